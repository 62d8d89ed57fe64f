"""What the benchmark scripts are made of. Nothing here judges a time."""

import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.adapters import Ours, Replay
from benchmarks.command import command
from benchmarks.files import fill_in, manual_pages, read_records
from benchmarks.oracles import WrongResultError, check_cover, check_matching
from benchmarks.streams import sliding
from benchmarks.studies import ALL
from benchmarks.studies.batch_sizes import when_faster
from benchmarks.study import Study
from benchmarks.tables import table


@pytest.fixture(autouse=True)
def _importable_in_workers(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)


def logged(case, settings):
    log, number = case
    with log.open("a") as file:
        file.write(str(number))
    if number == 2 and not log.with_name("mended").exists():
        raise WrongResultError("case 2")
    yield {"number": number, "process": os.getpid()}


def test_a_failed_sweep_leaves_no_figures_and_goes_on_where_it_stopped(tmp_path):
    log = tmp_path / "log"
    study = Study(logged, [(log, 1), (log, 2), (log, 3)], {"x": table({"N": "{number}"})})

    def run():
        return CliRunner().invoke(command({"x": study}, None), ["-o", str(tmp_path)])

    assert isinstance(run().exception, WrongResultError)
    assert not (tmp_path / "x.csv").exists()
    (tmp_path / "mended").touch()
    assert "| 1 |\n| 2 |\n| 3 |" in run().output
    assert log.read_text() == "1223"
    processes = {record["process"] for record in read_records(tmp_path / "x.csv")}
    assert len(processes - {os.getpid()}) == 3


@pytest.mark.parametrize(
    ("matched", "fault"),
    [([(0, 1), (1, 2)], "share"), ([(0, 1)], "not maximal"), ([(0, 3), (1, 2)], "not in the")],
)
def test_the_oracle_finds_each_fault_of_a_matching(matched, fault):
    path = np.array([(0, 1), (1, 2), (2, 3)])
    check_matching(path[[1]], path)
    with pytest.raises(WrongResultError, match=fault):
        check_matching(np.array(matched), path)


def test_the_oracle_finds_an_uncovered_element():
    check_cover(np.array([1]), np.array([(0, 1), (1, 2)]))
    with pytest.raises(WrongResultError):
        check_cover(np.array([0]), np.array([(0, 1), (1, 2)]))


def test_a_replay_that_ends_on_another_graph_fails():
    workload = sliding("sparse", 2048, 256)
    Replay(workload, Ours)()
    with pytest.raises(WrongResultError):
        Replay(workload._replace(batches=workload.batches[:-1]), Ours)()


@pytest.mark.parametrize(
    ("ratios", "sizes"),
    [
        ([0.25, 0.5, 2], "from 8"),
        ([2, 0.5, 0.25], "up to 2"),
        ([2, 3, 4], "always"),
        ([0.5, 0.5], "never"),
        ([2, 0.5, 2, 0.5, 2], "up to 2; 8 to 32; from 130"),
    ],
)
def test_every_crossing_is_shown(ratios, sizes):
    runs = [{"batch_size": 4**i, "against_default": ratio} for i, ratio in enumerate(ratios)]
    assert when_faster(runs) == sizes


def test_filling_in_replaces_only_its_place(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a <!-- x -->old<!-- /x --> <!-- y -->kept<!-- /y -->")
    fill_in([page], "x", r"\1")
    assert page.read_text() == r"a <!-- x -->\1<!-- /x --> <!-- y -->kept<!-- /y -->"
    with pytest.raises(LookupError):
        fill_in([page], "z", "")


@pytest.mark.parametrize("name", ALL)
def test_the_manual_has_a_place_for_every_figure_and_plot(name):
    manual = "".join(page.read_text("utf-8") for page in manual_pages())
    assert [place for place in ALL[name].texts if f"<!-- /{place} -->" not in manual] == []
    assert (f"plots/{name}.png)" in manual) == bool(ALL[name].plot)
