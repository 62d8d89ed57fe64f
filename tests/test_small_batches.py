"""A graph's small batches, which take a path of their own."""

import numpy as np
import pytest

import batchdyn as bd
from batchdyn._core.solver.loop import Solver
from batchdyn.matching._leveled.graphs.structure import GraphStructure
from oracles import GraphModel, as_sets, assert_maximal, skewed

LABELS = [int, lambda v: v << 32, lambda v: -(2**63) + v, "v{}".format]


def batches(rng, label, matched):
    """Mostly of one or two updates, with a large one now and then."""
    for step in range(1500):
        size = 60 if step % 250 == 0 else rng.integers(0, 3)
        new, gone = (
            [(label(u), label(v)) for u, v in skewed(rng, 10 + step // 40, (count, 2)).tolist()]
            for count in (size, rng.integers(0, 2))
        )
        yield gone + [tuple(edge) for edge in list(matched)[: rng.integers(0, 2)]], new


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("heavy_factor", [1, 256])
@pytest.mark.usefixtures("small_limits")
def test_a_long_run_with_no_other_call_between(label, heavy_factor):
    """The model has only `changes` to go by."""
    matching = bd.DynamicMatching(seed=1, heavy_factor=heavy_factor)
    live, matched, ignored = set(), set(), 0
    for gone, new in batches(np.random.default_rng(1), label, matched):
        changes = matching.update(gone, new)
        kept = live - set(map(frozenset, gone))
        after = kept | {frozenset(edge) for edge in new if edge[0] != edge[1]}
        assert changes.ignored == len(gone) + len(new) - len(live - kept) - len(after - kept)
        assert as_sets(changes.removed) <= matched
        assert as_sets(changes.added).isdisjoint(matched)
        matched ^= as_sets(changes.removed) | as_sets(changes.added)
        live, ignored = after, ignored + changes.ignored
        assert matched <= live
        assert_maximal(matched, live)
        assert (matching.size, matching.num_edges) == (len(matched), len(live))
    matching.verify()
    assert (as_sets(matching.matching()), as_sets(matching.edges())) == (matched, live)
    stats = matching.stats
    assert (stats["batches"], stats["ignored"]) == (1500, ignored)
    assert stats["insertions"] - stats["deletions"] == len(live)
    assert stats["rebuilds"]


@pytest.mark.parametrize("heavy_factor", [1, 256])
@pytest.mark.usefixtures("small_limits")
def test_neither_queries_nor_the_form_of_a_batch_change_the_result(heavy_factor):
    plain, arrays, queried = (
        bd.DynamicMatching(seed=1, heavy_factor=heavy_factor) for _ in range(3)
    )
    for gone, new in batches(np.random.default_rng(2), int, set()):
        expected = plain.update(gone, new).added.tolist()
        as_arrays = (np.array(edges, np.int64).reshape(-1, 2) for edges in (gone, new))
        assert arrays.update(*as_arrays).added.tolist() == expected
        assert queried.update(iter(gone), iter(new)).added.tolist() == expected
        queried.mate(0)


def test_single_edges_skip_the_parallel_steps(monkeypatch):
    monkeypatch.delattr(GraphStructure, "make_cross")
    model = GraphModel(bd.DynamicMatching(seed=1))
    for edge in skewed(np.random.default_rng(1), 30, (100, 2)).tolist():
        model.update(model.solver.matching()[:1].tolist(), [edge])
    assert model.solver.stats["matched_deletions"] > 50


@pytest.mark.parametrize(
    "bad", [[(1, 2), (3, None)], [(1, 2), (3,)], np.array([[1.5, 2]]), np.array([[1, 2, 3]])]
)
def test_a_bad_small_batch_changes_nothing(bad):
    matching = bd.DynamicMatching()
    matching.insert([(0, 1)])
    with pytest.raises(bd.InputError):
        matching.update(np.array([(0, 1)]), bad)
    assert matching.edges().tolist() == [[0, 1]]


def test_a_query_leaves_the_path_open(monkeypatch):
    matching = bd.DynamicMatching(seed=1)
    matching.insert([(0, 1), (2, 9)])
    monkeypatch.delattr(Solver, "_update")
    for vertex in range(3, 9):
        matching.insert([(1, vertex)])
        assert (matching.mate(0), matching.has_edge(vertex, 1)) == (1, True)
        assert matching.stats["insertions"] == len(matching.edges()) == vertex


@pytest.mark.parametrize(
    "laid_out",
    [
        np.asfortranarray,
        lambda rows: rows.repeat(2, axis=0)[::2],
        lambda rows: rows[::-1, ::-1].copy()[::-1, ::-1],
        lambda rows: np.frombuffer(b"." + rows.tobytes(), np.int64, offset=1).reshape(-1, 2),
        lambda rows: rows.astype(">i8"),
        lambda rows: rows.astype(np.int16),
    ],
)
def test_arrays_of_any_layout_are_read_alike(laid_out):
    rng, plain, other = np.random.default_rng(0), *(bd.DynamicMatching(seed=1) for _ in range(2))
    for _ in range(5):
        rows = rng.integers(0, 20, (2, 30, 2))
        assert (
            plain.update(*rows).added.tolist() == other.update(*map(laid_out, rows)).added.tolist()
        )
    assert plain.edges().tolist() == other.edges().tolist()


def test_matches_that_all_go_and_come_back_cancel():
    pairs, matching = np.arange(16_000).reshape(-1, 2), bd.DynamicMatching()
    matching.insert(pairs)
    changes = matching.update(pairs, pairs[:0:-1, ::-1])
    assert (changes.added.tolist(), changes.removed.tolist()) == ([], [[0, 1]])
    assert type(changes) is bd.Changes
    matching.verify()


@pytest.mark.parametrize("label", [*LABELS, np.int32, lambda v: (v, v), lambda v: 2**70 + v])
@pytest.mark.parametrize("algorithm", ["leveled", "augmenting", "trivial"])
def test_single_queries_agree_with_those_in_bulk(label, algorithm):
    matching, vertices = bd.DynamicMatching(algorithm, seed=1), list(map(label, range(14)))
    for gone in ([], [(vertices[0], vertices[1])]):
        edges = np.random.default_rng(len(gone)).integers(0, 12, (9, 2)).tolist()
        matching.update(gone, [(vertices[u], vertices[v]) for u, v in edges])
        asked = [*vertices, -1, 1 << 40, "nobody"]
        assert list(map(matching.mate, asked)) == matching.mates(asked).tolist()
        pairs = [(u, v) for u in asked for v in asked]
        assert [matching.has_edge(*each) for each in pairs] == matching.has_edges(pairs).tolist()
