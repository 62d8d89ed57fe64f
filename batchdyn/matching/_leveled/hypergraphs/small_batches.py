"""A hypergraph's small batches, each in a single kernel call that moves every counter itself."""

from typing import Any

import numpy as np

from batchdyn._core import UNKNOWN, Changes, Labels, quick_changes
from batchdyn._core.input import Batch
from batchdyn._core.store import NO_HYPEREDGES, GrowingLists, Hyperedges, key_table
from batchdyn.matching._leveled.hypergraphs.structure import HypergraphStructure
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.matching.leveled import small_batch
from batchdyn_kernels.matching.leveled.small_batch import DECLINED, Arrays, Scratch
from batchdyn_kernels.runtime.parallel import GRAIN
from batchdyn_kernels.runtime.undispatched import Undispatched

MOST_UPDATES = 512
# Up to here the store numbers new vertices in their order, as the kernel does.
MOST_PINS = 2 * GRAIN - 1


class SmallBatchPath:
    """A matching's. A problem that rests on the matching extends it, with a kernel of its own."""

    _kernel = Undispatched(small_batch.apply)

    def __init__(self, structure: HypergraphStructure) -> None:
        self._structure, self.most_updates = structure, MOST_UPDATES
        self._arrays: Any = None

    @property
    def is_time_to_tidy(self) -> bool:
        return self._structure.until_tidying <= 0

    def put_off_tidying(self) -> None:
        """The loop is about to look whether it is worth it."""
        structure = self._structure
        structure.until_tidying = max(key_table.DEAD_ALLOWANCE // 2, structure.store.pins // 8)

    def apply(
        self, gone: Int64Array, new: Any, least: int, into: Any, updates: int = 0
    ) -> Changes | None:
        """`updates` counts the repeated insertions too, if `new` has been cleared of them."""
        arrays, (ids, rows) = self._arrays, new
        if arrays is None:
            return None
        updates = updates or len(gone) + len(ids)
        added, stop, ignored = self._kernel.call(arrays, gone, ids, rows, least, updates)
        if added == DECLINED:
            return None
        changed = self._labels_of_changes(into).decode(arrays.changes[:stop].copy())
        return quick_changes(changed[:added], changed[added:], ignored)

    def _labels_of_changes(self, into: Any) -> Labels:
        return into.id_labels

    def open_for(self, batch: Batch, into: Any) -> Changes | None:
        new = batch.new or NO_HYPEREDGES
        if len(new.rows.values) > MOST_PINS:
            return None
        if self.is_time_to_tidy:
            self.put_off_tidying()
        self._make_room(new)
        while True:
            self._arrays = self._gather_arrays()
            changes = self.apply(batch.gone, new, UNKNOWN, into, batch.updates)
            if changes:
                return changes
            self.close()
            if not sum(lists.reserve_wanted() for lists in self._growing_lists()):
                return None

    def _make_room(self, new: Hyperedges) -> None:
        """But for that in the lists' arenas, which the kernel works out."""
        structure, store, codes = self._structure, self._structure.store, new.rows.values
        structure.list_deferred()
        if len(codes):
            store.vertices.add(codes, store.pins + len(codes))
        store.reserve(len(new.ids), len(codes))
        structure.fit_store()
        structure.lists.reserve_upper(len(codes))

    def _growing_lists(self) -> list[GrowingLists]:
        return [self._structure.lists.lists]

    def _gather_arrays(self) -> Any:
        structure, most = self._structure, self.most_updates
        gone, new, offsets = (np.empty(size, np.int64) for size in (most, most, most + 1))
        codes, numbers, made = np.empty((3, MOST_PINS), np.int64)
        scratch = Scratch(gone, np.empty(most, np.int8), new, Rows(offsets, codes), numbers, made)
        changes = np.empty(most + MOST_PINS, np.int64)
        store = structure.store.for_small_batches(len(structure.state.match_of))
        listing = structure.lists.for_small_batches()
        return Arrays(structure.tally, store, structure.state, listing, scratch, changes)

    def close(self) -> None:
        self._arrays = None
