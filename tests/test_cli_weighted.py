"""`match --weighted`, and capacities."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure

from interruptions import interrupt_after
from public_files import listed

PATH = "1 2 3\n2 3 7.5\n3 4 3\n"
SCORES = "paper,reviewer,score\np1,ann,5\np2,ann,4\np3,ann,3\np2,bob,2.5\n"
ALGORITHMS = "greedy", "improving", "auction"

_RNG = np.random.default_rng(0)
ROWS = list(
    zip(
        _RNG.choice([*"+++-"], 300).tolist(),
        *_RNG.integers(1, 7, (2, 300)).tolist(),
        _RNG.choice([-1, 0, 0.5, 2, 3, 7], 300).tolist(),
        _RNG.integers(0, 100, 300).tolist(),
        strict=True,
    )
)


def as_table(rows):
    return "op,u,v,weight,time\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


pytestmark = pytest.mark.usefixtures("in_a_folder")


def report(cli, text, *options, file="-"):
    result = cli("match", file, "--json", "--verify", "-o", "out", *options, stdin=text)
    assert result.exit_code == 0, result.stderr
    rows = sorted(tuple(line.split("\t")) for line in Path("out").read_text().splitlines())
    return json.loads(result.stdout) | {"seconds": 0, "rows": rows, "notes": result.stderr}


def refusal(cli, text, *options):
    result = cli("match", "-", *options, stdin=text)
    assert result.exit_code == 2
    return result.stderr


def test_the_summary_the_output_and_the_trace(cli):
    options = "--weighted", "--batch-size", 1, "--trace", "trace", "-o", "out.csv"
    summary = cli("match", "-", *options, stdin=PATH + "8 9 2\n").stdout
    assert "in improving" in summary
    assert "Weight:   9.5\nBound:" in summary
    assert Path("out.csv").read_text() == "source,target,weight\n2,3,7.5\n8,9,2\n"
    trace = csv.DictReader(Path("trace").read_text().splitlines())
    assert [float(row["weight"]) for row in trace] == [3, 7.5, 7.5, 9.5]
    assert report(cli, "", "--weighted")["upper_bound"] == 0


@pytest.mark.parametrize(
    ("text", "options", "algorithm", "weight"),
    [
        (PATH, ["--weight-column", 3], "improving", 7.5),
        (PATH, ["--weight-column", "none"], "improving", 2),
        (PATH, ["--capacity", 2], "improving", 3),
        (PATH, ["--weighted", "--capacity", 0], "improving", 0),
        (PATH + "3 2 -1\n", ["--weighted", "--algorithm", "greedy"], "greedy", 6),
        (SCORES, ["--weighted", "--bipartite", "--capacity", "1,2"], "auction", 10.5),
        (
            SCORES,
            ["--weighted", "--bipartite", "--capacity", 2, "--epsilon", 1e-6],
            "auction",
            11.5,
        ),
        ("% bip weighted\n1 1 4\n2 1 5\n", ["--weighted"], "auction", 5),
        (
            "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 4\n",
            ["--weighted"],
            "auction",
            4,
        ),
    ],
)
def test_the_options_choose_the_problem(cli, text, options, algorithm, weight):
    found = report(cli, text, *options)
    assert (found["algorithm"], found["weight"]) == (algorithm, weight)
    assert sum(float(row[2]) for row in found["rows"]) == weight <= found["upper_bound"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--algorithm greedy", "needs --weighted"),
        ("--epsilon 0.1", "needs --weighted"),
        ("--decimal comma", "--weighted"),
        ("--weighted --algorithm leveled", "leveled takes no weights"),
        ("--capacity 2 --algorithm maximum", "maximum takes no weights or capacities"),
        ("--weighted --algorithm auction", "pass --bipartite"),
        ("--weighted --epsilon 0.1", "pass --bipartite"),
        ("--weighted --capacity 1,2", "pass --bipartite"),
        ("--weighted --capacity 1.5", "whole number"),
        ("--weighted --bipartite --epsilon 2", "epsilon must be from"),
        ("--weighted --bipartite --epsilon 0.1 -p epsilon=0.2", "choose one"),
        ("--weighted --algorithm greedy --epsilon 0.1", "no parameter 'epsilon'"),
        ("--weighted -p capacity=2", "no parameter 'capacity'"),
    ],
)
def test_no_option_is_ignored(cli, options, message):
    assert message in refusal(cli, PATH, *options.split())


def test_a_hypergraph_takes_no_capacities(cli):
    assert "needs a graph" in refusal(cli, "p hs 3 1\n1 2 3\n", "--capacity", 2)


def one_by_one(rows, window, span):
    """The edges that are left with their weights, and the updates that changed nothing."""
    live, last, ignored, insertions = {}, {}, 0, 0
    for kind, u, v, weight, time in rows:
        insertions += kind == "+"
        for edge, (number, then) in last.items():
            if insertions - number >= window or time - then >= span:
                live.pop(edge, None)
        if kind == "+":
            ignored += live.get((u, v)) == weight
            live[u, v], last[u, v] = weight, (insertions, time)
        else:
            ignored += live.pop((u, v), None) is None
    return live, ignored


@pytest.mark.parametrize("batch_size", [1, 17, 1000])
@pytest.mark.parametrize("option", [(), ("--window", 12), ("--time-window", 9)])
def test_a_batch_is_as_its_updates_one_by_one(cli, batch_size, option):
    limits = dict([option] if option else [])
    window, span = limits.get("--window", np.inf), limits.get("--time-window", np.inf)
    rows = ROWS if span == np.inf else sorted(ROWS, key=lambda row: row[4])
    live, ignored = one_by_one(rows, window, span)
    options = "--weighted", "--bipartite", "--capacity", 9, "--batch-size", batch_size, *option
    found = report(cli, as_table(ROWS), *options)
    matched = {(int(u), int(v)): float(weight) for u, v, weight in found["rows"]}
    assert matched == {edge: weight for edge, weight in live.items() if weight > 0}
    assert found["edges"] == len(live)
    if window == np.inf:  # an edge that comes again just as it is due does not leave that window
        assert found["ignored"] == ignored


@pytest.mark.parametrize(
    "table",
    [
        "right ann 2\nleft p1 0\nleft ann 7\n",
        "Reviewers\n\nside,vertex,capacity\nRight,ann,9\nleft,p1,0\nleft,ann,inf\nright,ann,2.0\n",
        'quota;who;side\r\n2;"ann";right\r\n0;p1;left\r\n7;ann;left\r\n',
        ",side,id,team,max load,note\n0,right,ann,x,2\n1,left,p1,,0,late\n2,left,ann,y,7\n",
    ],
)
def test_capacities_on_two_sides(cli, table):
    Path("limits").write_bytes(table.encode())
    found = report(cli, SCORES, "--weighted", "--bipartite", "--capacities", "limits")
    assert found["rows"] == [("p2", "ann", "4"), ("p3", "ann", "3")]
    note = "limits: 1 of its 3 vertices never appeared in the graph, such as 'ann' on the left"
    assert note in found["notes"]


def test_the_ids_of_capacities_are_read_as_those_of_the_graph(cli):
    Path("limits").write_text("007 2\n")
    star, options = "7 1 1\n7 2 2\n7 3 4\n", ("--weighted", "--capacities", "limits")
    as_numbers, as_names = report(cli, star, *options), report(cli, star, *options, "--names")
    assert (as_numbers["weight"], as_names["weight"]) == (6, 4)
    assert ("never" in as_numbers["notes"], "never" in as_names["notes"]) == (False, True)
    pq.write_table(pa.table({"u": [7, 7, 8], "v": [*"a77"], "w": [1, 2, 4]}), "mixed")
    Path("limits").write_text("left 7 2\nright 7 2\n")
    assert report(cli, "", *options, "--bipartite", file="mixed")["weight"] == 7


@pytest.mark.parametrize(
    ("graph", "table", "message"),
    [
        (PATH, "1 2\n2 -1\n", "line 2: '-1' is no capacity"),
        (PATH, "1 1.5\n", "line 1: '1.5' is no capacity"),
        (PATH, "id,n\n1,2\n2,\n", "line 3: has 1 field"),
        (PATH, "ann 2\n1 2\n2 2\n", "line 1: 'ann' is not a whole number"),
        (PATH, "left 1 2\n", "line 1: has 3 field(s); expected a vertex and a capacity"),
        (PATH, "1;2.000\n", "line 1: '2.000' has a point that may mark thousands"),
        (PATH, "side,id,capacity\nleft,1,2\n", "has a column of sides"),
        (PATH, "a,b,capacity\n1,2,3\n", "title the ones to read"),
        (PATH, "", "has no capacities"),
        (SCORES, "ann two\nbob 2\n", "line 1: 'two' is no capacity"),
        ("% bip weighted\n1 1 4\n", "1 2\n", "line 1: has 2 field(s); expected a side"),
        ("% bip weighted\n1 1 4\n", "left 1 2\ntop 1 2\n", "line 2: 'top' is no side"),
    ],
)
def test_a_bad_row_of_capacities_is_refused(cli, graph, table, message):
    Path("limits").write_text(table)
    assert message in refusal(cli, graph, "--weighted", "--capacities", "limits")
    assert "both use limits" in refusal(cli, graph, "--capacities", "limits", "-o", "limits")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_resumed_run_gives_the_same(cli, monkeypatch, algorithm):
    Path("limits").write_text("left 1 3\nright 9 2\nright 50 2\n")
    Path("others").write_text("left 1 4\n")
    rows = [("+", 9, 9, 1e200, 0), *ROWS]
    options = ["--weighted", "--bipartite", "--algorithm", algorithm, "--batch-size", 16]
    options += ["--window", 40, "--capacity", "1,2", "--capacities", "limits"]
    expected = report(cli, text := as_table(rows), *options)
    assert "1 of its 3 vertices" in expected["notes"]
    options += ["--checkpoint", "state", "--checkpoint-every", 0, "--resume"]
    with monkeypatch.context() as patch:
        interrupt_after(patch, 100)
        assert cli("match", "-", *options, stdin=text).exit_code == 130
    assert "--capacity 1,2, not 2,2" in refusal(cli, text, *options, "--capacity", 2)
    assert "made with --capacities" in refusal(cli, text, *options, "--capacities", "others")
    assert "other input" in refusal(cli, text, *options, "--weight-column", "time")
    assert "other input" in refusal(cli, text.replace("1e+200", "1e+201"), *options)
    if algorithm == "auction":
        assert "'epsilon': 0.01" in refusal(cli, text, *options, "--epsilon", 0.1)
    assert report(cli, text, *options) == expected


def test_the_plot_shows_the_weight(cli, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    report(cli, PATH, "--weighted", "--batch-size", 1, "--plot", "a.png")
    panel = figures[0].axes[0]
    assert panel.get_ylabel() == "Matching's weight"
    assert panel.lines[0].get_ydata().tolist() == [0, 3, 7.5, 7.5]


@pytest.mark.parametrize(("capacity", "column"), [(1, "optimum"), (3, "optimum_capacity_3")])
def test_public_files_against_their_optima(cli, data, capacity, column):
    for row in listed(data / "weighted.tsv"):
        is_bipartite, best = row["bipartite"] == "yes", float(row[column])
        for algorithm in ALGORITHMS[: 2 + is_bipartite]:
            options = ["--weighted", "--capacity", capacity, "--algorithm", algorithm]
            options += ["--batch-size", 2000, *["--bipartite"] * is_bipartite]
            found = report(cli, "", *options, file=data / row["file"])
            assert found["edges"] == int(row["edges"])
            assert found["weight"] >= (0.99 if algorithm == "auction" else 0.5) * best
            # The table's optima have eight digits.
            assert found["weight"] / (1 + 1e-7) <= best <= found["upper_bound"] * (1 + 1e-7)
            ends = Counter(
                (side * is_bipartite, pair[side]) for pair in found["rows"] for side in (0, 1)
            )
            assert max(ends.values()) <= capacity
