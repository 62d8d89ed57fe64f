"""A graph's edges in a table of neighbours for each vertex. An edge's slot is its key.

Nothing is left of a deleted edge, and each table grows by itself. So no batch of a steady stream
waits for a pass over the graph.
"""

import secrets
from typing import Any, Self

import numpy as np

from batchdyn._core.errors import require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import key_table
from batchdyn._core.store.base import Mark, Renumbering, chunks
from batchdyn._core.store.growth import Extensible, generous, map_pages, mapped_length
from batchdyn._core.store.pair_store import PairKeys, saved_keys
from batchdyn._core.store.vertices import VertexIndex
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph import neighbour_batches
from batchdyn_kernels.graph.linking import IGNORED
from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    CELLS,
    COUNTERS_PER_WORKER,
    DEALT,
    EDGES,
    MARK_MASK,
    NOBODY,
    NOWHERE,
    RECORD,
    SALT,
    STAMP,
    USED,
    VERTICES,
    Tables,
    buckets_needed,
    neighbours_in,
)
from batchdyn_kernels.graph.neighbour_updates import (
    UNKNOWN_VERTEX,
    change_all,
    pins_for_supplies,
    rows_for,
    taken_out,
)
from batchdyn_kernels.graph.pairs import LOW_BITS, NO_EDGE
from batchdyn_kernels.primitives.elementwise import concatenated
from batchdyn_kernels.primitives.hash_table import ABSENT, MAX_SLOTS
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.parallel import MAX_BLOCKS
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.runtime.undispatched import Undispatched

# A small graph numbers its vertices as if it were this many times as large, up to so many pins.
# It then moves from hashed numbers to direct ones while a move is still short.
_EARLY_FACTOR, _EARLY_PINS = 64, 1 << 17
# Edges that are linked at once. The room that they might need is mapped, though seldom used.
_MOST_AT_ONCE, _FEWEST_AT_ONCE = 1 << 20, 1 << 11
_SPARE_WORDS = 1 << 18
# Large batches map many pages at a time, so that many threads can clear them.
_WORDS_AHEAD_PER_EDGE = 64
_MOST_BUCKETS = (1 << 31) - 1

_has_edge = Undispatched(neighbour_batches.has_edge)


def _expected(pins: int) -> int:
    return max(pins, min(_EARLY_FACTOR * pins, _EARLY_PINS))


class NeighbourStore(PairKeys):
    """Its counters lie in an array, so a kernel can run a whole batch on `tables`."""

    def __init__(self, team: Team) -> None:
        self.team, self._vertices = team, VertexIndex(team)
        self._records, self._words = Extensible(RECORD), Extensible(np.uint32)
        self._counters = np.zeros((MAX_BLOCKS + 1) * COUNTERS_PER_WORKER, np.int64)
        self._count = self._counters.data  # which Python reads faster
        self._numbered = self._count[VERTICES : VERTICES + 1]
        self._count[SALT], self._count[USED] = secrets.randbits(63), 1
        self._last_deletion: Array | None = None  # its pins
        self._mapped_words, self._buckets_per_edge = 0, 0.0  # in the last large batch
        self.tables: Any = None
        self.reserve(0)
        self._words.array[:CELLS] = NOBODY

    @property
    def num_edges(self) -> int:
        return self._count[EDGES]

    @property
    def slots_given(self) -> int:
        return self._count[STAMP]

    @property
    def vertex_room(self) -> int:
        return len(self._records.array)

    def add_vertices(self, codes: Int64Array, pins: int = 0) -> Int64Array:
        numbers = self.vertices.add(codes, _expected(pins or self.pins + len(codes)))
        self._count[VERTICES] = self._vertices.count
        return numbers

    def reserve(self, pins: int) -> None:
        """Make room for the vertices, and for a batch. It copies if another holds `tables`."""
        records, words, used = self._records, self._words, self._count[USED]
        count, buckets, threads = self.vertices.count, buckets_needed(used, pins), self.team.size
        if count < (room := len(records.array)) and buckets * BUCKET_WORDS <= len(words.array):
            return
        if buckets > _MOST_BUCKETS:
            raise MemoryError(f"the tables of neighbours hold at most {_MOST_BUCKETS:,} buckets")
        try:
            self.tables = None
            if count >= room:
                records.extend(max(count * 9 // 8 + 16, 2 * room), room, threads)
                map_pages(records.array[room:count], threads)
            if buckets * BUCKET_WORDS > len(words.array):
                self._extend_words(buckets * BUCKET_WORDS, used * BUCKET_WORDS)
        finally:
            self.tables = Tables(records.array, words.array, self._counters)

    def _extend_words(self, needed: int, used: int) -> None:
        """Unwritten room takes no memory, but it counts against a limit on the address space."""
        ample = min(generous(needed), needed + max(needed // 4, _SPARE_WORDS))
        try:
            self._words.extend(min(ample, _MOST_BUCKETS * BUCKET_WORDS), used, self.team.size)
        except MemoryError:
            self._words.extend(needed, used, self.team.size)

    def keys_of(self, slots: Int64Array) -> Int64Array:
        return slots

    def places(self, arcs: Int64Array) -> Int64Array:
        """Where in `tables.words` each vertex has a neighbour, or `NOWHERE`."""
        return neighbour_batches.find_places(self.tables, arcs, self.team.size)

    def find(self, ends: Int64Array) -> Int64Array:
        keys = self._known_keys(ends)
        return np.where(self.places(keys) == NOWHERE, ABSENT, keys)

    def has_pair(self, one: int, other: int) -> bool:
        return _has_edge.call(self.tables, one, other)

    def delete(self, ends: Int64Array) -> tuple[Int64Array, Int8Array]:
        """An edge's tag is the mark at its lower end."""
        numbers = self.vertices.find_unchecked(ends)
        self.reserve(pins_for_supplies(len(ends)))
        rows = self._last_deletion = rows_for(len(ends) // 2)
        keys, marks, deleted = change_all(self.tables, numbers, False, rows, self.team.size)
        if deleted == len(keys):
            return keys, marks
        was_present = marks != IGNORED
        return pack(keys, was_present, self.team.size), pack(marks, was_present, self.team.size)

    def insert(self, ends: Int64Array, pins: int = 0) -> Int64Array:
        """While the codes are the numbers, it looks for new vertices only once it meets one."""
        inserted: list[Int64Array] = []
        if self._vertices.is_direct:
            ends = self._link(ends, inserted)
        if len(ends):
            self._link(self.add_vertices(ends, pins), inserted)
        return inserted[0] if len(inserted) == 1 else concatenated(inserted, self.team.size)

    def _room_for_edges(self, wanted: int) -> int:
        """Make room for so many, or for fewer if the address space is short. Return which."""
        try:
            self.reserve(2 * (count := min(wanted, _MOST_AT_ONCE)))
        except MemoryError:
            self.reserve(2 * (count := min(wanted, _FEWEST_AT_ONCE)))
        return count

    def _link(self, numbers: Int64Array, inserted: list[Int64Array]) -> Int64Array:
        """Link piece after piece, and add each one's new edges to the list.

        It stops before a piece with an unknown vertex. Return the ends that are left.
        """
        threads = self.team.size
        while len(numbers):
            count, used = self._room_for_edges(len(numbers) // 2), self._count[USED]
            self._map_ahead(count)
            piece = numbers[: 2 * count]
            keys, notes, new = change_all(self.tables, piece, True, rows_for(count), threads)
            if new == UNKNOWN_VERTEX:
                break
            inserted.append(keys if new == count else pack(keys, notes != IGNORED, threads))
            self._buckets_per_edge = (self._count[USED] - used) / count
            numbers = numbers[2 * count :]
        return numbers

    def _link_keys(self, keys: Int64Array) -> None:
        """Of known vertices."""
        self.reserve(0)
        for chunk in chunks(len(keys)):
            self._link(keys[chunk].view(np.int32).astype(np.int64), [])

    def _map_ahead(self, edges: int) -> None:
        """Else all threads wait for each in turn that meets a new huge page."""
        words, used = self.tables.words, self._count[USED] * BUCKET_WORDS
        start = max(self._mapped_words, used)
        if (likely := used + int(self._buckets_per_edge * edges) * BUCKET_WORDS) > start:
            ahead = min(likely // 4, _WORDS_AHEAD_PER_EDGE * edges)
            self._mapped_words = mapped_length(words, likely + ahead)
            map_pages(words[start : self._mapped_words], self.team.size)

    def arcs(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array, Array, Int32Array]:
        """For each neighbour of each of these: the vertex, the neighbour, the mark, the stamp."""
        cells, stamps = neighbour_batches.read_tables(self.tables, vertices, self.team.size)
        neighbours = neighbours_in(cells)
        return vertices[cells >> 32], neighbours, (cells & MARK_MASK).astype(np.int8), stamps

    def _by_age(self, before: Mark | None = None) -> tuple[Int64Array, Int8Array]:
        """The edges with their tags, oldest first: all, or those that there were at a mark."""
        parts = [(NO_INTEGERS, np.empty(0, np.int8), np.empty(0, np.int32))]
        # Memory may just have run out, so spend none on vertices that have no such edge.
        count = min(before.vertices if before else self.vertices.count, self.vertex_room)
        for chunk in chunks(count):
            vertices = chunk.start + np.flatnonzero(self.tables.records["degree"][chunk])
            lows, highs, marks, stamps = self.arcs(vertices)
            kept = np.flatnonzero(lows < highs)
            parts.append((highs[kept] << 32 | lows[kept], marks[kept], stamps[kept]))
        if before and self._last_deletion is not None:
            deleted, stamps = taken_out(self._last_deletion[: self._count[DEALT]])
            parts.append((deleted, np.zeros(len(deleted), np.int8), stamps))
        keys, marks, stamps = map(np.concatenate, zip(*parts, strict=True))
        del parts
        order = stamps.astype(np.int64) << 32 | np.arange(len(keys))
        order.sort()
        if before:
            order = order[: order.searchsorted(before.slots + 1 << 32)]
        order &= LOW_BITS
        return keys[order], marks[order]

    def live_slots(self) -> Int64Array:
        return self._by_age()[0]

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        degrees = self.tables.records["degree"][vertices].astype(np.int64)
        own, others, _, _ = self.arcs(vertices[degrees > 0])
        return degrees, np.maximum(own, others) << 32 | np.minimum(own, others)

    def oldest_first(self, slots: Int64Array) -> Int64Array:
        keys = super().oldest_first(slots)
        return keys[self.tables.words[self.places(keys) + CELLS].argsort(kind="stable")]

    def check_tables(self) -> None:
        """Raise `VerificationError` unless each edge is found at both ends, with one stamp."""
        words, pins = self.tables.words, 0
        for chunk in chunks(self.vertices.count):
            vertices, neighbours, _, stamps = self.arcs(np.arange(chunk.start, chunk.stop))
            is_known = (neighbours >= 0) & (neighbours < self.vertices.count)
            back = self.places(np.where(is_known, neighbours << 32 | vertices, NO_EDGE))
            require((back != NOWHERE).all(), "an edge cannot be found at one of its ends")
            require((words[back + CELLS] == stamps).all(), "an edge's ends differ on its age")
            pins += len(vertices)
        require(pins == self.pins, "the edges are miscounted")

    def mark(self) -> Mark:
        self._last_deletion, self._count[DEALT] = None, 0
        return Mark(self, self.slots_given, self.pins, self.vertices.count)

    def as_it_was(self, mark: Mark) -> Renumbering:
        # The failed batch may have taken all the address space, mostly as room that it never used.
        try:
            self.tables = None
            self._words.trim(self._count[USED] * BUCKET_WORDS)
        finally:
            self.tables = Tables(self._records.array, self._words.array, self._counters)
        live = self._by_age(mark)[0]
        return Renumbering(self, self._copied(live), live, mark.slots, mark.vertices, False)

    @property
    def is_wasteful(self) -> bool:
        """Only vertices are ever dead. A hashed one costs the most, and may hold on to a name."""
        if self._vertices.table is None and self._count[VERTICES] <= self._count[EDGES]:
            return False
        vertices, most_hashed = self.vertices, 3 * self.num_edges + key_table.DEAD_ALLOWANCE
        is_crowded = not vertices.is_direct and vertices.count > most_hashed
        return is_crowded or vertices.is_wasteful(_expected(self.pins))

    def compacted(self) -> Renumbering:
        """The new store has no marks."""
        live, count = self.live_slots(), self.vertices.count
        return Renumbering(self, self._copied(live), live, self.slots_given, count, True)

    def _copied(self, keys: Int64Array) -> Self:
        """In small pieces, which need little room: memory may just have run out."""
        store, piece = type(self)(self.team), max(len(keys) // 32, _FEWEST_AT_ONCE)
        for start in range(0, len(keys), piece):
            store.insert(self.ends_of(keys[start : start + piece]), 2 * len(keys))
        return store

    @property
    def is_untidy(self) -> bool:
        """The buckets are mostly left behind, or the stamps are running out."""
        if self._count[USED] <= self._count[EDGES] and self._count[STAMP] <= MAX_SLOTS // 2:
            return False
        pins, allowance = self.pins, 4 * key_table.DEAD_ALLOWANCE
        most_buckets = pins + 2 * min(self.vertices.count, pins) + allowance
        return self._count[USED] > most_buckets or self.slots_given > max(MAX_SLOTS // 2, pins)

    def tidy(self) -> None:
        (keys, marks), new = self._by_age(), type(self)(self.team)
        new._vertices, new._count[VERTICES] = self.vertices, self.vertices.count
        new._link_keys(keys)
        marked = keys[marks != 0]
        for arcs in (marked, (marked & LOW_BITS) << 32 | marked >> 32):
            new.tables.words[new.places(arcs)] = self.tables.words[self.places(arcs)]
        self.__dict__ = new.__dict__  # in one step, whatever interrupts it

    def snapshot(self) -> Snapshot:
        """Without the marks."""
        return {"vertices": self.vertices.snapshot(), "ends": self.live_slots().view(np.int32)}

    def restore(self, saved: SnapshotReader) -> None:
        self._vertices.restore(saved.part("vertices"))
        self._count[VERTICES] = self._vertices.count
        keys = saved_keys(saved, "ends", self._vertices.count)
        self._link_keys(keys)
        saved.check(self.num_edges == len(keys), "ends", "has an edge twice")
