"""A graph's edges. Each is its own key, so the table's keys are the incidence structure."""

from abc import abstractmethod
from typing import Self

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.sides import SidedLabels
from batchdyn._core.store import key_table, vertices
from batchdyn._core.store.base import Store
from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.vertices import VertexIndex
from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pairs, encode_pairs
from batchdyn_kernels.primitives.elementwise import differs
from batchdyn_kernels.primitives.hash_table import ABSENT, MAX_SLOTS
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.threads import Team


def pair_keys(ends: Int64Array, team: Team, bipartite: bool = False) -> Int64Array:
    """Keys that are equal where these edges are, in either direction. A loop's is `NO_EDGE`.

    With `bipartite`, the ends are ids on two sides, so direction counts and there are no loops.
    """
    if bipartite:
        ends = SidedLabels(team).encode_ends(ends, str, add=True)
    index = VertexIndex(team)
    numbers = index.add(ends, len(ends))
    return encode_pairs(numbers, index.count, team.size)[0]


class PairKeys(Store):
    """For a graph. Edges come and go as `ends`: the codes of their vertices, two by two."""

    rank = 2

    @property
    def pins(self) -> int:
        return 2 * self.num_edges

    @abstractmethod
    def has_pair(self, one: int, other: int) -> bool:
        """Whether the edge between two vertices is present, quickly."""

    def _known_keys(self, ends: Int64Array) -> Int64Array:
        """`NO_EDGE` for a loop, or with an unknown vertex."""
        numbers = self.vertices.find_unchecked(ends)
        return encode_pairs(numbers, self.vertices.count, self.team.size)[0]

    def _edge_keys(self, numbers: Int64Array) -> Int64Array:
        """Without loops and unknown vertices."""
        threads = self.team.size
        keys, valid = encode_pairs(numbers, self.vertices.count, threads)
        return pack(keys, differs(keys, NO_EDGE, threads), threads) if valid < len(keys) else keys

    def ends_of(self, keys: Int64Array) -> Int64Array:
        return decode_pairs(keys, self.vertices.codes, self.team.size)

    def pairs(self, slots: Int64Array) -> Int32Array:
        """The numbers of these edges' vertices, in shape `(k, 2)`."""
        return self.keys_of(slots).view(np.int32).reshape(-1, 2)


def saved_keys(saved: SnapshotReader, name: str, vertex_count: int) -> Int64Array:
    """Edges that were saved as the int32 view of their keys."""
    ends = saved.array(name, np.int32, within=(0, vertex_count - 1))
    saved.check(len(ends) % 2 == 0 and (ends[::2] < ends[1::2]).all(), name, "are out of order")
    return ends.view(np.int64)


class PairStore(PairKeys, EdgeStore):
    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self.graph = Incidence(None, np.empty(0, np.int32))
        self.numbered = np.zeros(1, np.int64)
        self._numbered = self.numbered.data

    def reserve(self, edges: int) -> int:
        """Make room for so many more, or for as many as there can be. Return which."""
        edges = min(edges, MAX_SLOTS - self.table.used)
        self.table.reserve(edges)
        self.follow_table()
        return edges

    def tidy_updates(self, most: int) -> int:
        """So many updates, up to `most`, cannot make it wasteful, within `vertex_room`."""
        table, index, per_live = self.table, self.vertices, key_table.DEAD_PER_LIVE
        slack = per_live * table.live + key_table.DEAD_ALLOWANCE - (table.used - table.live)
        updates = max(min(most, int(slack / (1 + per_live)), MAX_SLOTS - table.used), 0)
        # An update moves two pins, and its two new vertices weigh less than a third.
        while updates and any(index.is_wasteful(self.pins + k * updates) for k in (-3, 2)):
            updates //= 2
        return updates

    def vertex_room(self, updates: int) -> int:
        """The vertices that a kernel may count up to in so many updates, as `insert` would."""
        index = self.vertices
        if index.table is not None:
            return min(index.table.capacity, vertices.MAX_VERTICES - 1)
        direct = vertices.DIRECT_ALLOWANCE + 2 * max(self.pins - 2 * updates, 0)
        return max(index.count, min(direct, vertices.MOST_DIRECT))

    def find(self, ends: Int64Array) -> Int64Array:
        return self.table.find(self._known_keys(ends))

    def has_pair(self, one: int, other: int) -> bool:
        return self.table.slot_of(max(one, other) << 32 | min(one, other)) != ABSENT

    def delete(self, ends: Int64Array) -> tuple[Int64Array, Int8Array]:
        return self.table.delete(self._known_keys(ends))

    def insert(self, ends: Int64Array, pins: int = 0) -> Int64Array:
        numbers = self.vertices.add(ends, pins or self.pins + len(ends))
        slots = self.table.insert(self._edge_keys(numbers))
        self.follow_table()
        return slots

    def follow_table(self) -> None:
        if self.graph.vertices.base is not self.table.arrays.keys:
            self.graph = Incidence(None, self.table.arrays.keys.view(np.int32))

    def _only(self, live: Int64Array) -> Self:
        if not self.vertices.is_direct or self.vertices.is_wasteful(self.pins):
            return super()._only(live)
        # The vertices keep their numbers, so the edges keep their keys.
        store = type(self)(self.team)
        store._vertices, store.table = self.vertices, self.table.compacted(live)
        store.follow_table()
        return store

    def _copy_edges(self, source: Self, slots: Int64Array, pins: int) -> None:
        self.insert(source.ends_of(source.keys_of(slots)), pins)

    def _snapshot_edges(self) -> Snapshot:
        return {"ends": self.graph.vertices[: 2 * self.table.used].copy()}

    def _restore_edges(self, saved: SnapshotReader, tags: Int8Array) -> None:
        keys = saved_keys(saved, "ends", self.vertices.count)
        saved.check(len(keys) == len(tags), "ends", "has the wrong length")
        self.table.restore(keys, tags)
        self.follow_table()
