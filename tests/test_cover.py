import numpy as np
import pytest

import batchdyn as bd
from batchdyn.cover import _greedy
from batchdyn.cover._algorithms import ALGORITHMS
from batchdyn.matching._leveled.hypergraphs import small_batches
from oracles import CoverModel, greedy_cover, skewed


def random_batch(rng, model, sets, size, rank=4):
    """Some deletions are of absent elements, and some insertions are repeats."""
    ids = rng.integers(0, 4 * size, (2, size))[:, : rng.integers(0, size + 1)].tolist()
    gone, new = ids[0] if rng.random() < 0.9 else list(model.rows), {}
    for element in ids[1]:
        kept = element not in gone and model.rows.get(element)
        new[element] = list(kept or rng.choice(sets, rng.integers(1, rank + 1)).tolist())
    return gone, list(new), list(new.values())


@pytest.mark.parametrize("seed", range(6))
def test_recompute_is_the_static_greedy(seed):
    rng = np.random.default_rng(seed)
    costs = [np.ones(80), rng.integers(1, 4, 80), rng.random(80)][seed % 3].tolist()
    model = CoverModel(bd.DynamicSetCover(costs, seed, algorithm="recompute"), costs)
    for _ in range(8):
        model.update(*random_batch(rng, model, 80, 150, rank=7))
        assert model.chosen == greedy_cover(list(model.rows.values()), costs)


def test_the_raw_cover_is_the_sets_of_the_matched_elements(monkeypatch):
    monkeypatch.setattr(small_batches, "MOST_UPDATES", 0)  # the raw cover has no such path
    rows = skewed(np.random.default_rng(0), 300, (500, 3))
    cover, matching = (
        bd.DynamicSetCover(None, 5, algorithm="matching"),
        bd.DynamicHypergraphMatching(5),
    )
    for each in (cover, matching):
        each.insert(range(500), rows)
        each.delete(range(0, 500, 2))
    assert cover.cover().tolist() == matching.vertex_cover().tolist()


def greedy_trap(size):
    """Greedy takes about `size * ln(size)` vertices of this graph, and `size` would do."""
    hubs = [
        range(start, start + degree)
        for degree in range(2, size + 1)
        for start in range(0, size - degree + 1, degree)
    ]
    return [(hub, 10_000 + vertex) for hub, vertices in enumerate(hubs) for vertex in vertices]


@pytest.mark.parametrize("algorithm", ["maintained", "recompute"])
def test_the_guarantee_holds_where_greedy_breaks_it(algorithm):
    rows = greedy_trap(60)
    assert len(greedy_cover(rows, [1] * 11_000)) > 2 * 60
    model = CoverModel(bd.DynamicSetCover(seed=0, algorithm=algorithm))
    model.update([], range(len(rows)), rows)
    assert model.solver.size <= 2 * 60
    assert model.solver.stats["fallbacks"] == 1


def slide(cover, rows, live, step):
    cover.insert(np.arange(live), rows[:live])
    for start in range(live, len(rows), step):
        new = np.arange(start, start + step)
        yield cover.update(new - live, (new, rows[new]))


@pytest.mark.parametrize("priced", [False, True])
def test_the_cost_stays_near_greedys(priced):
    rng = np.random.default_rng(0)
    rows, costs = rng.integers(0, 4000, (24_000, 8)), rng.integers(1, 100, 4000) if priced else None
    covers = [
        bd.DynamicSetCover(costs, 0, algorithm="recompute"),
        bd.DynamicSetCover(costs, 0),
        bd.DynamicSetCover(costs, 0, effort=0),
    ]
    streams = zip(*(slide(cover, rows, 8000, 200) for cover in covers), strict=True)
    greedy, searched, unsearched = np.array([[cover.cost for cover in covers] for _ in streams]).T
    assert (searched / greedy).max() < 1.05 < (unsearched / greedy).max()
    assert covers[1].stats["swaps"] > covers[2].stats["swaps"] == 0
    assert 0 < covers[1].stats["rebuilds"] < 6
    assert covers[1].stats["recourse"] < covers[0].stats["recourse"]
    assert covers[1].lower_bound > 1.3 * covers[1].stats["matching"]["size"]


def test_work_per_update_is_flat():
    work = []
    for live in (3000, 30_000):
        cover, rows = (
            bd.DynamicSetCover(seed=0),
            np.random.default_rng(0).integers(0, live // 4, (4 * live, 8)),
        )
        list(slide(cover, rows, live, 300))
        work.append(cover.stats["work"] / live)
    assert 0.7 < work[1] / work[0] < 1.3


def test_a_rebuild_finds_the_one_large_set():
    cover = bd.DynamicSetCover([3, *[1] * 40], effort=0)
    for element in range(1, 41):
        cover.insert([element], [(0, element)])
    assert (cover.cover().tolist(), cover.lower_bound) == ([0], 3)


def test_high_frequency_costs_work_in_step_with_the_input():
    rng = np.random.default_rng(0)
    model = CoverModel(bd.DynamicSetCover(seed=0))
    for start in range(0, 120, 10):
        rows = rng.integers(0, 30_000, (10, 3000)).tolist()
        model.update(range(start - 60, start - 50), range(start, start + 10), rows)
    assert model.solver.stats["work"] < 10 * 120 * 3000


def test_a_dear_set_leaves_no_trace_in_the_cost():
    cover = bd.DynamicSetCover({"dear": 1e30, "a": 0.1, "b": 0.2})
    cover.insert({1: ["a"], 2: ["dear"], 3: ["b"]})
    cover.delete([2, 3])
    assert cover.lower_bound <= cover.cost == 0.1


@pytest.mark.parametrize("lines", [2, 3000])
def test_a_dear_set_goes_once_it_is_not_forced(lines):
    cover = bd.DynamicSetCover([5000, *[1] * 100], seed=0)
    cover.insert(range(lines), [(0, 1 + line % 100) for line in range(lines)])
    for _ in range(3):
        assert cover.insert([-1], [(0,)]).added.tolist() == [0]
        assert cover.delete([-1]).removed.tolist() == [0]
        assert cover.cost == min(lines, 100)
    cover.verify()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_bound_recovers_when_its_payer_leaves(algorithm):
    cover = bd.DynamicSetCover([1000, 0], algorithm=algorithm)
    cover.insert(range(2000), np.ones((2000, 1), int))
    cover.insert([-1, -2], [(0,), (0,)])
    cover.delete([-1])
    assert cover.lower_bound == cover.cost == 1000


@pytest.mark.parametrize("pricing", ["unit", "few", "float"])
@pytest.mark.parametrize(
    ("sets", "limits"),
    [
        (3000, {}),  # votes first
        (300, {}),  # lazy phases
        (300, {"_READS_PER_PIN": 1}),  # which run out of reads
        (60, {}),  # eager phases
    ],
)
def test_the_parallel_greedy_is_the_static_greedy(monkeypatch, pricing, sets, limits):
    for name, value in {"FEWEST_IN_PARALLEL": 8, **limits}.items():
        monkeypatch.setattr(_greedy, name, value)
    rng = np.random.default_rng(sets)
    costs = {"unit": np.ones(sets), "few": rng.integers(0, 4, sets), "float": rng.random(sets)}
    rows = [set(row) for row in rng.integers(0, sets, (600, 4)).tolist()]
    cover = bd.DynamicSetCover(costs[pricing], algorithm="recompute")
    cover.insert(range(len(rows)), rows)
    assert set(cover.cover().tolist()) == greedy_cover(rows, costs[pricing].tolist())
    cover.verify()


def test_swaps_that_are_made_at_once_leave_no_element_bare():
    """Three weak sets share an element, and each has a swap that would relieve another set."""
    rows, sets = [], np.arange(9 * 2000).reshape(-1, 3, 3)
    cover = bd.DynamicSetCover(np.tile([1, 1.01, 0.9], len(sets) * 3), seed=0, effort=100)
    for group in sets.tolist():
        rows.append([weak for weak, _, _ in group])
        for weak, rival, other in group:
            rows += [[weak, rival], [rival, other], [other]]
    forcing = np.arange(len(rows), len(rows) + 3 * len(sets))
    cover.insert(forcing, sets[:, :, 0].reshape(-1, 1))
    cover.insert(range(len(rows)), rows)
    cover.delete(forcing)
    cover.verify()
    assert cover.stats["swaps"] > 0
