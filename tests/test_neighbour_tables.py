"""The store of the default matching, and the index that keeps its reads short."""

import numba
import numpy as np
import pytest

import batchdyn as bd
from batchdyn._core.store import Extensible, NeighbourStore, key_table, neighbour_store
from batchdyn.matching._leveled.graphs import level_index
from batchdyn_kernels.graph.hubs import find_hubs
from batchdyn_kernels.graph.neighbour_tables import CELLS, STAMP, USED
from batchdyn_kernels.primitives.permutation import in_hashed_order
from batchdyn_kernels.runtime.threads import Team
from oracles import skewed


def cells_of(store, vertex):
    record = store.tables.records[vertex]
    return CELLS * ((1 << int(record["first_bits"])) + (1 << int(record["second_bits"])))


def star(leaves):
    return np.column_stack([0 * leaves, leaves])


@pytest.mark.parametrize("seed", range(4))
def test_the_store_is_a_dict_of_edges_in_order(seed, monkeypatch):
    monkeypatch.setattr(neighbour_store, "_MOST_AT_ONCE", 1000)
    rng, store, model = np.random.default_rng(seed), NeighbourStore(Team(1)), {}
    for _ in range(30):
        new = skewed(rng, 700, (rng.choice([3, 100, 5000]), 2))
        gone = [edge for edge in model if rng.random() < (0.97 if len(model) > 6000 else 0.1)]
        gone = np.array(gone + new[:5].tolist() + gone[:5]).reshape(-1, 2)
        before = len(model)
        for edge in gone.tolist():
            model.pop(tuple(sorted(edge)), None)
        assert len(store.delete(gone.ravel())[0]) == before - len(model)
        before = len(model)
        model |= {(min(u, v), max(u, v)): None for u, v in new.tolist() if u != v}
        assert len(store.insert(new.ravel())) == len(model) - before
        assert list(map(tuple, store.pairs(store.live_slots()).tolist())) == list(model)
        store.check_tables()


@pytest.mark.parametrize("stride", [1, 3, 256, 1000, 4096])
def test_a_table_stays_in_step_with_its_degree(stride):
    """Each store draws a salt of its own."""
    leaves = stride * np.arange(1, 500)
    for _ in range(20):
        store = NeighbourStore(Team(1))
        store.insert(star(leaves).ravel(), 1 << 20)
        assert store.vertices.is_direct
        assert cells_of(store, 0) <= 7 * len(leaves)
        store.delete(star(leaves[2:]).ravel())
        assert cells_of(store, 0) <= 6 * CELLS


def test_a_steady_stream_takes_no_more_memory_and_is_never_rebuilt():
    edges = np.unique(np.sort(np.random.default_rng(0).integers(0, 2000, (16_000, 2))), axis=0)
    batches = np.array_split(np.random.default_rng(0).permutation(edges), 32)
    matching, used = bd.DynamicMatching(seed=1), []
    for turn in range(1000):
        matching.update(batches[(turn - 16) % 32], batches[turn % 32])
        used.append(matching._store.tables.counters[USED])
    assert used[-1] <= 1.05 * used[100]
    assert matching.stats["rebuilds"] == 0


def test_memory_is_given_back_while_hubs_come_and_go(monkeypatch):
    monkeypatch.setattr(key_table, "DEAD_ALLOWANCE", 8)
    matching, leaves = bd.DynamicMatching(seed=1), np.arange(100, 600)
    for hub in range(100):
        gone, new = (np.column_stack([each + 0 * leaves, leaves]) for each in (hub - 1, hub))
        matching.update(gone, new)
        assert matching._store.tables.counters[USED] < 3000
    matching.verify()


def test_stamps_that_run_out_change_no_result():
    rng, (plain, old) = (
        np.random.default_rng(0),
        (bd.DynamicMatching(seed=1, heavy_factor=1) for _ in "12"),
    )
    for turn in range(12):
        if turn % 4 == 3:
            old._store.tables.counters[STAMP] += 1 << 30
        batch = plain.matching(), skewed(rng, 2000, (20_000, 2))
        assert plain.update(*batch).added.tolist() == old.update(*batch).added.tolist()
        assert old._store.slots_given < 1 << 30
    old.verify()
    assert (plain.stats, plain.edges().tolist()) == (old.stats, old.edges().tolist())


@pytest.mark.parametrize("has_view", [False, True])
def test_an_extensible_array_keeps_its_values(has_view):
    numbers, views = Extensible(np.int32), []
    for used, size in [(0, 10), (10, 100), (100, 1 << 19), (1 << 19, 1 << 22), (1 << 22, 1 << 23)]:
        numbers.extend(size, used, 1)
        assert numbers.array.ctypes.data % 64 == 0
        assert np.array_equal(numbers.array[:used], np.arange(used))
        assert not numbers.array[used:].any()
        numbers.array[:size] = np.arange(size)
        views += [numbers.array[:10]] * has_view
    assert all(view.tolist() == list(range(10)) for view in views)


@pytest.mark.parametrize("size", [0, 1, 100, 20_000])
def test_a_hashed_order_forgets_the_order_that_it_is_given(size):
    keys = np.arange(size) // 2 << 20
    order = in_hashed_order(keys, 1, 1)
    assert np.array_equal(np.sort(order), np.unique(keys))
    assert np.array_equal(in_hashed_order(keys[::-1].copy(), 1, 1), order)
    assert size < 100 or not np.array_equal(in_hashed_order(keys, 2, 1), order)


def test_each_key_comes_first_in_a_hashed_order_about_as_often():
    firsts = [in_hashed_order(np.arange(8) << 32, seed, 1)[0] >> 32 for seed in range(4000)]
    assert np.abs(np.bincount(firsts) - 500).max() < 100


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("small_limits")
def test_the_index_of_levels_changes_no_result(seed, monkeypatch):
    rng, vertices, in_use = np.random.default_rng(seed), 30 << seed % 4, 0
    indexed, plain = (bd.DynamicMatching(seed=seed, heavy_factor=1) for _ in range(2))
    for _ in range(60):
        matched = plain.matching()
        gone = matched[rng.random(len(matched)) < rng.choice([0, 0.1, 0.5])]
        new, results = skewed(rng, vertices, (rng.choice([1, 3, 200]), 2)) << seed % 2 * 33, []
        for matching, fewest in [(indexed, 1), (plain, 1 << 40)]:
            monkeypatch.setattr(level_index, "FEWEST_FOREIGN", fewest)
            changes = matching.update(gone, new)
            results.append((changes.added.tolist(), changes.removed.tolist(), matching.stats))
        assert results[0] == results[1]
        in_use += indexed._algorithm._structure.reader.index.is_in_use
    indexed.verify()
    assert in_use


def test_a_vertex_does_not_read_its_edges_to_higher_matches_again_and_again():
    def edges_read(hubs):
        matching, first = bd.DynamicMatching(seed=1, heavy_factor=1), 2 + 40 * np.arange(hubs)
        matching.insert(
            np.column_stack([first.repeat(39), np.add.outer(first, range(1, 40)).ravel()])
        )
        matching.delete(matching.matching())
        assert min(matching.stats["levels"]) > 0
        matching.insert(star(first))
        reader = matching._algorithm._structure.reader
        for turn in range(21):
            if turn == 1:
                before = reader.edges_read
            assert (
                len(matching.insert([(0, 1)]).added) == len(matching.delete([(0, 1)]).removed) == 1
            )
        matching.verify()
        return reader.edges_read - before

    assert edges_read(2000) == edges_read(20_000) < 100


def test_the_index_hears_of_matches_that_fall_in_a_small_batch(monkeypatch):
    falls, note_fall = [], level_index.LevelIndex.note_fall
    monkeypatch.setattr(
        level_index.LevelIndex, "note_fall", lambda *both: falls.append(note_fall(*both))
    )
    for seed in range(6):
        rng = np.random.default_rng(seed)
        indexed, plain = (bd.DynamicMatching(seed=seed, heavy_factor=1) for _ in range(2))
        for _ in range(400):
            gone = rng.permutation(plain.matching())[: rng.integers(3)]
            new, results = skewed(rng, 60, (rng.integers(6), 2)), []
            for matching, fewest in [(indexed, 1), (plain, 1 << 40)]:
                monkeypatch.setattr(level_index, "FEWEST_FOREIGN", fewest)
                results.append(matching.update(gone, new).added.tolist())
            assert results[0] == results[1]
        indexed.verify()
    assert falls


@pytest.mark.parametrize("hubs", [1, 3])
@pytest.mark.parametrize("threads", [1, 2])
def test_threads_share_the_table_of_a_hub(hubs, threads):
    """With repeats, loops, absent edges, and edges between the hubs."""
    rng, store, model = np.random.default_rng(hubs), NeighbourStore(Team(threads)), {}

    def draw(count):
        ends = np.column_stack([rng.integers(0, hubs, count), rng.integers(0, 120_000, count)])
        ends[:50, 1] = rng.integers(0, hubs, 50)
        return rng.permuted(ends, axis=1)

    def distinct_keys(ends):
        return dict.fromkeys(max(u, v) << 32 | min(u, v) for u, v in ends.tolist() if u != v)

    for deletions, insertions in [(50, 70_000 * hubs), (70_000 * hubs, 60_000 * hubs)]:
        gone, new, before, mark = draw(deletions), draw(insertions), list(model), store.mark()
        deleted = [key for key in distinct_keys(gone) if model.pop(key, 1) is None]
        assert store.delete(gone.ravel())[0].tolist() == deleted
        inserted = [key for key in distinct_keys(new) if key not in model]
        assert store.insert(new.ravel()).tolist() == inserted
        assert len(find_hubs_in(store.tables, new.ravel())) == hubs
        model |= dict.fromkeys(inserted)
        store.check_tables()
        assert store.live_slots().tolist() == list(model)
        assert store.as_it_was(mark).live.tolist() == before
    store.delete(store.ends_of(store.live_slots()[5:]))
    store.check_tables()
    assert store.live_slots().tolist() == list(model)[:5]
    assert store.tables.records["first_bits"].max() <= 1


@numba.njit
def find_hubs_in(tables, ends):
    return find_hubs(tables, ends, False)


def test_there_is_room_for_every_share_to_shrink_a_table(monkeypatch):
    monkeypatch.setattr(neighbour_store, "generous", lambda needed: needed)
    vertices = 64 * np.arange(256)
    edges = np.array([(u, np.roll(vertices, -k)[u // 64]) for u in vertices for k in range(1, 24)])
    store = NeighbourStore(Team(1))
    for ends in edges.reshape(-1, 16):
        store.insert(ends)
    assert len(store.delete(np.tile(edges[5:].ravel(), 30))[0]) == len(edges) - 5
    store.check_tables()
