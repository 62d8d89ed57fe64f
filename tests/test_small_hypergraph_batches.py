"""The small batches of a hypergraph's matching and of a cover, which take a path of their own."""

import math
from collections import Counter

import numpy as np
import pytest

import batchdyn as bd
from batchdyn._core.solver.loop import Solver
from batchdyn.matching._leveled.hypergraphs import small_batches

LABELS = {"small": int, "far": lambda v: v << 32, "low": lambda v: v - 2**63, "name": "v{}".format}
VERTICES = 400
COSTS = np.random.default_rng(0).lognormal(0, 1, VERTICES).tolist()
KINDS = {
    "matching": lambda label, **more: bd.DynamicHypergraphMatching(seed=1, **more),
    "matching, settling": lambda label, **more: bd.DynamicHypergraphMatching(
        seed=1, heavy_factor=1, **more
    ),
    "cover": lambda label, **more: bd.DynamicSetCover(seed=1, **more),
    "cover, costs": lambda label, **more: bd.DynamicSetCover(
        {label(v): cost for v, cost in enumerate(COSTS)}, seed=1, **more
    ),
}


@pytest.fixture
def ordinary(monkeypatch):
    """The batches that have gone the ordinary way."""
    batches, apply = [], Solver._apply
    monkeypatch.setattr(Solver, "_apply", lambda *both: batches.append(1) or apply(*both))
    return batches


@pytest.fixture
def limits(small_limits, monkeypatch):
    monkeypatch.setattr(small_batches, "MOST_UPDATES", 16)


def batches(seed, label, live, steps, is_strict=False):
    """Mostly small, with hubs, returning ids and repeats. It keeps `live` up to date."""
    rng = np.random.default_rng(seed)

    def row(step):
        draws = rng.random(rng.integers(1, 5)) ** 3 * min(60 + step, VERTICES)
        return [label(int(v)) for v in draws]

    for step in range(steps):
        count = 150 if step % 200 == 0 else rng.integers(0, 4)
        present = list(live)
        gone = [present[i] for i in rng.permutation(len(live))[: rng.integers(0, 4) + count // 3]]
        if not is_strict and step % 7 == 0:
            gone += [*gone[:1], label(10**6)]
        old = {key: live.pop(key) for key in gone if key in live}
        ids, rows = [], []
        for key in [*list(old)[: step % 2], *map(label, rng.integers(0, 3000, count).tolist())]:
            if key not in live or not is_strict:
                ids.append(key)
                rows.append(live.get(key) or (step % 4 == 1 and old.get(key)) or row(step))
                live[key] = rows[-1]
        yield gone, (ids, rows)


def solution(solver):
    return (solver.cover() if hasattr(solver, "cover") else solver.matching()).tolist()


def check_matching(matching, chosen, live):
    held = {v: key for key in chosen for v in live[key]}
    assert len(held) == sum(len(set(live[key])) for key in chosen)
    assert all(held.keys() & row for row in live.values())
    for row in list(live.values())[-3:]:
        assert matching.matched_edge(row[0]) == held.get(row[0])


def check_cover(cover, chosen, live, costs):
    holders = [chosen.intersection(row) for row in live.values()]
    assert all(holders)
    assert {next(iter(each)) for each in holders if len(each) == 1} == chosen
    assert cover.cost == (math.fsum(map(costs.get, chosen)) if costs else len(chosen))
    assert cover.lower_bound <= cover.cost
    assert costs or cover.cost <= 4 * cover.lower_bound
    for key in list(live)[-3:]:
        assert cover.covering_set(key) in chosen.intersection(live[key])


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_long_run_against_the_definitions(limits, ordinary, kind, label):
    label, live, chosen, before, counts = LABELS[label], {}, set(), set(), Counter()
    solver = KINDS[kind](label)
    costs = "costs" in kind and {label(v): cost for v, cost in enumerate(COSTS)}
    for gone, new in batches(1, label, live, 500):
        changes, kept = solver.update(gone, new), before.difference(gone)
        deleted, inserted = len(before - kept), len(live.keys() - kept)
        ignored = len(gone) + len(new[0]) - deleted - inserted
        counts.update(batches=1, deletions=deleted, insertions=inserted, ignored=ignored)
        added, removed = changes.added.tolist(), changes.removed.tolist()
        assert changes.ignored == ignored
        assert chosen.issuperset(removed)
        assert chosen.isdisjoint(added)
        chosen, before = chosen.difference(removed).union(added), set(live)
        assert solver.size == len(chosen)
        if "cover" in kind:
            check_cover(solver, chosen, live, costs)
        else:
            check_matching(solver, chosen, live)
        solver.verify()
    assert set(solution(solver)) == chosen
    assert counts.items() <= solver.stats.items()
    assert len(ordinary) < 150


@pytest.mark.parametrize("label", ["small", "far", "name"])
@pytest.mark.parametrize("kind", KINDS)
def test_nothing_but_the_updates_decides_the_result(limits, kind, label):
    label = LABELS[label]
    plain, copied, queried = (KINDS[kind](label) for _ in range(3))
    strict = KINDS[kind](label, strict=True, threads=1)
    for step, (gone, (ids, rows)) in enumerate(batches(2, label, {}, 400, is_strict=True)):
        if step % 9 == 0:
            copied = copied.copy()
            queried.verify()
        results = [
            plain.update(gone, (ids, rows)),
            copied.update(np.array(gone), dict(zip(ids, rows, strict=True))),
            queried.update(iter(gone), (iter(ids), map(set, rows) if label is int else rows)),
            strict.update(gone, (ids, rows)),
        ]
        assert len({(*each.added.tolist(), None, *each.removed.tolist()) for each in results}) == 1
    assert plain.stats == copied.stats == queried.stats == strict.stats


@pytest.mark.parametrize("kind", KINDS)
def test_a_query_leaves_the_path_open(kind, monkeypatch):
    solver, rows = KINDS[kind](int), np.random.default_rng(1).integers(0, VERTICES, (2000, 3))
    solver.insert(np.arange(2000), rows)
    solver.insert([-1], [(1, 2)])
    solver.insert([-2], [(1, 2)])
    solver.verify()
    solver.copy()
    monkeypatch.delattr(Solver, "_update")
    solver.update([-2], ([-3], [(3, 4, 5)]))
    solver.update(np.array([-3]), (np.array([-4]), rows[:1]))


@pytest.mark.parametrize(
    ("insert", "message"),
    [
        (([-1], [()]), "needs at least one"),
        (([-1, -2], [(1,)]), "there are 2"),
        (([5], [(7, 8, 9)]), "is present with other"),
        (([-1, -1], [(1,), (2,)]), "in an earlier row"),
        (([-1], [(1, None)]), "missing value"),
        ((np.array([-1]), np.empty((1, 0), int)), "needs at least one"),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_bad_small_batch_changes_nothing(kind, insert, message):
    solver = KINDS[kind](int)
    for key in range(50):
        solver.insert([key], [(key, key + 1)])
    before = solution(solver), solver.stats
    with pytest.raises(bd.InputError, match=message):
        solver.update([0], insert)
    assert (solution(solver), solver.stats) == before
    solver.verify()


@pytest.mark.parametrize("missing", [7, 1000, -1])
def test_a_set_of_a_cover_still_needs_a_cost(missing):
    cover = bd.DynamicSetCover({v: 1 + v % 3 for v in range(0, 400, 2)}, seed=1)
    for key in range(0, 300, 2):
        cover.insert([key], [(key, key + 2)])
    with pytest.raises(bd.InputError, match="has no cost"):
        cover.insert([-1], [(2, missing)])
    cover.add_costs({missing: 0.5})
    assert cover.insert([-1], [(missing, 398)]).added.tolist() == [missing]
    cover.verify()


def test_the_cost_stays_exact_among_costs_of_all_magnitudes(ordinary):
    rng = np.random.default_rng(3)
    costs = 10.0 ** rng.uniform(-40, 40, 200)
    cover, present = bd.DynamicSetCover(np.append(costs, 1e42), seed=1), set()
    cover.insert(-1 - np.arange(5000), [(200,)] * 5000)
    for key in rng.integers(0, 200, 1000).tolist():
        cover.delete([key]) if key in present else cover.insert([key], [(key,)])
        present ^= {key}
    assert len(ordinary) < 20
    cover.delete(-1 - np.arange(5000))
    assert cover.cost == math.fsum(costs[list(present)])


def test_a_single_deletion_that_leaves_a_dear_set_behind_is_noticed_at_once():
    cover = bd.DynamicSetCover(np.append(10**6, np.ones(1000)), seed=1, effort=0)
    cover.insert([0], [(0,)])
    cover.insert(np.arange(1, 1001), [(0, each) for each in range(1, 1001)])
    for key in range(1001, 1005):
        cover.insert([key], [(0, 1)])
    assert cover.delete([0]).removed.tolist() == [0]
    assert cover.cost == 1000


@pytest.mark.parametrize("size", [30, 399, small_batches.MOST_PINS, small_batches.MOST_PINS + 1])
@pytest.mark.parametrize("kind", ["matching", "cover"])
def test_wide_edges_come_and_go(kind, size):
    solver, rng = KINDS[kind](int), np.random.default_rng(size)
    solver.insert(np.arange(9000), rng.integers(0, 9000, (9000, 3)))
    for key in range(1, 12):
        row = rng.permutation(9000 * (1 + key % 2))[:size].tolist()
        solver.update([1 - key] * (key % 3), ([-key], [row]))
        assert solver._rows([-key], "ids").tolist() == [sorted(row)]
        solver.verify()


@pytest.mark.parametrize("wide_edge_stays", [False, True])
def test_a_wide_edge_elsewhere_does_not_keep_a_hub_from_settling(wide_edge_stays):
    def work(size):
        matching, leaves = bd.DynamicHypergraphMatching(seed=1), np.arange(1, size + 1)
        matching.insert(leaves, np.column_stack([leaves, leaves + size]))
        matching.insert(leaves + size, np.column_stack([0 * leaves, leaves]))
        matching.insert([-1], [range(3 * size, 3 * size + 1000)])
        matching.delete([] if wide_edge_stays else [-1])
        totals = []
        for _ in range(60):
            matching.insert([-2], [(0, 2 * size + 1)])
            matching.delete([-2])
            totals.append(matching.stats["work"])
        matching.verify()
        return totals[-1] - totals[10]

    assert 0 < work(50_000) < 1.5 * work(5_000)
