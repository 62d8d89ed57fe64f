"""A graph's small batches, each in a single kernel call.

While the path is open, the storage's counters live in its tally, where the kernel moves them. So a
signal can come at any time, and need not be held back.
"""

from typing import Any

import numpy as np

from batchdyn._core import UNKNOWN, Changes, Seeds
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import KeyTable, key_table, vertices
from batchdyn.matching._leveled.structure import Structure
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.matching.leveled import small_batch
from batchdyn_kernels.matching.leveled.small_batch import COUNTS, DECLINED, TALLY, Arrays
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, SAMPLED
from batchdyn_kernels.runtime.jit import without_dispatch

# From here on, the parallel steps' prefetching wins back what their calls cost.
MOST_UPDATES = 1024


class SmallBatchPath:
    _kernel: Any = None

    def __init__(self, structure: Structure, seeds: Seeds) -> None:
        self._structure = structure
        self._tallies = np.zeros(1, TALLY)
        self._tally: Any = self._tallies[0]
        self._tally["seed"] = Seeds(seeds.seed).draw()
        self._arrays: Any = None
        self.is_open, self.most_ends = False, 2 * MOST_UPDATES
        self.until_tidying = key_table.DEAD_ALLOWANCE

    @property
    def matches(self) -> int:
        return int(self._tally["size"])

    @matches.setter
    def matches(self, count: int) -> None:
        self._tally["size"] = count

    @property
    def num_edges(self) -> int:
        return int(self._tally["live"]) if self.is_open else self._structure.store.num_edges

    def counts(self) -> dict[str, int]:
        return {name: int(self._tally[name]) for name in COUNTS}

    def count_on_from(self, counts: dict[str, int]) -> None:
        """The counts of updates outlast a failed batch. An algorithm's own do not."""
        for name in ("batches", "insertions", "deletions", "ignored"):
            self._tally[name] = counts[name]

    def snapshot(self) -> Snapshot:
        return self.counts() | {"seed": int(self._tally["seed"]), "until_check": self.until_tidying}

    def restore(self, saved: SnapshotReader) -> None:
        for name in (*COUNTS, "seed"):
            self._tally[name] = saved.integer(name)
        self.until_tidying = saved.integer("until_check")

    def apply(self, gone: Int64Array, new: Int64Array, least: int, into: Any) -> Changes | None:
        arrays = self._arrays
        if arrays is None:
            return None
        made, lost, ignored = SmallBatchPath._kernel(arrays, gone, new, least)
        if made == DECLINED:
            return None
        self.until_tidying -= (len(gone) + len(new)) // 2
        edges = into.labelled_ends(arrays.changes[: 2 * (made + lost)].copy())
        return Changes(edges[:made], edges[made:], ignored)

    def open_for(self, batch: Batch, into: Any) -> Changes | None:
        structure, new = self._structure, NO_INTEGERS if batch.new is None else batch.new
        store: Any = structure.store
        structure.list_deferred()
        if len(new):
            store.vertices.add(new, store.pins + len(new))
            store.table.reserve(len(new) // 2)
            store.follow_table()
            structure.fit_store()
        for _ in range(2):
            self._open()
            if changes := self.apply(batch.gone, new, UNKNOWN, into):
                return changes
            self.close()
            structure.lists.lists.reserve(int(self._tally["arena_wanted"]))
        return None

    def _open(self) -> None:
        structure, tally = self._structure, self._tally
        store, lists = structure.store, structure.lists
        names, room = store.vertices.table, min(len(structure.state.match_of), vertices.MOST_DIRECT)
        tally["slots"], tally["live"] = store.table.used, store.table.live
        tally["arena"], tally["entries"] = lists.lists.used, lists.entries
        tally["vertices"], tally["allowance"] = store.vertices.count, vertices.DIRECT_ALLOWANCE
        tally["vertex_room"] = room if names is None else min(room, names.capacity)
        tally["slot_room"], tally["heavy"] = store.table.capacity, structure.heavy
        arrays = Arrays(
            self._tallies,
            store.graph,
            structure.state,
            lists.lists.arrays,
            store.table.arrays,
            (names or KeyTable(store.team)).arrays,
            *(np.empty(times * self.most_ends // 2, np.int64) for times in (1, 2, 6)),
        )
        if SmallBatchPath._kernel is None:
            SmallBatchPath._kernel = without_dispatch(
                small_batch.apply, arrays, NO_INTEGERS, NO_INTEGERS, 0
            )
        self._arrays, self.is_open, tally["is_open"] = arrays, True, True

    def close(self) -> None:
        """Hand the counters back, and list the new cross edges above level 0."""
        structure, tally = self._structure, self._tally
        table, lists = structure.store.table, structure.lists
        first, table.used, table.live = table.used, int(tally["slots"]), int(tally["live"])
        structure.store.vertices.follow(int(tally["vertices"]))
        lists.lists.used = int(tally["arena"])
        self._arrays, self.is_open, tally["is_open"] = None, False, False
        if self.until_tidying <= 0:  # the loop closes the path to tidy
            self.until_tidying = key_table.DEAD_ALLOWANCE
        tags = table.arrays.tags[first : table.used]
        upper = np.flatnonzero((tags > LEVEL_ZERO) & (tags < SAMPLED))
        if len(upper):
            lists.append_cross(first + upper)
        lists.entries, structure.listed = int(tally["entries"]), table.used
