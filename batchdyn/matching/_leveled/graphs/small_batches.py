"""A graph's small batches, each in a single kernel call.

The kernel moves every counter itself. So a signal can come at any time, and need not be held back.
"""

from typing import Any

import numpy as np

from batchdyn._core import UNKNOWN, Changes, Labels, Seeds, quick_changes
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import key_table, vertices
from batchdyn.matching._leveled.graphs.level_index import LevelIndex
from batchdyn.matching._leveled.graphs.structure import GraphStructure
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.matching.leveled_pairs import small_batch
from batchdyn_kernels.matching.leveled_pairs.shares import (
    MOST_SHARES,
)
from batchdyn_kernels.matching.leveled_pairs.small_batch import (
    COUNTS,
    DECLINED,
    TALLY,
    Arrays,
)
from batchdyn_kernels.runtime.pool import link_pool
from batchdyn_kernels.runtime.undispatched import ANY_ROWS, Undispatched

# A larger batch takes the parallel steps, whose calls cost hundreds of microseconds.
MOST_UPDATES = 1 << 14
_FEWEST_UPDATES = 64

# From so many on, a second thread saves more than it costs to hand the batch over.
SHARED_UPDATES = 1024

_DIRECT, _HASHED = (Undispatched(small_batch.apply, {2: ANY_ROWS, 3: ANY_ROWS}) for _ in range(2))


class SmallBatchPath:
    def __init__(self, structure: GraphStructure, seeds: Seeds) -> None:
        self._structure, self.most_updates = structure, MOST_UPDATES
        self._tallies = np.zeros(1, TALLY)
        self._tally: Any = self._tallies[0]
        self.size_cell = self._tallies["size"].data  # which Python reads and writes faster
        self._tally["seed"] = Seeds(seeds.seed).draw()
        self._tally["until_tidying"] = key_table.DEAD_ALLOWANCE // 8
        self._tally["threads"], self._tally["shared_updates"] = 1, SHARED_UPDATES
        self._scratch: tuple[Any, ...] = ()
        self._room = -1  # the most updates that the scratch serves
        self._arrays: Any = None
        self._by_code: Any = None
        self._index: LevelIndex | None = None  # if it was in use when the path opened

    def counts(self) -> dict[str, int]:
        return {name: int(self._tally[name]) for name in COUNTS}

    def count_on_from(self, counts: dict[str, int]) -> None:
        """The counts of updates outlast a failed batch. An algorithm's own do not."""
        for name in ("batches", "insertions", "deletions", "ignored"):
            self._tally[name] = counts[name]

    def snapshot(self) -> Snapshot:
        until_check = max(int(self._tally["until_tidying"]), 0)
        return self.counts() | {"seed": int(self._tally["seed"]), "until_check": until_check}

    def restore(self, saved: SnapshotReader) -> None:
        for name in (*COUNTS, "seed"):
            self._tally[name] = saved.integer(name)
        self._tally["until_tidying"] = saved.integer("until_check")

    @property
    def is_time_to_tidy(self) -> bool:
        return self._tally["until_tidying"] <= 0

    def apply(self, gone: Int64Array, new: Int64Array, least: int, into: Labels) -> Changes | None:
        arrays = self._arrays
        if arrays is None:
            return None
        if self._index and len(new) <= self.most_updates and new.shape[1] == 2:
            self._index.note_arrivals(new)
        added, removed, ignored = self._kernel.call(arrays, self._by_code, gone, new, least)
        if ignored == DECLINED:
            return None
        if into.needs_decoding:
            edges = into.decode_edges(np.concatenate((added, removed)).ravel())
            added, removed = edges[: len(added)], edges[len(added) :]
        return quick_changes(added, removed, ignored)

    def open_for(self, batch: Batch, into: Any) -> Changes | None:
        structure, store = self._structure, self._structure.store
        new = NO_INTEGERS if batch.new is None else batch.new
        if len(new):
            store.add_vertices(new)
        store.reserve(2 * batch.updates)
        structure.fit_store()
        if self.is_time_to_tidy:
            self._tally["until_tidying"] = self._updates_between_tidyings()
        self._open(batch.updates)
        rows = batch.gone.reshape(-1, 2), new.reshape(-1, 2)
        changes = self.apply(*rows, UNKNOWN, into.vertex_labels)
        if changes is None:
            self.close()
        return changes

    def _updates_between_tidyings(self) -> int:
        """A look costs as much as thousands of updates. Hashed vertices may soon be direct ones."""
        store, allowance = self._structure.store, key_table.DEAD_ALLOWANCE
        least = 64 * allowance if store.vertices.is_direct else allowance // 8
        return max(least, store.num_edges // 4)

    def _open(self, updates: int) -> None:
        structure, tally = self._structure, self._tally
        store = structure.store
        if updates > self._room:
            room = min(max(2 * updates, _FEWEST_UPDATES), self.most_updates)
            self._room, self._scratch = room, small_batch.scratch_for(room)
        names, room = store.vertices.table, store.vertex_room
        tally["vertex_room"] = min(room, vertices.MOST_DIRECT if names is None else names.capacity)
        tally["allowance"], tally["heavy"] = vertices.DIRECT_ALLOWANCE, structure.heavy
        if self._room >= SHARED_UPDATES and store.team.size > 1:
            link_pool()
            tally["threads"] = 1 << min(store.team.size, MOST_SHARES).bit_length() - 1
        self._index = structure.reader.index if structure.reader.index.is_in_use else None
        tally["is_indexed"] = self._index is not None
        self._kernel, self._by_code = (_HASHED, names.arrays) if names else (_DIRECT, None)
        self._arrays = Arrays(self._tallies, store.tables, structure.state, *self._scratch)

    def close(self) -> None:
        if self._index and (untold := self._tally["untold"]):
            self._index.note_fall(self._arrays.fallen[:untold].astype(np.int64))
            self._tally["untold"] = 0
        self._arrays = self._by_code = None
