"""The small batches of the algorithms on a `PairStore`, each in a single kernel call.

The path opens for a number of updates that all arrays have room for, and that cannot make the store
wasteful. So the store is tidied after just the batches that it would be without the path.
"""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from batchdyn._core.changes import Changes
from batchdyn._core.input import Batch
from batchdyn._core.labels import UNKNOWN, Labels
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.algorithm import Algorithm, Rebuild
from batchdyn._core.store import KeyTable, Renumbering, tallied, zeros
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int64Array
from batchdyn_kernels.graph.staging import (
    CELLS_PER_UPDATE,
    COUNTS,
    DECLINED,
    SCRATCH_ROWS,
    TALLY,
    Pairs,
)
from batchdyn_kernels.runtime.undispatched import ANY_ROWS, Undispatched

# The kernels do not prefetch. Up to here, that costs less than the calls of the parallel steps.
MOST_UPDATES = 256
# Opening costs as much as some dozens of updates.
_MOST_AHEAD = 4096


def small_kernel(kernel: Any) -> Undispatched:
    """It takes `Pairs`, the algorithm's arrays, `gone`, `new` and `least`, and gives `Outcome`."""
    return Undispatched(kernel, {2: ANY_ROWS, 3: ANY_ROWS})


# An integer attribute that lies in `_numbers`, where the kernel can move it.
shared_number = partial(tallied, tally="_numbers")


def _counting_on(counts: Array, rebuild: Rebuild, renumbering: Renumbering) -> Algorithm:
    algorithm: Any = rebuild(renumbering)
    algorithm._counts = counts
    return algorithm


class SmallPairBatches(Algorithm):
    """Makes an algorithm its own `SmallBatches`. It goes first among the bases."""

    SMALL_KERNEL: ClassVar[Undispatched]
    NUMBERS: ClassVar[np.dtype]  # of what its kernel needs beside the arrays

    is_time_to_tidy = True  # whenever the path has to open
    _by_vertex: Any
    _opened: tuple[Pairs, Any] | None = None
    _changes = NO_INTEGERS.reshape(0, 2)

    @property
    def small_batches(self) -> Any:  # type: ignore[override]
        return self

    @cached_property
    def most_updates(self) -> int:
        return MOST_UPDATES

    @cached_property
    def _counts(self) -> Array:
        return np.zeros(1, TALLY)

    @cached_property
    def _numbers(self) -> Array:
        return np.zeros(1, self.NUMBERS)

    @abstractmethod
    def _open(self, spare: int) -> tuple[Any, int]:
        """Make room for the store's vertices and for so many more edges.

        Return the kernel's own arrays, and the most rows that it may report.
        """

    @abstractmethod
    def _small_changes(self, rows: Array, added: int, in_place: int, ignored: int) -> Changes:
        """From the labelled rows, and the rest of the kernel's `Outcome`."""

    def _threads_for(self, updates: int) -> int:
        """Between declined small batches the threads fall asleep, and waking one can take long."""
        return 1 if updates <= self.most_updates else self.store.team.size

    def _labelled_rows(self, rows: Int64Array, into: Labels) -> Array:
        return into.decode_edges(rows.ravel())

    def apply(self, gone: Int64Array, new: Int64Array, least: int, into: Labels) -> Changes | None:
        if self._opened is None:
            return None
        pairs, own = self._opened
        added, stop, in_place, ignored = self.SMALL_KERNEL.call(pairs, own, gone, new, least)
        if added == DECLINED:
            return None
        rows = pairs.changes[:stop].copy()
        if into.needs_decoding:
            rows = self._labelled_rows(rows, into)
        return self._small_changes(rows, added, in_place, ignored)

    def open_for(self, batch: Batch, into: Any) -> Changes | None:
        store, new = self.store, NO_INTEGERS if batch.new is None else batch.new
        if len(new):
            store.vertices.add(new, store.pins + len(new))
        ahead = store.tidy_updates(min(self.most_updates + store.num_edges, _MOST_AHEAD))
        spare = store.reserve(max(ahead, batch.updates))
        own, rows = self._open(spare)
        if rows > len(self._changes):
            self._changes = zeros(2 * rows, np.int64).reshape(-1, 2)
        self._counts["updates_left"] = max(ahead, batch.updates)
        self._counts["vertex_room"] = min(store.vertex_room(ahead), self._by_vertex.capacity - 1)
        self._opened = self._pairs(), own
        changes = self.apply(
            batch.gone.reshape(-1, 2), new.reshape(-1, 2), UNKNOWN, into.vertex_labels
        )
        if changes is None:
            self.close()
        return changes

    def _pairs(self) -> Pairs:
        store, table = self.store, self.store.table
        store.numbered[0] = store.vertices.count
        by_code = (store.vertices.table or KeyTable(store.team)).arrays
        scratch = np.empty((SCRATCH_ROWS, CELLS_PER_UPDATE * self.most_updates), np.int64)
        edges = table.arrays, table.counters
        return Pairs(self._counts, *edges, by_code, store.numbered, scratch, self._changes)

    def close(self) -> None:
        self._opened = None

    def salvage(self, make: Any) -> Rebuild:
        self.close()
        rebuild = super().salvage(make)  # type: ignore[safe-super]
        return partial(_counting_on, self._counts, rebuild)

    def _small_counts(self) -> dict[str, Any]:
        return {name: self._counts[name].item() for name in COUNTS}

    def stats(self) -> dict[str, Any]:
        return super().stats() | self._small_counts()  # type: ignore[safe-super]

    def snapshot(self) -> Snapshot:
        own = super().snapshot()  # type: ignore[safe-super]
        return own | {"small_batches": self._small_counts()}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)  # type: ignore[safe-super]
        for name in COUNTS if "small_batches" in saved else ():
            self._counts[name] = saved.part("small_batches").integer(name)
