"""Edges of a graph or a hypergraph in the slots of a table. No slot is used twice."""

from abc import abstractmethod
from typing import Self

import numpy as np

from batchdyn._core.errors import require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.base import Mark, Renumbering, Store, chunks
from batchdyn._core.store.key_table import NO_DELETION, KeyTable
from batchdyn._core.store.slot_index import SlotIndex
from batchdyn._core.store.vertices import VertexIndex
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.primitives.elementwise import take
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.runtime.threads import Team


class EdgeStore(Store):
    """An algorithm may use the tags, and keeps its own lists of neighbours."""

    graph: Incidence  # by slot; a deleted edge keeps its vertices
    rank: int  # at least the size of the largest edge

    def __init__(self, team: Team) -> None:
        self.team = team
        self.table = KeyTable(team)
        self._vertices = VertexIndex(team)
        self.index = SlotIndex()

    @property
    def slots_given(self) -> int:
        return self.table.used

    @abstractmethod
    def _copy_edges(self, source: Self, slots: Int64Array, pins: int) -> None:
        """Append some of another store's edges, on the way to so many pins."""

    @abstractmethod
    def _snapshot_edges(self) -> Snapshot: ...

    @abstractmethod
    def _restore_edges(self, saved: SnapshotReader, tags: Int8Array) -> None: ...

    @property
    def num_edges(self) -> int:
        return self.table.live

    def live_slots(self) -> Int64Array:
        return self.table.live_slots()

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        tags = self.table.arrays.tags[: self.table.used]
        return self.index.slots_at(self.graph, tags, self.vertices.count, vertices)

    @property
    def is_wasteful(self) -> bool:
        return self.table.is_wasteful or self.vertices.is_wasteful(self.pins)

    def keys_of(self, slots: Int64Array) -> Int64Array:
        return take(self.table.arrays.keys, slots, self.team.size)

    def check_table(self, live: Int64Array) -> None:
        require(len(live) == self.table.live, "the edges are miscounted")
        found = self.table.find(self.keys_of(live))
        require(np.array_equal(found, live), "an edge cannot be found by its key")

    def mark(self) -> Mark:
        self.table.last_deletion = NO_DELETION
        return Mark(self, self.table.used, self.pins, self.vertices.count)

    def as_it_was(self, mark: Mark) -> Renumbering:
        self.table.restore_deleted_tags()
        live = self.table.slots_before(mark.slots)
        return Renumbering(
            self, self._copied(live, mark.pins), live, mark.slots, mark.vertices, False
        )

    def compacted(self) -> Renumbering:
        live = self.live_slots()
        return Renumbering(self, self._only(live), live, self.table.used, self.vertices.count, True)

    def _only(self, live: Int64Array) -> Self:
        return self._copied(live, self.pins)

    def _copied(self, slots: Int64Array, pins: int) -> Self:
        """Copy these edges into a new store that shares no array with this one."""
        store, threads = type(self)(self.team), self.team.size
        self.table.drop_cells()
        store.table.reserve(len(slots))
        for chunk in chunks(len(slots)):
            store._copy_edges(self, slots[chunk], pins)
            store.table.arrays.tags[chunk] = take(self.table.arrays.tags, slots[chunk], threads)
        return store

    def snapshot(self) -> Snapshot:
        """Dead slots too, since lists still refer to them and rebuilds go by their number."""
        tags = self.table.arrays.tags[: self.table.used].copy()
        return {"vertices": self.vertices.snapshot(), "tags": tags, **self._snapshot_edges()}

    def restore(self, saved: SnapshotReader) -> None:
        self.vertices.restore(saved.part("vertices"))
        self._restore_edges(saved, saved.array("tags", np.int8, within=(DEAD, 127)))
