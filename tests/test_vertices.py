"""`delete_vertices`, `neighbors` and `degrees`, for every algorithm."""

import networkx as nx
import numpy as np
import pytest

import batchdyn as bd
from solvers import KINDS, contents, make, next_batch, play, solution

WITH_VERTICES = [kind for kind in KINDS if not kind.startswith(("cover", "weighted-auction"))]
ON_GRAPHS = [kind for kind in WITH_VERTICES if not kind.startswith("hyper")]
DEFAULTS = ["leveled", "maximum", "hyper-leveled", "color-parallel", "orient-optimal"]


def by_name(solver):
    """Each edge's vertices, by what `update` would delete it by, oldest first."""
    if hasattr(solver, "has_edge"):
        return {tuple(row): row for row in solver.edges().tolist()}
    return dict(zip(solver.ids().tolist(), solver.edges().tolist(), strict=True))


def insert(solver, edges, first=0):
    ids = () if hasattr(solver, "has_edge") else [first + np.arange(len(edges))]
    return solver.insert(*ids, edges)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("kind", WITH_VERTICES)
def test_deleting_vertices_is_deleting_their_edges(small_limits, kind, named):
    solver, twin, rng = make(kind), make(kind, threads=1), np.random.default_rng(0)
    for turn in range(12):
        batch = next_batch(solver, turn, size=30, vertices=40, named=named)
        solver.update(*batch)
        twin.update(*batch)
        drawn = rng.integers(45, size=rng.choice([1, 6])).tolist()
        gone = [f"v{each}" if named and each % 3 else each for each in drawn]
        edges = by_name(solver)
        doomed = [name for name, row in edges.items() if set(row) & set(gone)]
        idle = len(gone) - len(set(gone) & {each for row in edges.values() for each in row})
        changes = solver.delete_vertices(gone)
        expected = twin.delete(doomed + [("no", "edge")] * idle)
        assert changes.ignored == idle
        assert changes.added.tolist() == expected.added.tolist()
        assert changes.removed.tolist() == expected.removed.tolist()
        assert list(by_name(solver)) == [name for name in edges if name not in doomed]
        solver = solver.copy() if turn == 6 else solver
    solver.verify()
    assert play(solver, [20], named=named) == play(twin, [20], named=named)


@pytest.mark.parametrize("kind", ON_GRAPHS)
def test_neighbors_and_degrees(small_limits, kind):
    solver, unasked = make(kind), make(kind)
    assert (solver.neighbors(0).tolist(), solver.degrees([0, "a"]).tolist()) == ([], [0, 0])
    everyone = [f"v{each}" if each % 3 else each for each in range(33)] + [0]
    for turn in range(8):
        assert play(solver, [turn], vertices=30) == play(unasked, [turn], vertices=30)
        graph = nx.Graph()
        graph.add_nodes_from(everyone)
        graph.add_edges_from(solver.edges().tolist())
        assert solver.degrees(everyone).tolist() == [graph.degree[each] for each in everyone]
        for each in everyone[turn % 3 :: 3]:
            assert solver.neighbors(each).tolist() == list(graph[each])


def test_on_two_sides():
    solver = bd.DynamicMatching("maximum", bipartite=True)
    solver.insert([(1, 2), (1, 1), (2, 1), (3, 3)])
    assert solver.neighbors(1).tolist() == [2, 1]
    assert solver.neighbors(1, side="right").tolist() == [1, 2]
    assert solver.degrees([2, 1, 4], side="right").tolist() == [1, 2, 0]
    changes = solver.delete_vertices([1, 4], side="right")
    assert (changes.removed.tolist(), changes.ignored) == ([[2, 1]], 1)
    assert solver.edges().tolist() == [[1, 2], [3, 3]]


@pytest.mark.parametrize("kind", DEFAULTS)
def test_bad_vertices_change_nothing(kind):
    solver = make(kind, strict=True)
    insert(solver, [(0, 1), (1, 2), (4, 5)])
    before = solution(solver).tolist(), contents(solver).tolist(), solver.stats
    for vertices, side, fault in [
        ([0, 3], "left", "row 1: the vertex has no edge"),
        ([0, "unknown"], "left", "row 1: the vertex has no edge"),
        ([0, 1, 0], "left", "row 2: the vertex is deleted by an earlier row"),
        ([0, None], "left", "row 1: None is a missing value"),
        (0, "left", "expected a sequence"),
        ([0], "right", "bipartite=True"),
    ]:
        with pytest.raises(bd.InputError, match=fault):
            solver.delete_vertices(vertices, side=side)
        assert (solution(solver).tolist(), contents(solver).tolist(), solver.stats) == before
    assert solver.delete_vertices([4, 5]).ignored == 0


@pytest.mark.parametrize("kind", DEFAULTS)
def test_a_failed_deletion_is_taken_back(monkeypatch, kind):
    solver = make(kind)
    insert(solver, np.arange(20_000)[:, None] * np.arange(2) + np.arange(2))
    before = contents(solver).tolist()

    def fail(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(type(solver._algorithm), "report", fail)
        with pytest.raises(MemoryError):
            solver.delete_vertices([0])
    assert contents(solver).tolist() == before
    solver.delete_vertices([0])
    assert solver.num_edges == 0


@pytest.mark.parametrize("kind", ["hyper-leveled", "orient-optimal", "recompute"])
def test_the_index_does_work_only_for_what_changes_or_is_asked(kind):
    solver, size = make(kind), 2000
    insert(solver, np.arange(1, size + 1)[:, None] + np.arange(2))
    index = solver._store.index
    assert index.work == 0
    solver.delete_vertices([1])
    for turn in range(100):  # the list of vertex 0 must not keep its dead edges
        before = index.work
        insert(solver, [(0, turn + 5)], first=size + turn)
        solver.delete_vertices([0])
        assert 0 < index.work - before <= 4


@pytest.mark.parametrize("kind", ["augmenting", "maximum", "color-parallel"])
def test_an_algorithm_with_lists_needs_no_index(kind):
    solver = make(kind)
    solver.insert([(0, 1), (1, 2)])
    assert solver.degrees([1]).tolist() == [2]
    assert solver._store.index.work == 0
