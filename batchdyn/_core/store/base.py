"""What the loop asks of a store of edges, however it lays them out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from batchdyn._core.errors import InputError
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.vertices import MAX_VERTICES, VertexIndex
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.primitives.hash_table import ABSENT, MAX_SLOTS
from batchdyn_kernels.runtime.threads import Team

# Edges that a pass over a whole graph takes at once, so that its scratch arrays stay small.
CHUNK = 1 << 18


def chunks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK))


class Mark(NamedTuple):
    """A store's sizes between two batches."""

    store: "Store"
    slots: int  # given out so far
    pins: int
    vertices: int


@dataclass
class Renumbering:
    """The move of a store's edges to a new one, where they keep their order and their tags."""

    old: Any
    store: Any
    live: Int64Array  # the edges as the old store knew them, oldest first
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


class Store(ABC):
    """The edges alone. Each has a *slot*, an integer by which an algorithm knows it, and a tag."""

    team: Team
    _vertices: VertexIndex
    # Its one item is the vertices as a small batch's kernel counts them. Python reads it faster
    # than an array.
    _numbered: memoryview

    @property
    def vertices(self) -> VertexIndex:
        if self._numbered[0] > self._vertices.count:
            self._vertices.follow(self._numbered[0])
        return self._vertices

    @property
    @abstractmethod
    def num_edges(self) -> int: ...

    @property
    @abstractmethod
    def pins(self) -> int:
        """The sum of the sizes of the live edges."""

    @property
    @abstractmethod
    def slots_given(self) -> int:
        """With those of the deleted edges."""

    @abstractmethod
    def find(self, edges: Int64Array, /) -> Int64Array:
        """Each edge's slot, or `ABSENT`."""

    @abstractmethod
    def delete(self, edges: Int64Array, /) -> tuple[Int64Array, Int8Array]:
        """Return the slots and last tags of those that were present, once each."""

    @abstractmethod
    def insert(self, edges: Any, /, pins: int = 0) -> Int64Array:
        """Return the slots of the new edges. `pins` tells of a graph's size in advance."""

    @abstractmethod
    def live_slots(self) -> Int64Array:
        """Oldest first."""

    @abstractmethod
    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        """For distinct vertices: each one's degree, and all their live slots in any order."""

    def oldest_first(self, slots: Int64Array) -> Int64Array:
        """These live slots once each, in the order of `live_slots`."""
        ordered = np.sort(slots)
        return ordered[np.diff(ordered, prepend=ABSENT) != 0]

    @abstractmethod
    def keys_of(self, slots: Int64Array) -> Int64Array:
        """What stays the same when an edge is deleted and inserted again."""

    def check_room(self, edges: int, pins: int) -> None:
        if self.slots_given + edges > MAX_SLOTS:
            raise InputError(f"the batch could take the graph past {MAX_SLOTS:,} edges")
        if self.vertices.count + pins >= MAX_VERTICES:
            raise InputError(f"the batch could take the graph to {MAX_VERTICES:,} vertices")

    @abstractmethod
    def mark(self) -> Mark:
        """From here on, one batch can be taken back."""

    @abstractmethod
    def as_it_was(self, mark: Mark) -> Renumbering:
        """Move to a new store with the edges at the mark. If that raises, it can be tried again."""

    @property
    @abstractmethod
    def is_wasteful(self) -> bool:
        """Whether `compacted` would win enough back to pay for itself."""

    @abstractmethod
    def compacted(self) -> Renumbering:
        """Move to a new store with nothing dead. This one is then good only for `as_it_was`."""

    @property
    def is_untidy(self) -> bool:
        """Whether `tidy` would pay for itself."""
        return False

    def tidy(self) -> None:
        """Between batches, free what memory can be freed with no change to a slot or a result."""

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def restore(self, saved: SnapshotReader) -> None: ...
