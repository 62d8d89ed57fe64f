"""Neighbours by level, for the few vertices that have many edges of higher matches.

A vertex's table has all its neighbours, but the algorithm may spend time only on those at its own
level or below. So a vertex whose table turns out to be mostly *foreign* is *listed*: each of its
neighbours is filed under a level that is at most the neighbour's own. A match that is about to fall
files itself under level 0 at its neighbours, as it reads those edges anyway.

The index only saves time. It can be dropped whenever it has grown stale, and is never saved.
"""

import numpy as np

from batchdyn._core.store import GrowingLists, KeyTable, NeighbourStore
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.neighbour_tables import NOWHERE
from batchdyn_kernels.graph.pairs import LOW_BITS
from batchdyn_kernels.matching.leveled.state import TAG_BITS
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.semisort import remove_duplicates

# Reading fewer foreign edges than this is cheaper than an index.
FEWEST_FOREIGN = 1024
# The index is dropped once it has been told this many times what it would cost to make again.
_NEWS_PER_ENTRY = 4


class LevelIndex:
    """It speaks in *arcs*: a vertex in the upper half of a word, and a neighbour in the lower."""

    def __init__(self, store: NeighbourStore) -> None:
        self._store, self._team = store, store.team
        self._start_empty()

    def _start_empty(self) -> None:
        self.is_in_use, self._allowance = False, 0
        self._arrivals: list[Int64Array] = []
        self._keys, self._lists = KeyTable(self._team), GrowingLists(self._team)

    def _spend(self, news: int) -> None:
        self._allowance -= news
        if self._allowance < 0:
            self._start_empty()

    def note_arrivals(self, rows: Int64Array) -> None:
        """Edges that are perhaps new, as rows of codes. They are filed when the index is read."""
        if self.is_in_use:
            self._arrivals.append(rows.copy())
            self._spend(len(rows))

    def are_listed(self, vertices: Int64Array) -> BoolArray:
        """A listed vertex has a list for level 0."""
        if not self.is_in_use:
            return np.zeros(len(vertices), np.bool_)
        return self._keys.find(vertices << TAG_BITS) != ABSENT

    def start_listing(self, vertices: Int64Array, entries: int) -> None:
        """All their so many neighbours must be filed next."""
        self._numbers_for(vertices << TAG_BITS)
        self._allowance += _NEWS_PER_ENTRY * entries
        self.is_in_use = True

    def _numbers_for(self, keys: Int64Array) -> Int64Array:
        numbers = self._keys.intern(keys)
        if self._keys.used > len(self._lists):
            self._lists.add_lists(len(self._lists), 2 * self._keys.used - len(self._lists))
        return numbers

    def file(self, arcs: Int64Array, levels: Int64Array | int) -> None:
        """For arcs from listed vertices."""
        if len(arcs):
            numbers = self._numbers_for(arcs >> 32 << TAG_BITS | levels)
            self._lists.append(numbers << 32 | arcs & LOW_BITS)

    def tell(self, arcs: Int64Array) -> None:
        """These neighbours may be at any level from now on."""
        arcs = pack(arcs, self.are_listed(arcs >> 32), self._team.size)
        self.file(arcs, 0)
        self._spend(len(arcs))

    def note_fall(self, vertices: Int64Array) -> None:
        """These have lost their matches, which has paid for reading all their edges."""
        if self.is_in_use:
            own, neighbours, _, _ = self._store.arcs(vertices)
            self.tell(neighbours << 32 | own)

    def file_arrivals(self) -> None:
        if self._arrivals:
            ends = self._store.vertices.find(np.concatenate(self._arrivals).ravel()).reshape(-1, 2)
            ends, self._arrivals = ends[ends.min(axis=1) != ABSENT], []
            self.tell((ends << 32 | ends[:, ::-1]).ravel())

    def take(self, vertices: Int64Array, levels: Int64Array) -> tuple[Int64Array, Int64Array]:
        """Empty listed vertices' lists up to these levels. What stays must be filed again.

        Return each present neighbour once: its vertex's index, and its word in that one's table.
        """
        threads, counts = self._team.size, levels + 1
        sources = np.arange(len(vertices)).repeat(counts)
        each_level = np.arange(len(sources)) - (counts.cumsum() - counts)[sources]
        numbers = self._keys.find(vertices[sources] << TAG_BITS | each_level)
        neighbours, lists = self._lists.gather(numbers, clear=True)
        found = remove_duplicates(sources[lists] << 32 | neighbours, threads)
        places = self._store.places(vertices[found >> 32] << 32 | found & LOW_BITS)
        is_present = places != NOWHERE
        return found[is_present] >> 32, self._store.tables.words[places[is_present]]
