"""The small batches of the colorings, orientations and matchings on a `PairStore`."""

from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pytest

import batchdyn as bd
from batchdyn._core.solver import small_pair_batches
from batchdyn._core.solver.loop import Solver
from batchdyn.orientation import _optimal
from oracles import assert_maximal, check_proof, skewed

KINDS = {
    "coloring": partial(bd.DynamicColoring, seed=1),
    "orientation": partial(bd.DynamicOrientation, seed=1),
    "augmenting": partial(bd.DynamicMatching, "augmenting", seed=1),
    "maximum": partial(bd.DynamicMatching, "maximum", seed=1),
}
LABELS = {"small": int, "hashed": lambda v: v << 32, "named": "v{}".format}
each_kind = pytest.mark.parametrize("kind", KINDS)


def batches(seed, label=int, count=500, vertices=60):
    """With loops, repeats, returns and unknown vertices. The graph grows and shrinks in turns."""
    rng, live = np.random.default_rng(seed), {}
    for step in range(count):
        size = 300 if step % 200 == 150 else rng.choice([2, 2, 4, 12])
        new = skewed(rng, 5 + vertices * step // count, (rng.integers(size), 2)).tolist()
        old, leaving = list(live.values()), rng.integers(size * (1 + step // 100 % 2))
        gone = [old[i][::-1] for i in rng.integers(len(old), size=leaving)] if old else []
        new += gone[: rng.integers(2)] + new[: rng.integers(2)]
        gone += rng.integers(-1, 2 * vertices, (rng.integers(2), 2)).tolist()
        for edge in gone:
            live.pop(frozenset(edge), None)
        live |= {frozenset(edge): edge for edge in new if edge[0] != edge[1]}
        yield [[(label(u), label(v)) for u, v in edges] for edges in (gone, new)]


def rows(array):
    return list(map(tuple, array.tolist()))


def solution(solver):
    names = "coloring", "arcs", "matching"
    return rows(next(getattr(solver, name) for name in names if hasattr(solver, name))())


def check_coloring(coloring, changes, held, live):
    colors, count = dict(held), len(changes.recolored)
    assert set(colors) == set().union(*live)
    assert all(colors[u] != colors[v] for u, v in live)
    assert coloring.num_colors == len(set(colors.values()))
    assert all(coloring.color(vertex) == color for vertex, color in held)
    came, went = ([vertex for vertex, _ in rows(each)] for each in (changes.added, changes.removed))
    assert changes.recolored.tolist() == came[:count] == went[:count]
    assert set(came[count:]).isdisjoint(went[count:])


def check_orientation(orientation, changes, held, live):
    came, went, count = rows(changes.added), rows(changes.removed), len(changes.flipped)
    degrees = Counter(tail for tail, _ in held)
    assert (set(map(frozenset, held)), len(held)) == (live, len(live))
    assert orientation.max_out_degree == max(degrees.values(), default=0)
    check_proof(orientation, live)
    assert rows(changes.flipped) == came[:count] == [arc[::-1] for arc in went[:count]]
    assert set(map(frozenset, came[count:])).isdisjoint(map(frozenset, went[count:]))
    for tail, head in came:
        assert orientation.out_degree(tail) == degrees[tail]
        assert set(orientation.out_neighbors(tail).tolist()) == {v for u, v in held if u == tail}
        assert orientation.adjacent(head, tail) is True


def check_matching(matching, changes, held, live):
    matched = set(map(frozenset, held))
    assert matched <= live
    assert_maximal(matched, live)
    assert matching.size == len(held)
    if matching.is_maximum:
        assert len(held) == len(nx.max_weight_matching(nx.Graph(list(map(tuple, live)))))


CHECKS = {"coloring": check_coloring, "orientation": check_orientation}


@pytest.fixture(params=["usual", "tight"])
def limits(request, monkeypatch):
    if request.param == "tight":
        request.getfixturevalue("small_limits")
        monkeypatch.setattr(small_pair_batches, "MOST_UPDATES", 16)
        monkeypatch.setattr(_optimal, "_EDITS_PER_UPDATE", 1)


@each_kind
@pytest.mark.parametrize("label", LABELS)
@pytest.mark.usefixtures("limits")
def test_every_batch_against_a_model(kind, label):
    solver, live, held, counts = KINDS[kind](), set(), set(), Counter()
    for gone, new in batches(1, LABELS[label], vertices=40):
        changes = solver.update(gone, new)
        kept = live - set(map(frozenset, gone))
        after = kept | {frozenset(edge) for edge in new if edge[0] != edge[1]}
        deleted, inserted, live = len(live - kept), len(after - kept), after
        assert changes.ignored == len(gone) + len(new) - deleted - inserted
        counts.update(batches=1, insertions=inserted, deletions=deleted, ignored=changes.ignored)
        now = set(solution(solver))
        assert sorted(rows(changes.added)) == sorted(now - held)
        assert sorted(rows(changes.removed)) == sorted(held - now)
        held = now
        CHECKS.get(kind, check_matching)(solver, changes, held, live)
        assert set(map(frozenset, solver.edges().tolist())) == live
        solver.verify()
    assert counts.items() <= solver.stats.items()


@each_kind
@pytest.mark.parametrize("label", ["small", "hashed"])
@pytest.mark.usefixtures("limits")
def test_neither_copies_nor_queries_nor_the_form_of_a_batch_change_the_result(kind, label):
    plain, arrays, copied = (KINDS[kind](threads=threads) for threads in (1, 2, 1))
    for step, (gone, new) in enumerate(batches(2, LABELS[label], vertices=400)):
        as_arrays = (np.array(edges, np.int64).reshape(-1, 2) for edges in (gone, new))
        copied = copied.copy() if step % 7 == 0 else copied
        expected = plain.update(gone, new)
        for changes in (arrays.update(*as_arrays), copied.update(iter(gone), iter(new))):
            assert rows(changes.added) == rows(expected.added)
            assert rows(changes.removed) == rows(expected.removed)
        assert arrays.stats == copied.stats
    assert plain.stats == copied.stats
    assert solution(plain) == solution(arrays) == solution(copied)


@pytest.mark.parametrize("kind", ["coloring", "maximum"])
@pytest.mark.usefixtures("limits")
def test_the_result_is_that_of_the_parallel_steps(kind):
    small, large = KINDS[kind](), KINDS[kind]()
    large._algorithm.most_updates = -1
    for gone, new in batches(3, vertices=2000):
        assert set(rows(small.update(gone, new).added)) == set(rows(large.update(gone, new).added))
        assert small.stats == large.stats


@each_kind
@pytest.mark.parametrize("label", ["small", "hashed"])
def test_most_single_updates_are_one_kernel_call(kind, label, monkeypatch):
    """Also those with a new vertex, and with queries between."""
    edges = LABELS[label](1) * np.random.default_rng(4).integers(0, 4000, (10_000, 2))
    edges[9000:, 0] = LABELS[label](1) * np.arange(4000, 5000)
    solver, update, slow = KINDS[kind](), Solver._update, []
    solver.insert(edges[:9000])
    monkeypatch.setattr(Solver, "_update", lambda *each: slow.append(1) or update(*each))
    for old, new in zip(edges[:1000].tolist(), edges[9000:].tolist(), strict=True):
        solver.insert([new])
        solver.delete([old])
        solver.has_edges([old])
    solver.verify()
    assert len(slow) < 100


def test_single_updates_keep_augmenting_nearly_maximum():
    edges = np.random.default_rng(5).integers(0, 3000, (9000, 2))
    matching = KINDS["augmenting"]()
    for i in range(len(edges)):
        matching.update(edges[max(i - 6000, 0) : max(i - 5999, 0)], edges[i : i + 1])
    assert matching.size > 0.99 * len(bd.maximum_matching(matching.edges()))


@each_kind
@pytest.mark.usefixtures("small_limits")
def test_a_batch_that_finds_no_memory_changes_nothing(kind, monkeypatch):
    def opening(algorithm, spare):
        arrays = open_path(algorithm, spare)
        if rng.integers(4) == 0:
            raise MemoryError
        return arrays

    solver, rng, failures = KINDS[kind](), np.random.default_rng(6), 0
    open_path = type(solver._algorithm)._open
    monkeypatch.setattr(type(solver._algorithm), "_open", opening)
    for step, batch in enumerate(batches(6, count=150)):
        edges = rows(solver.edges())
        try:
            solver.update(*batch)
        except MemoryError:
            failures += 1
            assert rows(solver.edges()) == edges
        assert solver.stats["batches"] == step + 1 - failures
        solver.verify()
    assert failures


@each_kind
@pytest.mark.parametrize("bad", [[(1, 2), (3, None)], [(1, 2), (3,)], np.array([[1, 2, 3]])])
def test_a_bad_small_batch_changes_nothing(kind, bad):
    solver = KINDS[kind]()
    for edge in [(0, 1), (4, 5)]:
        solver.insert([edge])
    with pytest.raises(bd.InputError):
        solver.update([(0, 1)], bad)
    assert solver.edges().tolist() == [[0, 1], [4, 5]]
    solver.verify()
