"""A matching that no single edge improves, and that short searches make heavier still."""

import numpy as np

from batchdyn._core import Seeds, integer
from batchdyn.weighted._algorithm import take_all
from batchdyn.weighted._capacities import Capacities
from batchdyn.weighted._greedy import Greedy
from batchdyn.weighted._store import WeightedStore
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.runtime.undispatched import Undispatched
from batchdyn_kernels.weighted import improving, suitors

MOST_STEPS = 1024
# A pass searches again from where the last one has changed something.
_PASSES = 3
# A change can open a path that starts far from it. So each vertex has its turn too.
_UPDATES_PER_TURN = 16
# The searches that run at once. With more, too many would get in each other's way.
_WINDOW = 2048

_improve, _beating = Undispatched(improving.improve), Undispatched(suitors.beating)


class Improving(Greedy):
    BY_SUM = True
    OWN_COUNTS = ("turns",)

    def __init__(
        self, store: WeightedStore, seeds: Seeds, capacities: Capacities, effort: int = 12
    ) -> None:
        self._steps = integer(effort, "effort", 1, MOST_STEPS)
        super().__init__(store, seeds, capacities)

    def _repair(self, offered: Int64Array, updates: int) -> None:
        graph = self.graph.arrays
        self._settle(offered)
        promising = _beating.call(graph, offered, improving.PROMISING, self._team.size)
        self._search(self._next_in_turn(updates), promising[: self.graph.count])
        for _ in range(_PASSES):
            if not self._search(take_all.call(graph.touched), NO_INTEGERS):
                break
        take_all.call(graph.touched)

    def _next_in_turn(self, updates: int) -> Int64Array:
        count, before = self.graph.count, self._next_counts["turns"]
        self._next_counts["turns"] = after = before + updates
        first, stop = before // _UPDATES_PER_TURN, after // _UPDATES_PER_TURN
        return np.arange(first, min(stop, first + count)) % max(count, 1)

    def _search(self, vertices: Int64Array, edges: Int64Array) -> int:
        """From these vertices and through these edges. Count the paths that were flipped."""
        graph, flipped = self.graph.arrays, 0
        for start in range(0, max(len(vertices), len(edges)), _WINDOW):
            window = slice(start, start + _WINDOW)
            flipped += _improve.call(
                graph, vertices[window], edges[window], self._steps, self._team.size
            )
        if flipped:
            self._settle(NO_INTEGERS)
        return flipped
