"""The owner of the arrays of many lists, which grows them."""

import numpy as np

from batchdyn._core.edge_store import chunks
from batchdyn._core.growth import GENEROUS_GROWTH, copy_into, grown, zeros
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.listing import entries_by_vertex
from batchdyn_kernels.primitives import lists
from batchdyn_kernels.primitives.elementwise import touch_pages
from batchdyn_kernels.primitives.lists import HEADER, Lists
from batchdyn_kernels.runtime.threads import Team

# Blocks are seldom full, and some are left behind.
_PLACES_PER_ENTRY = 2


class ListStore:
    """Lists of int32, known by their numbers."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self.arrays = Lists(np.zeros(0, HEADER), np.empty(0, np.int32))
        self._arena_used = 0

    def __len__(self) -> int:
        return len(self.arrays.headers)

    def add_lists(self, position: int, count: int) -> None:
        """Put empty lists before list `position`, whose number rises with all after it."""
        old, arena = self.arrays
        headers = zeros(len(old) + count, HEADER)
        touch_pages(headers.view(np.uint8), self._team.size)
        copy_into(headers, old[:position], self._team.size)
        copy_into(headers[position + count :], old[position:], self._team.size)
        self.arrays = Lists(headers, arena)

    def expect(self, entries: int) -> None:
        """Make room early. Copying a full arena would hold it twice, which sets the peak."""
        size = _PLACES_PER_ENTRY * GENEROUS_GROWTH * entries
        if size > len(self.arrays.arena):
            arena = grown(self.arrays.arena[: self._arena_used], size, self._team.size)
            self.arrays = self.arrays._replace(arena=arena)

    def append(self, entries: Int64Array) -> None:
        """Append each `entry_for(list, value)`, in order."""
        threads, used = self._team.size, self._arena_used
        room, unfinished = lists.append(self.arrays, entries, used, threads)
        if unfinished is not None:
            arena = grown(self.arrays.arena[:used], GENEROUS_GROWTH * (used + room), threads)
            self.arrays = self.arrays._replace(arena=arena)
            lists.relocate(self.arrays, unfinished, used, threads)
        self._arena_used += room

    def append_edges(self, graph: Incidence, edges: Int64Array) -> None:
        """Append each edge to the lists of its vertices."""
        for chunk in chunks(len(edges)):
            self.append(entries_by_vertex(graph, edges[chunk], self._team.size))

    def gather(self, numbers: Int64Array, clear: bool) -> tuple[Int64Array, Int64Array]:
        """The values of some lists, and for each value the index in `numbers` of its list."""
        return lists.gather(self.arrays, numbers, clear, self._team.size)
