"""Runs the walks of the annealing: one cooling after another, each from the best choice so far."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn.cover._improving.limits import SLICE, Budget, Stage
from batchdyn.cover._partial.bound import TINY, PartialBound
from batchdyn.cover._partial.greedy import Choice, pruned
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.cover.partial.annealing import Stretch, anneal
from batchdyn_kernels.cover.partial.goal import Goal
from batchdyn_kernels.cover.partial.walk import new_walks

# The core has so many sets, and so many more for each chosen one.
_LEAST_CORE, _CORE_PER_CHOSEN = 100, 4
# A cooling starts between the first two temperatures, which count in the root of what a chosen set
# is worth, and ends at the third, which counts in elements.
_MILD, _HOT, _COLD = 0.15, 0.6, 0.07
# While a walk tries each set of the core once, its rate changes by at most about this share.
_DRIFT = 0.5
# A move takes about as long as reading so many list entries, and so many for each of its set's.
_WORK_OF_A_MOVE, _WORK_OF_A_MEMBER = 60, 3
# A cooling ends with this share of the search still left, so that the clock does not cut it short.
_RESERVE = 0.03


class Annealer:
    def __init__(self, goal: Goal, bound: PartialBound, walks: int, seeds: Seeds) -> None:
        self._goal, self._bound, self.walks = goal, bound, walks
        self._state, self._rng = new_walks(goal, walks), np.random.default_rng(seeds.draw())
        self._tallies = self._state.tally[:, 0]
        self._tallies["draws"] = self._rng.integers(1 << 62, size=walks)
        self._tallies["best_covered"] = -1

    def _core(self, start: Choice) -> Int64Array:
        """The chosen sets, and those whose prices come closest to their costs."""
        costs, size = self._goal.costs, _LEAST_CORE + _CORE_PER_CHOSEN * len(start.sets)
        shortfalls = self._bound.best.slacks / np.sqrt(costs + TINY)
        order = self._rng.permutation(len(costs))  # which breaks ties
        best = order[shortfalls[order].argsort(kind="stable")[:size]]
        return np.union1d(best, start.sets)

    def cool(self, start: Choice, work: float, budget: Budget, threads: int) -> Stage[None]:
        """One cooling, of so much work for all walks together, or else of all that is left."""
        goal, core = self._goal, self._core(start)
        mean_size = np.diff(goal.members.offsets)[core].mean()
        work_of_a_move = _WORK_OF_A_MOVE + int(_WORK_OF_A_MEMBER * mean_size)
        most, round_of_moves = max(SLICE // work_of_a_move, 1), self.walks * work_of_a_move
        # The highest price is about what one more element costs.
        mean_cost = start.cost / len(start.sets) + TINY
        rate = 1 / (float(self._bound.best.prices.max()) or mean_cost)
        rate = min(rate, goal.num_elements / mean_cost)
        worth = rate * mean_cost
        hot = min(worth, worth**0.5) * _MILD * (_HOT / _MILD) ** self._rng.random(self.walks)
        cold, saving = _COLD * min(worth, 1), float(self._bound.unit or start.cost * 2.0**-40)
        self._tallies["rate"], self._tallies["temperature"], first = rate, hot, start.sets
        while True:
            # The pace may be another than it seemed, so the rest is planned anew each time.
            left = min(work, budget.work_left - _RESERVE * budget.work)
            moves = max(int(left / round_of_moves), 1)
            self._tallies["cooling"] = (cold / self._tallies["temperature"]) ** (1 / moves)
            stretch = Stretch(min(most, moves), rate, 1 + _DRIFT / len(core), saving, core)
            anneal(goal, self._state, first, stretch, threads)
            yield stretch.moves * round_of_moves
            if moves <= most:
                return
            work, first = work - most * round_of_moves, NO_INTEGERS

    def _leader(self) -> int:
        return int(np.lexsort((self._tallies["best_cost"], -self._tallies["best_covered"]))[0])

    @property
    def rank(self) -> tuple[int, float]:
        """`Choice.rank` of the best, before it is pruned."""
        tally = self._tallies[self._leader()]
        return -int(tally["best_covered"]), float(tally["best_cost"])

    def best(self) -> Choice:
        """Of the present cooling."""
        return pruned(self._goal, np.flatnonzero(self._state.in_best[self._leader()]))
