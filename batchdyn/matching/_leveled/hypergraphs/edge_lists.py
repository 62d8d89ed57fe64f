"""The lists of the leveled structure: cross edges by vertex and level, and samples by match."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import EdgeStore, GrowingLists, KeyTable, tallied
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.matching.leveled import cross_lists
from batchdyn_kernels.matching.leveled.small_batch import Listing
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, SAMPLED, TAG_BITS, TAG_MASK


class EdgeLists:
    """A list is known by its `list_key`. Those of level 0 come first, one for each vertex."""

    entries = tallied("entries")  # all that were ever appended
    _first_upper = tallied("first_upper")

    def __init__(self, store: EdgeStore, tally: Array) -> None:
        self._store, self.tally = store, tally
        self._team = team = store.team
        self.lists = GrowingLists(team)
        self._upper = KeyTable(team)
        self._first_upper = self.entries = 0

    def fit_vertices(self, capacity: int) -> None:
        self.lists.add_lists(self._first_upper, capacity - self._first_upper)
        self._first_upper = capacity

    def append_cross(self, edges: Int64Array) -> None:
        """List those that are tagged as cross edges at their vertices."""
        store = self._store
        entries, starts, keys, upper = cross_lists.cross_entries(
            store.graph, store.table.arrays.tags, edges, self._team.size
        )
        if len(entries):
            self.lists.append_shared(entries, starts)
            self.entries += len(entries)
        if len(keys):
            self.append_upper(keys, upper)

    def _fit_upper(self, extra: int = 0) -> None:
        needed = self._upper.used + extra
        if self._first_upper + needed > len(self.lists):
            self.lists.add_lists(len(self.lists), self._first_upper + 2 * needed - len(self.lists))

    def reserve_upper(self, keys: int) -> None:
        self._upper.reserve(keys)
        self._fit_upper(keys)

    def for_small_batches(self) -> Listing:
        upper, lists = self._upper, self.lists
        self.tally["upper_room"] = min(upper.capacity, len(lists) - self._first_upper)
        return Listing(lists.arrays, lists.tally, upper.arrays, upper.counters)

    def append_upper(self, keys: Int64Array, edges: Int64Array) -> None:
        slots = self._upper.intern(keys)
        self._fit_upper()
        cross_lists.slots_to_entries(slots, self._first_upper, edges, self._team.size)
        self.lists.append(slots)
        self.entries += len(slots)

    def read(self, keys: Int64Array, clear: bool) -> tuple[Int64Array, Int64Array]:
        """The edges in some lists, perhaps repeated, and for each its list's index in `keys`."""
        threads, table = self._team.size, self._store.table
        numbers = self._upper.find(keys)
        cross_lists.slots_to_lists(numbers, self._first_upper, keys, threads)
        edges, sources = self.lists.gather(numbers, clear)
        return cross_lists.drop_stale(table.arrays.tags, keys, edges, sources, threads)

    def upper_keys(self) -> Int64Array:
        return self._upper.arrays.keys[: self._upper.used]

    def _numbers(self) -> tuple[Int64Array, Int64Array]:
        """Of the lists in use: those of level 0, and the others."""
        return np.arange(self._store.vertices.count), self._first_upper + np.arange(
            self._upper.used
        )

    def snapshot(self) -> Snapshot:
        level_zero, upper = map(self.lists.snapshot, self._numbers())
        upper["keys"] = self.upper_keys().copy()
        return {"ground": level_zero, "upper": upper, "entries": int(self.entries)}

    def restore(self, saved: SnapshotReader) -> None:
        store, upper = self._store, saved.part("upper")
        keys, slots, vertices = (
            upper.array("keys", np.int64),
            store.table.used,
            store.vertices.count,
        )
        tags, holders = keys & TAG_MASK, keys >> TAG_BITS
        is_within = (holders >= 0) & (holders < np.where(tags == SAMPLED, slots, vertices))
        upper.check(
            (is_within & (tags > LEVEL_ZERO) & (tags <= SAMPLED)).all(), "keys", "are invalid"
        )
        self._upper.restore(keys, np.zeros(len(keys), np.int8))
        self._fit_upper()
        level_zero_numbers, upper_numbers = self._numbers()
        self.lists.restore(saved.part("ground"), level_zero_numbers, slots)
        self.lists.restore(upper, upper_numbers, slots)
        self.entries = saved.integer("entries", most=1 << 40)
