"""Graphs on two sides, where one label can name two vertices."""

import copy
import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

import batchdyn as bd
from batchdyn._core.saving import SnapshotReader
from batchdyn._load import verified
from batchdyn.coloring._catalogue import ALGORITHMS as COLORINGS
from batchdyn.matching._catalogue import FOR_GRAPHS
from batchdyn.orientation._catalogue import ALGORITHMS as ORIENTATIONS

EXTREMES = [sign * 2**power + step for sign in (1, -1) for power in (62, 63) for step in (-1, 0, 1)]
AT_THE_NAMES = [-(2**62) + 2**47 + step for step in (-1, 0, 1)]
LABELS = {
    "small": list(range(12)),
    "int64": [x for x in (*EXTREMES, *AT_THE_NAMES, -1, 0, 1) if -(2**63) <= x < 2**63],
    "any": [*EXTREMES, 0, 1, "a", "b", ("a", 1), b"a"],
}


def rows(array):
    return set(map(tuple, array.tolist()))


def most_pairs(edges):
    graph = nx.Graph(((0, u), (1, v)) for u, v in edges)
    return len(nx.bipartite.maximum_matching(graph, [x for x in graph if x[0] == 0])) // 2


def reloaded(solver):
    solver.save(file := io.BytesIO())
    return bd.load(file)


COPIERS = reloaded, lambda solver: pickle.loads(pickle.dumps(solver)), copy.copy


def batches(labels, turns=30):
    """Deletions and insertions, as lists and as arrays by turns, with the edges after each."""
    rng, edges = np.random.default_rng(1), set()
    for turn in range(turns):
        picks = rng.integers(len(LABELS[labels]), size=(2, rng.choice([1, 3, 20]), 2)).tolist()
        gone, new = ([tuple(LABELS[labels][i] for i in row) for row in part] for part in picks)
        gone += sorted(edges, key=repr)[:: 4 if len(new) > 3 else 99]
        edges = edges - set(gone) | set(new)
        as_given = np.array if turn % 2 and labels != "any" else list
        yield as_given(gone), as_given(new), edges


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("algorithm", FOR_GRAPHS)
def test_a_matching_on_two_sides(small_limits, algorithm, labels):
    solver, matched = bd.DynamicMatching(algorithm, 1, bipartite=True), set()
    everyone = LABELS[labels]
    for turn, (gone, new, edges) in enumerate(batches(labels)):
        changes = solver.update(gone, new)
        assert rows(changes.removed) <= matched
        matched = matched - rows(changes.removed) | rows(changes.added)
        assert rows(solver.edges()) == edges >= matched == rows(solver.matching())
        mates = {"left": dict(matched), "right": {v: u for u, v in matched}}
        assert len(mates["left"]) == len(mates["right"]) == len(matched)
        assert all(u in mates["left"] or v in mates["right"] for u, v in edges)
        assert algorithm != "maximum" or len(matched) == most_pairs(edges)
        for side, mate_of in mates.items():
            expected = [mate_of.get(each) for each in everyone]
            assert solver.mates(everyone, side=side).tolist() == expected
            assert [solver.mate(each, side=side) for each in everyone] == expected
        asked = [(everyone[turn % len(everyone)], each) for each in everyone]
        expected = [each in edges for each in asked]
        assert solver.has_edges(asked).tolist() == [solver.has_edge(*x) for x in asked] == expected
        if turn % 10 == 9:
            solver = COPIERS[turn // 10](solver)
            assert solver.bipartite
    assert labels == "any" or solver.edges().dtype == np.int64


@pytest.mark.parametrize("algorithm", ["leveled", "augmenting", "maximum"])
def test_small_batches_take_one_kernel(monkeypatch, algorithm):
    solver = bd.DynamicMatching(algorithm, bipartite=True)
    solver.insert([(9, 9)])
    monkeypatch.setattr(solver._solver, "write", None)
    assert solver.insert([(2, 1)]).added.tolist() == [[2, 1]]
    assert solver.insert(np.array([(5, 3)])).added.tolist() == [[5, 3]]
    assert solver.delete([(2, 1), (3, 5)]).removed.tolist() == [[2, 1]]
    assert solver._store.vertices.is_direct


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize(
    "arguments", [{"algorithm": "maximum"}, {"algorithm": "blossom", "safe": True}, {}]
)
def test_the_cover_of_a_maximum_matching_is_a_smallest(small_limits, arguments, labels):
    solver = bd.DynamicMatching(seed=1, bipartite=True, **arguments)
    assert solver.vertex_cover().shape == (0, 2)
    for gone, new, edges in batches(labels):
        solver.update(gone, new)
        left, right = (set(solver.vertex_cover(side=x).tolist()) for x in ("left", "right"))
        assert all(u in left or v in right for u, v in edges)
        assert rows(solver.vertex_cover()) == {(u, 0) for u in left} | {(v, 1) for v in right}
        assert len(solver.vertex_cover()) == (most_pairs(edges) if arguments else 2 * solver.size)


def test_a_cover_on_one_side():
    solver = bd.DynamicMatching("maximum")
    solver.insert([(0, 1)])
    assert solver.vertex_cover().tolist() == solver.vertex_cover(side="left").tolist() == [0, 1]
    with pytest.raises(bd.InputError, match="bipartite=True"):
        solver.vertex_cover(side="right")


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("algorithm", COLORINGS)
def test_a_coloring_on_two_sides(small_limits, algorithm, labels):
    solver, colored, before = bd.DynamicColoring(algorithm, 1, bipartite=True), set(), {}
    for gone, new, edges in batches(labels):
        changes = solver.update(gone, new)
        colored = colored - rows(changes.removed) | rows(changes.added)
        assert colored == rows(solver.coloring())
        colors = {(vertex, side): color for vertex, color, side in colored}
        assert all(colors[u, 0] != colors[v, 1] for u, v in edges)
        assert rows(changes.recolored) == {
            x for x in colors if before.get(x, colors[x]) != colors[x]
        }
        before = colors
    solver = reloaded(solver)
    for (vertex, bit), color in colors.items():
        side = ("left", "right")[bit]
        assert solver.color(vertex, side=side) == solver.colors([vertex], side=side)[0] == color


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("algorithm", ORIENTATIONS)
def test_an_orientation_on_two_sides(small_limits, algorithm, labels):
    solver, arcs = bd.DynamicOrientation(algorithm, 1, bipartite=True), set()
    for gone, new, edges in batches(labels):
        changes = solver.update(gone, new)
        arcs = arcs - rows(changes.removed) | rows(changes.added)
        assert arcs == rows(solver.arcs()) >= rows(changes.flipped)
        assert {(v, u) if side else (u, v) for u, v, side in arcs} == edges
    solver, everyone = reloaded(solver), LABELS[labels]
    for vertex in everyone:
        assert solver.adjacent(vertex, everyone).tolist() == [
            (vertex, x) in edges for x in everyone
        ]
        for bit, side in enumerate(("left", "right")):
            heads = {v for u, v, at in arcs if (u, at) == (vertex, bit)}
            assert set(solver.out_neighbors(vertex, side=side).tolist()) == heads
            assert (
                solver.out_degree(vertex, side) == solver.out_degrees([vertex], side) == len(heads)
            )
    if solver.is_optimal:
        dense = rows(solver.dense_subgraph())
        within = sum({(u, 0), (v, 1)} <= dense for u, v in edges)
        assert within > (solver.max_out_degree - 1) * len(dense)


def test_many_strings():
    names = np.arange(5000).astype(str)
    table = pd.DataFrame({"user": names, "film": names[::-1]}, dtype="string[pyarrow]")
    solver = bd.DynamicMatching(bipartite=True)
    assert rows(solver.insert(table).added) == rows(table.to_numpy())
    assert solver.mates(table["film"], side="right").tolist() == names.tolist()


@pytest.mark.parametrize("shape", [(30, 7), (9, 9), (1, 40)])
def test_a_matrix_is_rows_against_columns(shape):
    matrix = sparse.csr_array(np.random.default_rng(0).random(shape) < 0.2)
    entries = rows(np.column_stack(matrix.nonzero()))
    solver = bd.DynamicMatching(bipartite=True, strict=True)
    solver.insert(matrix)
    assert rows(solver.edges()) == entries >= rows(bd.maximal_matching(matrix, bipartite=True))
    best = bd.maximum_matching(matrix, bipartite=True)
    assert rows(best) <= entries
    assert len(best) == (maximum_bipartite_matching(matrix) >= 0).sum()


def test_networkx_tells_the_sides():
    graph = nx.Graph([("film", "ann"), ("bob", "film")])
    with pytest.raises(bd.InputError, match="row 0: the node 'film' needs the attribute bipartite"):
        bd.maximum_matching(graph, bipartite=True)
    nx.set_node_attributes(graph, {"ann": 0, "bob": 0, "film": 1}, "bipartite")
    arcs = nx.DiGraph([("ann", "film"), ("bob", "film")])
    for edges in (graph, graph.edges, graph.edges(["film"]), nx.MultiGraph(graph), arcs):
        solver = bd.DynamicMatching(bipartite=True)
        solver.insert(edges)
        assert rows(solver.edges()) == set(arcs.edges)
    graph.add_edge("ann", "bob")
    with pytest.raises(bd.InputError, match="'ann' and 'bob' are on one side"):
        solver.insert(graph)


def test_strict_knows_no_loops():
    solver = bd.DynamicMatching(bipartite=True, strict=True)
    assert len(solver.insert([(1, 1), (1, 2), (2, 1)]).added)
    with pytest.raises(bd.InputError, match="row 1: the edge is already present"):
        solver.insert([("new", "new"), (1, 1)])
    assert solver.edges().tolist() == [[1, 1], [1, 2], [2, 1]]


@pytest.mark.parametrize("vertex", [1, "a", ("a", 1)])
def test_a_wrong_side(vertex):
    one, two = bd.DynamicMatching(), bd.DynamicMatching(bipartite=True)
    for solver, side in [(one, "right"), (two, "top"), (two, 1), (two, None), (two, np.arange(2))]:
        solver.insert([(1, "a")])
        with pytest.raises(bd.InputError, match="side"):
            solver.mate(vertex, side=side)
        with pytest.raises(bd.InputError, match="side"):
            solver.mates([vertex], side=side)


def test_wrong_flags():
    with pytest.raises(bd.InputError, match="bipartite must be True or False"):
        bd.DynamicMatching(bipartite="no")
    with pytest.raises(bd.InputError, match="hypergraph=True"):
        bd.maximal_matching([(0, 1)], bipartite=True, hypergraph=True)


def test_a_state_with_an_edge_within_a_side_is_refused():
    solver = bd.DynamicMatching()
    solver.insert([(0, 2)])
    with pytest.raises(bd.VerificationError, match="stays on one side"):
        verified(SnapshotReader(solver._snapshot() | {"bipartite": True}), None)
