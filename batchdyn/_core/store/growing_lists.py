"""The owner of the arrays of many lists, which grows them."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.base import Renumbering, chunks
from batchdyn._core.store.growth import (
    copy_into,
    generous,
    grown,
    map_ahead,
    map_pages,
    mapped_length,
    zeros,
)
from batchdyn._core.store.tallied import tallied
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.listing import entries_by_vertex
from batchdyn_kernels.graph.renumbering import renumber_lists
from batchdyn_kernels.primitives import lists, long_appends
from batchdyn_kernels.primitives.lists import ARENA, HEADER, Lists
from batchdyn_kernels.primitives.semisort import group_by
from batchdyn_kernels.runtime.threads import Team

# Blocks are seldom full, and some are left behind.
_PLACES_PER_ENTRY = 2
# A bucket with this many entries, and with this fraction of all, is too much for one thread.
CROWDED = 1 << 15
_CROWDED_DIVISOR = 64


class GrowingLists:
    """Lists of int32, known by their numbers."""

    used, _wanted = tallied("used"), tallied("wanted")  # of the arena

    def __init__(self, team: Team) -> None:
        self._team = team
        self.arrays = Lists(np.zeros(0, HEADER), np.empty(0, np.int32))
        self.tally = np.zeros(1, ARENA)

    def __len__(self) -> int:
        return len(self.arrays.headers)

    def add_lists(self, position: int, count: int) -> None:
        """Put empty lists before list `position`, whose number rises with all after it."""
        old, arena = self.arrays
        headers = zeros(len(old) + count, HEADER)
        map_pages(headers, self._team.size)
        copy_into(headers, old[:position], self._team.size)
        copy_into(headers[position + count :], old[position:], self._team.size)
        self.arrays = Lists(headers, arena)

    def expect(self, entries: int) -> None:
        """Make room early. Copying a full arena would hold it twice, which sets the peak."""
        self.reserve(_PLACES_PER_ENTRY * entries - self.used)

    def reserve(self, room: int) -> None:
        if self.used + room > len(self.arrays.arena):
            size = generous(self.used + room)
            arena = grown(self.arrays.arena[: self.used], size, self._team.size)
            self.arrays = self.arrays._replace(arena=arena)
            # Empty lists point at the front, and to prefetch from an unmapped page is slow.
            ahead = arena[self.used : mapped_length(arena, self.used)]
            map_pages(ahead, self._team.size)

    def reserve_wanted(self) -> bool:
        """Make the room that `has_room_to_append` found lacking, and say whether there was any."""
        wanted, self._wanted = self._wanted, 0
        self.reserve(wanted)
        return wanted > 0

    def append(self, entries: Int64Array) -> None:
        """Append each `entry_for(list, value)`, in order."""
        self.append_shared(*lists.share_out(entries, self._team.size))

    def append_shared(self, entries: Int64Array, starts: Int64Array) -> None:
        """Append entries that are in buckets as `share_out` leaves them. Overwrites them."""
        threads, crowded = self._team.size, max(CROWDED, len(entries) // _CROWDED_DIVISOR)
        free = self.used, mapped_length(self.arrays.arena, self.used)
        room, unfinished, skipped = lists.append(
            self.arrays, entries, starts, free, crowded, threads
        )
        if unfinished is not None:
            self.reserve(room)
            map_ahead(self.arrays.arena, self.used, self.used + room, threads)
            lists.relocate(self.arrays, unfinished, self.used, threads)
        self.used += room
        if skipped:
            for bucket in np.flatnonzero(np.diff(starts) > crowded):
                self._append_crowded(entries[starts[bucket] : starts[bucket + 1]])

    def _append_crowded(self, entries: Int64Array) -> None:
        threads = self._team.size
        groups = group_by(long_appends.lists_in(entries, threads), entries, threads)
        rooms, writes = long_appends.plan_appends(self.arrays, groups, threads)
        self.reserve(room := int(rooms[-1]))
        long_appends.append_groups(self.arrays, groups, rooms, writes, self.used, threads)
        self.used += room

    def append_edges(self, graph: Incidence, edges: Int64Array) -> None:
        """Append each edge to the lists of its vertices."""
        for chunk in chunks(len(edges)):
            self.append(entries_by_vertex(graph, edges[chunk], self._team.size))

    def renumber(self, move: Renumbering, count: int) -> None:
        """For a list of slots at each vertex: follow a move, to so many lists. The arena stays."""
        headers, vertices = zeros(count, HEADER), move.vertices[: len(self)]
        renumber_lists(self.arrays, vertices, move.live, move.slots, headers, self._team.size)
        self.arrays = self.arrays._replace(headers=headers)

    def gather(self, numbers: Int64Array, clear: bool) -> tuple[Int64Array, Int64Array]:
        """The values of some lists, and for each value the index in `numbers` of its list."""
        return lists.gather(self.arrays, numbers, clear, self._team.size)

    def snapshot(self, numbers: Int64Array) -> Snapshot:
        values = self.gather(numbers, clear=False)[0].astype(np.int32)
        return {"lengths": self.arrays.headers["length"][numbers], "values": values}

    def restore(self, saved: SnapshotReader, numbers: Int64Array, stop: int) -> None:
        """Fill these empty lists, with values below `stop`."""
        values = saved.indices("values", stop)
        lengths = saved.array("lengths", np.int32, len(numbers), (0, len(values)))
        saved.check(lengths.sum() == len(values), "lengths", "do not add up")
        self.expect(len(values))
        values |= (numbers << 32).repeat(lengths)
        self.append(values)
