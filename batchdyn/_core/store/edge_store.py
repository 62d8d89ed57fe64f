"""What graphs and hypergraphs have in common: edges in the slots of a table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from batchdyn._core.errors import InputError, require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.key_table import NO_DELETION, KeyTable
from batchdyn._core.store.vertices import MAX_VERTICES, VertexIndex
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.primitives.elementwise import take
from batchdyn_kernels.primitives.hash_table import DEAD, MAX_SLOTS
from batchdyn_kernels.runtime.threads import Team

# Edges that a pass over a whole graph takes at once, so that its scratch arrays stay small.
CHUNK = 1 << 18


def chunks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK))


class Mark(NamedTuple):
    """A store's sizes between two batches."""

    store: "EdgeStore"
    slots: int
    pins: int
    vertices: int


@dataclass
class Renumbering:
    """The move of a store's edges to a new one, where they keep their order and their tags."""

    old: Any
    store: Any
    live: Int64Array  # by new slot: the old
    slots: int  # of the old store
    vertex_count: int  # of the old store
    is_compaction: bool  # or else something has failed

    @property
    def keeps_vertices(self) -> bool:
        return self.store.vertices is self.old.vertices

    @cached_property
    def vertices(self) -> Int64Array:
        """By old vertex: the new, or `ABSENT` for one with no edge."""
        return self.store.vertices.find(self.old.vertices.decode(np.arange(self.vertex_count)))


class EdgeStore(ABC):
    """The edges alone. An algorithm may use their tags, and keeps its own lists of neighbours."""

    graph: Incidence  # by slot; a deleted edge keeps its vertices
    rank: int  # at least the size of the largest edge

    def __init__(self, team: Team) -> None:
        self.team = team
        self.table = KeyTable(team)
        self.vertices = VertexIndex(team)

    @property
    @abstractmethod
    def pins(self) -> int:
        """The sum of the sizes of the live edges."""

    @abstractmethod
    def delete(self, edges: Int64Array, /) -> tuple[Int64Array, Int8Array]:
        """Return the slots and last tags of those that were present, once each."""

    @abstractmethod
    def insert(self, edges: Any, /, pins: int = 0) -> Int64Array:
        """Return the slots of the new edges. `pins` tells of a graph's size in advance."""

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
        """Oldest first."""
        return self.table.live_slots()

    @property
    def is_wasteful(self) -> bool:
        return self.table.is_wasteful or self.vertices.is_wasteful(self.pins)

    def check_room(self, edges: int, pins: int) -> None:
        if self.table.used + edges > MAX_SLOTS:
            raise InputError(f"the batch could take the graph past {MAX_SLOTS:,} edges")
        if self.vertices.count + pins > MAX_VERTICES:
            raise InputError(f"the batch could take the graph past {MAX_VERTICES:,} vertices")

    def keys_of(self, slots: Int64Array) -> Int64Array:
        return take(self.table.arrays.keys, slots, self.team.size)

    def check_table(self, live: Int64Array) -> None:
        require(len(live) == self.table.live, "the edges are miscounted")
        found = self.table.find(self.keys_of(live))
        require(np.array_equal(found, live), "an edge cannot be found by its key")

    def mark(self) -> Mark:
        """From here on, one batch can be taken back."""
        self.table.last_deletion = NO_DELETION
        return Mark(self, self.table.used, self.pins, self.vertices.count)

    def as_it_was(self, mark: Mark) -> Renumbering:
        """Move to a new store with the edges at the mark. If that raises, it can be tried again."""
        self.table.restore_deleted_tags()
        live = self.table.slots_before(mark.slots)
        return Renumbering(
            self, self._copied(live, mark.pins), live, mark.slots, mark.vertices, False
        )

    def compacted(self) -> Renumbering:
        """Move to a new store with no dead slots. This one is then good only for `as_it_was`."""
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
