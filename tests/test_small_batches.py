"""A graph's small batches, which take a path of their own."""

import numpy as np
import pytest

import batchdyn as bd
from batchdyn.matching._leveled.structure import Structure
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
    """Any query hands the small batches' state back, so the model has only `changes` to go by."""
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
    monkeypatch.delattr(Structure, "tag_cross")
    model = GraphModel(bd.DynamicMatching(seed=1))
    for edge in skewed(np.random.default_rng(1), 30, (100, 2)).tolist():
        model.update(model.solver.matching()[:1].tolist(), [edge])
    assert model.solver.stats["matched_deletions"] > 50


@pytest.mark.parametrize("bad", [[(1, 2), (3, None)], [(1, 2), (3,)], np.array([[1.5, 2]])])
def test_a_bad_small_batch_changes_nothing(bad):
    matching = bd.DynamicMatching()
    matching.insert([(0, 1)])
    with pytest.raises(bd.InputError):
        matching.update([(0, 1)], bad)
    assert matching.edges().tolist() == [[0, 1]]
