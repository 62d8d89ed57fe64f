"""A graph's edges. Each is its own key, so the table's keys are the incidence structure."""

from typing import Self

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.vertices import VertexIndex
from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pairs, encode_pairs
from batchdyn_kernels.primitives.elementwise import differs
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.threads import Team


def pair_keys(ends: Int64Array, team: Team) -> Int64Array:
    """Keys that are equal where these edges are, in either direction. A loop's is `NO_EDGE`."""
    vertices = VertexIndex(team)
    numbers = vertices.add(ends, len(ends))
    return encode_pairs(numbers, vertices.count, team.size)[0]


class PairStore(EdgeStore):
    """Edges come and go as `ends`: the codes of their vertices, two by two."""

    rank = 2

    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self.graph = Incidence(None, np.empty(0, np.int32))

    @property
    def pins(self) -> int:
        return 2 * self.table.live

    def _known_keys(self, ends: Int64Array) -> Int64Array:
        numbers = self.vertices.find_unchecked(ends)
        return encode_pairs(numbers, self.vertices.count, self.team.size)[0]

    def find(self, ends: Int64Array) -> Int64Array:
        return self.table.find(self._known_keys(ends))

    def delete(self, ends: Int64Array) -> tuple[Int64Array, Int8Array]:
        return self.table.delete(self._known_keys(ends))

    def insert(self, ends: Int64Array, pins: int = 0) -> Int64Array:
        threads = self.team.size
        numbers = self.vertices.add(ends, pins or self.pins + len(ends))
        keys, valid = encode_pairs(numbers, self.vertices.count, threads)
        if valid < len(keys):
            keys = pack(keys, differs(keys, NO_EDGE, threads), threads)
        slots = self.table.insert(keys)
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
        store.vertices, store.table = self.vertices, self.table.compacted(live)
        store.follow_table()
        return store

    def ends_of(self, keys: Int64Array) -> Int64Array:
        return decode_pairs(keys, self.vertices.codes, self.team.size)

    def pairs(self, slots: Int64Array) -> Int32Array:
        """The numbers of these edges' vertices, in shape `(k, 2)`."""
        return self.keys_of(slots).view(np.int32).reshape(-1, 2)

    def _copy_edges(self, source: Self, slots: Int64Array, pins: int) -> None:
        self.insert(source.ends_of(source.keys_of(slots)), pins)

    def _snapshot_edges(self) -> Snapshot:
        return {"ends": self.graph.vertices[: 2 * self.table.used].copy()}

    def _restore_edges(self, saved: SnapshotReader, tags: Int8Array) -> None:
        ends = saved.array("ends", np.int32, 2 * len(tags), (0, self.vertices.count - 1))
        saved.check((ends[::2] < ends[1::2]).all(), "ends", "are out of order")
        self.table.restore(ends.view(np.int64), tags)
        self.follow_table()
