"""`batchdyn cover` with `--improve`, `--share` and `--budget`."""

import json
from pathlib import Path

import numpy as np
import pytest

import batchdyn as bd
from batchdyn.cover._improving import Improver, Limits
from batchdyn.cover._partial import PartialSearch
from benchmarks.partial_covers import random_instance

MATRIX, COSTS = random_instance(300, 400, 8, 0)
ARGUMENTS = "cover", "table.csv", "--json", "--verify", "-o", "out"


@pytest.fixture(autouse=True)
def table(in_a_folder):
    rows = zip(*MATRIX.nonzero(), strict=True)
    text = "".join(f"{each},{element},{COSTS[each]}\n" for element, each in rows)
    Path("table.csv").write_text(f"set,element,cost\n{text}")


def written():
    """The cost of the output, and the elements that it covers."""
    cover = np.loadtxt("out", np.int64)
    return COSTS[cover].sum(), np.count_nonzero(MATRIX[:, cover].sum(axis=1))


def search_by_steps(monkeypatch, kind, is_interrupted):
    """So that the test does not depend on the clock."""
    run = kind.run

    def by_steps(self, limits, progress=None):
        assert limits.seconds == 5
        run(self, Limits(None, 10), progress)
        if is_interrupted:
            raise KeyboardInterrupt

    monkeypatch.setattr(kind, "run", by_steps)


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_the_improved_cover_is_reported_written_and_saved(cli, monkeypatch, is_interrupted):
    before = json.loads(cli(*ARGUMENTS).stdout)
    search_by_steps(monkeypatch, Improver, is_interrupted)
    result = cli(*ARGUMENTS, "--improve", 5, "--checkpoint", "run")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["verified"]) == (130 * is_interrupted, True)
    assert before["lower_bound"] < report["lower_bound"] <= report["cost"] < before["cost"]
    assert report["cost_before"] == before["cost"]
    assert written() == (report["cost"], 300)
    assert bd.load("run").cost == report["cost"]
    resumed = json.loads(cli(*ARGUMENTS, "--checkpoint", "run", "--resume").stdout)
    assert (resumed["cost"], resumed["lower_bound"]) == (report["cost"], report["lower_bound"])
    summary = cli("cover", "table.csv", "--improve", 5).stdout
    assert f"from a cost of {before['cost']:,}" in summary


def test_a_vertex_cover_is_improved_to_its_optimum(cli):
    path = "".join(f"{i} {i + 1}\n" for i in range(40))
    result = cli("cover", "-", "--algorithm", "maintained", "--improve", "inf", stdin=path)
    assert "20 vertices" in result.stdout
    assert "the cover is optimal" in result.stdout


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_share(cli, monkeypatch, is_interrupted):
    greedy = json.loads(cli(*ARGUMENTS, "--share", 0.95).stdout)
    assert written() == (greedy["cost"], greedy["covered"])
    search_by_steps(monkeypatch, PartialSearch, is_interrupted)
    result = cli(*ARGUMENTS, "--share", 0.95, "--improve", 5)
    report = json.loads(result.stdout)
    assert (result.exit_code, report["elements"]) == (130 * is_interrupted, 300)
    assert written() == (report["cost"], report["covered"])
    assert report["lower_bound"] <= report["cost"] < greedy["cost"]
    assert min(report["covered"], greedy["covered"]) >= 285


def test_a_budget(cli):
    report = json.loads(cli(*ARGUMENTS, "--budget", 200).stdout)
    assert written() == (report["cost"], report["covered"])
    assert report["cost"] <= 200
    assert 0.95 * report["most_covered"] <= report["covered"] <= report["most_covered"] < 300
    stars = "a b\na c\na d\ne f\ne g\nb c\n"
    result = cli("cover", "-", "--budget", 2, "-o", "-", stdin=stars)
    assert (result.stdout, "Covered:  5, or 83.3%" in result.stderr) == ("a\ne\n", True)


def test_elements_in_no_set_count_for_a_share(cli):
    def run(*options):
        return cli("cover", "-", "--format", "orlib", *options, stdin="4 2\n5 2\n1 1\n0\n1 2\n0\n")

    assert "2 elements are in no set: 2, 4. To cover all others, pass --budget inf" in run().stderr
    assert "takes 3 of 4 elements, but 2 elements are in no set: 2, 4" in run("--share", 0.6).stderr
    for options, figures in [(("--budget", "inf"), (4, 2, 7)), (("--share", 0.25), (4, 1, 2))]:
        report = json.loads(run(*options, "--json", "--verify").stdout)
        assert (report["elements"], report["covered"], report["cost"]) == figures


@pytest.mark.parametrize(
    "options",
    [("--share", 95), ("--share", "nan"), ("--improve", -1), ("--share", 0.5, "--budget", 1)],
)
def test_bad_wishes_are_refused_before_the_run(cli, options):
    result = cli(*ARGUMENTS, *options)
    assert (result.exit_code, options[0] in result.stderr) == (2, True)
    assert not Path("out").exists()
