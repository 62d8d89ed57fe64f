"""A hypergraph's edges: ids in the table, and their vertices in one array beside it."""

from typing import NamedTuple, Self

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import key_table, vertices
from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.growth import GENEROUS_GROWTH, grown
from batchdyn._core.store.key_table import KeyTable
from batchdyn._core.store.tallied import tallied
from batchdyn._core.store.vertices import MAX_VERTICES
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph.few_hyperedges import TALLY, Stored
from batchdyn_kernels.graph.incidence import Incidence, count_pins, store_vertices
from batchdyn_kernels.graph.rows import Rows, store_offsets, take_rows
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.runtime.threads import Team


class Hyperedges(NamedTuple):
    ids: Int64Array  # distinct, and none of them present
    rows: Rows


NO_HYPEREDGES = Hyperedges(NO_INTEGERS, Rows(np.zeros(1, np.int64), NO_INTEGERS))


class HyperedgeStore(EdgeStore):
    """Edges come and go as the codes of their ids, and as rows of their vertices' sorted codes."""

    _live_pins, rank = tallied("pins"), tallied("rank")

    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self._offsets = np.zeros(1, np.int64)
        self._pins: Int32Array = np.empty(0, np.int32)
        self.tally = np.zeros(1, TALLY)
        self._numbered = self.tally["vertices"].data
        self.rank = 1

    @property
    def offsets(self) -> Int64Array:
        return self._offsets[: self.table.used + 1]

    @property
    def graph(self) -> Incidence:  # type: ignore[override]
        return Incidence(self.offsets, self._pins)

    @property
    def _used_pins(self) -> int:
        return self._offsets.item(self.table.used)

    @property
    def pins(self) -> int:
        return self._live_pins

    @property
    def dead_pins(self) -> int:
        return self._used_pins - self._live_pins

    @property
    def is_wasteful(self) -> bool:
        # A few large edges can leave much behind in few slots.
        allowance = key_table.DEAD_ALLOWANCE * 16
        return super().is_wasteful or self.dead_pins > self._live_pins + allowance

    def find(self, ids: Int64Array) -> Int64Array:
        return self.table.find(ids)

    def delete(self, ids: Int64Array) -> tuple[Int64Array, Int8Array]:
        slots, tags = self.table.delete(ids)
        self._live_pins -= count_pins(self.graph, slots, self.team.size)
        return slots, tags

    def insert(self, edges: Hyperedges, pins: int = 0) -> Int64Array:
        ids, rows = edges
        threads, first, start = self.team.size, self.table.used, self._used_pins
        numbers = self.vertices.add(rows.values, pins or self.pins + len(rows.values))
        self.reserve(len(ids), len(numbers), pins)
        slots = self.table.insert(ids)
        store_vertices(numbers, self._pins[start : start + len(numbers)], threads)
        longest = store_offsets(rows.offsets, self._offsets[first:], threads)
        self.rank = max(self.rank, longest)
        self._live_pins += len(numbers)
        return slots

    def reserve(self, edges: int, pins: int, final_pins: int = 0) -> None:
        """Make room for so many more."""
        threads, first, start = self.team.size, self.table.used, self._used_pins
        self.table.reserve(edges)
        if first + edges >= len(self._offsets):
            capacity = len(self.table.arrays.keys)
            self._offsets = grown(self._offsets[: first + 1], capacity + 1, threads)
        if start + pins > len(self._pins):
            size = GENEROUS_GROWTH * max(start + pins, final_pins)
            self._pins = grown(self._pins[:start], size, threads)

    def for_small_batches(self, vertex_room: int) -> Stored:
        """Good until any other change. The algorithm's arrays have room for so many vertices."""
        index, table, tally = self.vertices, self.table, self.tally
        most = vertices.MOST_DIRECT if index.table is None else index.table.capacity
        tally["vertices"], tally["vertex_room"] = index.count, min(vertex_room, most)
        tally["slot_room"] = min(table.capacity, len(self._offsets) - 1)
        tally["allowance"] = vertices.DIRECT_ALLOWANCE
        by_code = (index.table or KeyTable(self.team)).arrays
        graph = Incidence(self._offsets, self._pins)
        return Stored(tally, table.counters, table.arrays, by_code, graph)

    def vertices_of(self, slot: int) -> list[int]:
        return self._pins[self._offsets.item(slot) : self._offsets.item(slot + 1)].tolist()

    def rows_of(self, slots: Int64Array) -> Rows:
        offsets, numbers = take_rows(self._offsets, self._pins, slots, self.team.size)
        return Rows(offsets, self.vertices.decode(numbers))

    def _copy_edges(self, source: Self, slots: Int64Array, pins: int) -> None:
        self.insert(Hyperedges(source.keys_of(slots), source.rows_of(slots)), pins)

    def _snapshot_edges(self) -> Snapshot:
        return {
            "ids": self.table.arrays.keys[: self.table.used].copy(),
            "sizes": np.diff(self._offsets[: self.table.used + 1]).astype(np.int32),
            "pins": self._pins[: self._used_pins].copy(),
            "rank": int(self.rank),
        }

    def _restore_edges(self, saved: SnapshotReader, tags: Int8Array) -> None:
        self.rank = saved.integer("rank", 1, MAX_VERTICES)
        sizes = saved.array("sizes", np.int32, len(tags), (1, self.rank))
        offsets = np.append(0, sizes.cumsum(dtype=np.int64))
        pins = saved.array("pins", np.int32, offsets[-1], (0, self.vertices.count - 1))
        codes = self.vertices.decode(pins.astype(np.int64))
        ascends = codes[1:] > codes[:-1]
        ascends[offsets[1:-1] - 1] = True
        saved.check(ascends.all(), "pins", "are out of order")
        self.table.restore(saved.array("ids", np.int64, len(tags)), tags)
        self._offsets, self._pins = offsets, pins.copy()
        self._live_pins = int(sizes[tags != DEAD].sum())
