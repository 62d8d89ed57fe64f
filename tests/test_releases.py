"""What a release offered and saved still works. `keep_release.py` has written it down."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest

import batchdyn as bd
from interface import facts
from keep_release import BATCH_SIZE, INPUTS, KEPT, ROWS, run, shown, state_of
from solvers import play


def each_kept(suffix):
    cases = []
    for path in sorted(KEPT.glob("release-*.zip")):
        with zipfile.ZipFile(path) as kept:
            for name in (each for each in kept.namelist() if each.endswith(suffix)):
                values = Path(name).stem, kept.read(name), json.loads(kept.read(f"{name}.json"))
                cases.append(pytest.param(*values, id=f"{path.stem}-{name}"))
    assert cases
    return pytest.mark.parametrize(("name", "content", "expected"), cases)


def test_every_released_name_parameter_default_flag_and_key_stands():
    promised = {fact for path in KEPT.glob("*.txt") for fact in path.read_text().splitlines()}
    assert promised
    assert sorted(promised - set(facts())) == []


@each_kept(".solver")
def test_a_pickled_object_opens_and_goes_on(name, content, expected):
    solver = pickle.loads(content)
    *state, stats = state_of(solver)
    assert [*state, {key: stats[key] for key in expected[2]}] == expected
    assert getattr(solver, "tag", None) == ("mine" if name == "subclass" else None)
    play(solver, range(50, 54))
    solver.verify()


@each_kept(".result")
def test_a_pickled_result_opens(name, content, expected):
    result = pickle.loads(content)
    assert (type(result).__name__, shown(result)) == (name, expected)


@each_kept(".checkpoint")
def test_a_run_that_was_left_half_way_goes_on(tmp_path, monkeypatch, name, content, expected):
    monkeypatch.chdir(tmp_path)
    Path("state").write_bytes(content)
    batches, (command, source) = len(ROWS) // BATCH_SIZE, name.split("-")
    assert bd.load("state").stats["batches"] == batches // 2
    report = run(command, INPUTS[source], "--resume")
    # A later release may go on to another solution, but of the same graph.
    for key in ("updates", "ignored", "expired", "batches", "verified", "edges", "elements"):
        assert report.get(key) == expected.get(key)
    assert len(Path("trace").read_text().splitlines()) == 1 + batches
    assert bd.load("state").stats["batches"] == batches
