"""Covering many elements greedily. Three ways make the same choices, and each is quick on some."""

import numpy as np

from batchdyn.cover._instance import Instance
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.cover.greedy import Offers, cover_by_heap
from batchdyn_kernels.cover.phases import take_in_phases
from batchdyn_kernels.cover.set_sums import add_to_sets
from batchdyn_kernels.cover.state import Cover
from batchdyn_kernels.cover.voting import vote
from batchdyn_kernels.graph.incidence import count_pins, list_pins
from batchdyn_kernels.primitives.elementwise import concatenated, differs, put
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.primitives.semisort import remove_duplicates

# Fewer elements are covered as quickly one set at a time.
FEWEST_IN_PARALLEL = 256
# A vote reads all voters' sets, so it must cover one in so many. It seldom does if sets gain more.
_VOTERS_PER_WIN, _MOST_MEAN_GAIN = 5, 3
# Phases are lazy for so many list entries for each pin, and not at all if sets gain more than this.
_READS_PER_PIN, _MOST_LAZY_GAIN = 12, 16
# With a pin for so many sets or slots, a pass over all of those costs little.
_DENSE = 128
_ONE = np.ones(1, np.int32)


class Greedy:
    """One run. `minds_lengths` breaks ties by the lengths of the sets' lists."""

    def __init__(
        self,
        instance: Instance,
        cover: Cover,
        offers: Offers,
        uncovered: Int64Array,
        minds_lengths: bool,
    ) -> None:
        self._graph, self._threads = instance.store.graph, instance.team.size
        self._cover, self._offers, self._slots = cover, offers, instance.store.table.used
        self._uncovered, self._minds_lengths = uncovered, minds_lengths
        self._candidates = add_to_sets(self._graph, uncovered, _ONE, offers.gains, self._threads)
        self._work = self._pins = count_pins(self._graph, uncovered, self._threads)

    def _sets_that_gain(self) -> Int64Array:
        gains, threads = self._offers.gains, self._threads
        if self._pins * _DENSE > len(gains):
            return nonzero(differs(gains, 0, threads), threads)
        return np.unique(list_pins(self._graph, self._uncovered, threads)[0])

    def _by_votes(self) -> Int64Array:
        """For as long as a vote covers a good part of the elements."""
        graph, gains, threads, won = self._graph, self._offers.gains, self._threads, [NO_INTEGERS]
        while len(voters := self._uncovered) >= FEWEST_IN_PARALLEL:
            choices, has_won = vote(graph, self._cover, gains, voters, self._minds_lengths, threads)
            won.append(pack(choices, has_won, threads))
            add_to_sets(graph, pack(voters, has_won, threads), -_ONE, gains, threads)
            self._uncovered = pack(voters, ~has_won, threads)
            if len(won[-1]) * _VOTERS_PER_WIN < len(voters):
                break
        self._pins = count_pins(graph, self._uncovered, threads)
        winners = remove_duplicates(concatenated(won, threads), threads)
        put(self._cover.owned, winners, 0, threads)  # where their votes were counted
        return winners

    def _by_phases(self) -> Int64Array:
        uncovered, threads, is_bare = (
            self._uncovered,
            self._threads,
            np.zeros(self._slots, np.bool_),
        )
        put(is_bare, uncovered, True, threads)
        sets, pins = self._sets_that_gain(), self._pins
        sizes = len(uncovered), _READS_PER_PIN * pins * (pins <= _MOST_LAZY_GAIN * len(sets))
        taken, reads = take_in_phases(
            self._graph,
            self._cover,
            self._offers.gains,
            is_bare,
            sets,
            sizes,
            self._minds_lengths,
            threads,
        )
        self._uncovered = NO_INTEGERS
        self._work += reads
        return taken

    def choose_in_parallel(self) -> Int64Array:
        """Most of the sets, if there are many elements. The caller puts them into the cover."""
        sets = NO_INTEGERS
        if len(self._uncovered) < FEWEST_IN_PARALLEL:
            return sets
        if self._pins <= _MOST_MEAN_GAIN * self._candidates:
            sets = self._by_votes()
        if len(self._uncovered) >= FEWEST_IN_PARALLEL and self._pins * _DENSE > self._slots:
            sets = np.append(sets, self._by_phases())
        return sets

    def finish(self) -> int:
        """Put the rest into the cover. Return the whole run's work."""
        if not len(self._uncovered):
            return self._work
        sets = self._sets_that_gain()
        return self._work + cover_by_heap(
            self._graph, self._cover, self._offers, sets, self._minds_lengths
        )
