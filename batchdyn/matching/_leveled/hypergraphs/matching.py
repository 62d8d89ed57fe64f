"""The leveled algorithm on a hypergraph, as the loop sees it."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import HyperedgeStore, Renumbering, tallied
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_slots import BySlots
from batchdyn.matching._leveled import algorithm
from batchdyn.matching._leveled.algorithm import HEAVY_FACTOR
from batchdyn.matching._leveled.hypergraphs.invariants import check_invariants
from batchdyn.matching._leveled.hypergraphs.small_batches import SmallBatchPath
from batchdyn.matching._leveled.hypergraphs.structure import HypergraphStructure
from batchdyn_kernels.arrays import Array, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.matching.leveled.small_batch import UPDATE_COUNTS
from batchdyn_kernels.matching.leveled.state import MATCHED


class HypergraphLeveled(BySlots):
    size = tallied("size")

    def __init__(
        self, store: HyperedgeStore, seeds: Seeds, heavy_factor: int = HEAVY_FACTOR
    ) -> None:
        self._structure = HypergraphStructure(store, seeds, heavy_factor)
        self.tally = self._structure.tally
        self.small_batches = self._small = SmallBatchPath(self._structure)

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._deletes = len(batch.gone) > 0
        if self._deletes:
            self._structure.list_deferred()

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        algorithm.delete(self._structure, edges, tags)

    def insert(self, edges: Int64Array) -> None:
        self._structure.fit_store()
        algorithm.insert(self._structure, edges)
        if self._deletes:  # then so will the next batch, most likely
            self._structure.list_deferred()

    def commit(self) -> None:
        super().commit()
        self._small.put_off_tidying()

    @property
    def structure(self) -> HypergraphStructure:
        return self._structure

    @property
    def store(self) -> HyperedgeStore:
        return self._structure.store

    @property
    def match_of(self) -> Int32Array:
        return self._structure.state.match_of[: self.store.vertices.count]

    @property
    def _may_have_unmatched(self) -> bool:
        return self._structure.has_unmatched

    def _take_log(self) -> Log:
        return self._structure.take_log()

    def _remains(self) -> tuple[Int64Array, Log]:
        """From the tags, since the greedy keeps its claims in `match_of`."""
        table = self.store.table
        deleted, tags = table.last_deletion
        matched = np.flatnonzero(table.arrays.tags[: table.used] >= MATCHED)
        return np.append(matched, deleted[tags >= MATCHED]), self._structure.take_log()

    def salvage(self, make: Callable[[Any], Any]) -> Rebuild:
        return super().salvage(partial(_counting_on, make, self.tally))

    @property
    def is_wasteful(self) -> bool:
        return self._structure.is_wasteful

    def take_apart(self) -> Rebuild:
        return partial(self._move, *self._structure.take_apart())

    def _move(self, sampled: Int64Array, owners: Int64Array, renumbering: Renumbering) -> Self:
        self._structure.rebuild(sampled, owners, renumbering)
        return self

    def stats(self) -> dict[str, Any]:
        stats = {**vars(self._structure.counts), "levels": self._structure.count_levels()}
        small = self._structure.counts_of_small_batches()
        return stats | {name: stats.get(name, 0) + count for name, count in small.items()}

    def snapshot(self) -> Snapshot:
        return self._structure.snapshot()

    def restore(self, saved: SnapshotReader) -> None:
        self._structure.restore(saved)
        self.size = len(self.matched_slots())

    def catch_up(self) -> None:
        self._structure.list_deferred()

    def verify(self) -> None:
        super().verify()
        check_invariants(self._structure)


def _counting_on(make: Callable[[Any], Any], tally: Array, store: HyperedgeStore) -> Any:
    """The counts of updates outlast a failed batch. An algorithm's own do not."""
    matching = make(store)
    for name in UPDATE_COUNTS:
        matching.tally[name] = tally[name]
    return matching
