"""The algorithm, on graphs and hypergraphs, against a plain model."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import batchdyn as bd
from batchdyn_kernels.matching import greedy
from oracles import GraphModel, HypergraphModel, skewed

BRANCHES = [
    "cross_deletions",
    "sampled_deletions",
    "matched_deletions",
    "light_matches",
    "heavy_matches",
    "stolen_matches",
    "bloated_matches",
    "settle_rounds",
    "stopped_early",
    "rebuilds",
]
LABELS = [int, lambda v: v << 32, lambda v: -v, "v{}".format, lambda v: (v, 0) if v % 2 else v]


def some(rng, items, most):
    items = list(items)
    return [items[i] for i in rng.integers(0, len(items), rng.integers(0, most))] if items else []


def run_graph(seed, heavy_factor):
    rng, label = np.random.default_rng(seed), LABELS[seed % len(LABELS)]
    model = GraphModel(bd.DynamicMatching(seed=seed, heavy_factor=heavy_factor))
    vertices = rng.integers(3, 100)
    for _ in range(20):
        drawn = skewed(rng, vertices, (rng.integers(0, 200), 2)).tolist()
        new = [(label(u), label(v)) for u, v in drawn]
        matched, present = model.solver.matching().tolist(), model.solver.edges().tolist()
        model.update(some(rng, matched, vertices) + some(rng, present, 150) + new[:5], new)
    return model.solver.stats


def run_hypergraph(seed, heavy_factor):
    rng, label = np.random.default_rng(seed), LABELS[seed % len(LABELS)]
    model = HypergraphModel(bd.DynamicHypergraphMatching(seed=seed, heavy_factor=heavy_factor))
    vertices, rank = rng.integers(3, 60), 1 + seed % 4
    for _ in range(20):
        gone = model.solver.matching().tolist() + some(rng, model.edges, 100) + [label(999)]
        kept = {name: row for name, row in model.edges.items() if name not in set(gone)}
        ids = list(map(label, rng.integers(0, 900, rng.integers(0, 200)).tolist()))
        for name in ids:
            row = skewed(rng, vertices, rng.integers(1, rank + 1)).tolist()
            kept.setdefault(name, list(map(label, row)))
        model.update(gone, ids, [kept[name] for name in ids])
    return model.solver.stats


@pytest.mark.parametrize("run", [run_graph, run_hypergraph])
@pytest.mark.usefixtures("small_limits")
def test_random_batches_reach_every_branch(run):
    totals = Counter()
    for seed in range(25):
        stats = run(seed, heavy_factor=1)
        totals.update({branch: stats[branch] for branch in BRANCHES})
        totals["upper levels"] += max(stats["levels"], default=0) > 1
        kinds = ("cross_deletions", "sampled_deletions", "matched_deletions")
        assert sum(stats[kind] for kind in kinds) == stats["deletions"]
    assert min(totals.values()) > 0, totals


SHAPES = {
    "star": [(0, leaf) for leaf in range(1, 80)],
    "clique": list(combinations(range(24), 2)),
    "path": [(i, i + 1) for i in range(60)],
    "biclique": [(u, v) for u in range(4) for v in range(4, 60)],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("heavy_factor", [1, 256])
def test_always_deleting_the_matching_and_starting_again(shape, heavy_factor):
    model = GraphModel(bd.DynamicMatching(seed=0, heavy_factor=heavy_factor))
    for _ in range(2):
        model.update(insert=SHAPES[shape])
        while model.edges:
            model.update(delete=model.solver.matching().tolist())
        assert model.solver.stats["levels"] == {}


@pytest.mark.parametrize("shape", SHAPES)
def test_deleting_everything_reinserting_and_empty_batches(shape):
    model, edges = GraphModel(bd.DynamicMatching(seed=0, heavy_factor=1)), SHAPES[shape]
    model.update()
    model.update(delete=edges)
    model.update(insert=edges)
    model.update(delete=edges, insert=edges)
    assert len(model.update().added) == 0
    assert len(model.update(delete=edges).added) == 0
    assert model.solver.size == 0


def test_a_match_that_goes_and_comes_back_is_no_change():
    model = GraphModel(bd.DynamicMatching())
    model.update(insert=[(1, 2)])
    changes = model.update(delete=[(1, 2)], insert=[(2, 1)])
    assert (changes.added.shape, changes.removed.shape, changes.ignored) == ((0, 2), (0, 2), 0)


def large_run(rank, threads, spread=0):
    """Batches that are large enough for every parallel path, aimed at the matching."""
    rng, history = np.random.default_rng(5), []
    kind = bd.DynamicMatching if rank is None else bd.DynamicHypergraphMatching
    matching = kind(seed=5, threads=threads, heavy_factor=1)
    for batch in range(5):
        rows = (20_000 * rng.random((50_000, rank or 2)) ** 4).astype(np.int64) << spread
        present = matching.edges() if rank is None else matching.ids()
        gone = np.concatenate([matching.matching(), present[::2]])
        new = rows if rank is None else (np.arange(50_000) + 50_000 * batch, rows)
        changes = matching.update(gone, new)
        matching.verify()
        history += [changes.added.tolist(), changes.removed.tolist()]
    return history, matching.stats


@pytest.mark.parametrize(("rank", "spread"), [(None, 0), (None, 33), (3, 0), (3, 33)])
@pytest.mark.usefixtures("two_threads")
def test_one_result_on_one_and_two_threads(rank, spread):
    history, stats = large_run(rank, 2, spread)
    assert min(stats["settle_rounds"], stats["stolen_matches"]) > 0
    assert stats["rebuilds"] or rank is None
    assert (history, stats) == large_run(rank, 1, spread)


def test_the_serial_path_gives_what_the_rounds_give(monkeypatch):
    def matchings():
        rng, matching = (
            np.random.default_rng(1),
            bd.DynamicHypergraphMatching(seed=1, heavy_factor=1),
        )
        for ids in np.arange(6000).reshape(30, -1):
            matching.update(matching.matching()[::2], (ids, skewed(rng, 300, (200, 2))))
            yield matching.matching().tolist()

    serial = list(matchings())
    monkeypatch.setattr(greedy, "SERIAL_LIMIT", 0)
    assert list(matchings()) == serial


@pytest.mark.parametrize("heavy_factor", [1, 256])
@pytest.mark.usefixtures("small_limits")
def test_verifying_does_not_change_what_comes_after(heavy_factor):
    """It lists the edges that would else wait for the next deletion."""
    rng = np.random.default_rng(3)
    plain, verified = (
        bd.DynamicHypergraphMatching(seed=1, heavy_factor=heavy_factor) for _ in range(2)
    )
    for turn in range(150):
        gone, count = plain.ids()[: rng.choice([0, 0, 0, 1, 200])], rng.choice([1, 100])
        new = 100 * turn + np.arange(count), skewed(rng, 150, (count, 2))
        assert plain.update(gone, new).added.tolist() == verified.update(gone, new).added.tolist()
        verified.verify()
    assert plain.stats == verified.stats
    assert plain.stats["rebuilds"]


def test_work_at_a_hub_does_not_grow_with_its_degree():
    """Each hub's neighbours are matched elsewhere, and its one free leaf comes and goes."""

    def work_per_update(degree):
        matching, shared = bd.DynamicMatching(seed=1, heavy_factor=4), np.arange(degree)
        hubs = 2 * degree + np.arange(8)
        matching.insert(np.column_stack([shared, shared + degree]))
        matching.insert(np.column_stack([hubs.repeat(degree), np.tile(shared, 8)]))
        leaves = np.column_stack([hubs, hubs + 8])
        for turn in range(60):
            if turn == 10:
                before = matching.stats["work"]
            matching.insert(leaves)
            matching.delete(leaves)
        return (matching.stats["work"] - before) / (50 * 16)

    assert work_per_update(4096) <= work_per_update(64) < 5


@pytest.mark.parametrize("label", [lambda v: v << 32, str])
def test_storage_follows_the_live_graph(label):
    matching = bd.DynamicMatching(seed=1)
    batches = [
        [(label(v), label(v + 1)) for v in range(i, i + 2000)] for i in range(0, 10**5, 2000)
    ]
    for gone, new in zip([[], *batches], batches, strict=False):
        matching.update(gone, new)
    matching.verify()
    assert matching._store.vertices.count < 15_000
    assert len(matching._solver.input.vertex_labels._codes) < 15_000
    assert matching.mate(label(10**5 - 1)) or matching.mate(label(10**5 - 2))


def test_vertices_of_ignored_loops_are_forgotten():
    matching = bd.DynamicMatching()
    for batch in range(10):
        matching.insert((np.arange(50_000) + (batch << 40)).repeat(2).reshape(-1, 2))
    assert matching._store.vertices.count < 200_000
