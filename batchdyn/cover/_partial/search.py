"""The search for a partial cover: greedy, a bound, and then longer and longer coolings."""

import math

import numpy as np

from batchdyn._core import Seeds
from batchdyn.cover._improving.driving import drive
from batchdyn.cover._improving.limits import FIXED_LANES, Budget, Limits, Stage
from batchdyn.cover._improving.parts import least_by_element, part_of, size, table_of
from batchdyn.cover._partial.annealer import Annealer
from batchdyn.cover._partial.bound import PartialBound
from batchdyn.cover._partial.greedy import Choice, greedy_choice, pruned
from batchdyn.cover._problem import Problem
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.cover.improving.table import Side
from batchdyn_kernels.cover.partial.goal import Goal

# Without a search the bound gets this much work, in a number of steps within these limits.
_FIRST_WORK, _FEWEST_STEPS, _MOST_STEPS = 1 << 25, 25, 100
# A step of the bound takes about as long as so many passes over the table, and so many reads.
_PASSES_OF_A_STEP, _WORK_OF_A_STEP = 3, 50_000
# A search starts with so many steps of the bound, within this share of its length. Until the bound
# has settled, it then gets a share of each cooling's work.
_EARLY_STEPS, _EARLY_SHARE, _LATER_SHARE = 100, 0.3, 0.2
# The first cooling has so much work for each walk and each membership of a chosen set. Once
# little is left they end at once, so their doubling needs a limit.
_FIRST_COOLING, _LONGEST_COOLING = 300, 2.0**50
# Each walk has arrays by element and by set.
_MOST_WALKS = 16
# A cost that is not whole, and so close to its bound, is optimal but for rounding.
_TOLERANCE = 1e-7


class PartialSearch:
    """Covers `need` elements cheaply, or if the budget does not reach that far, as many as it can.

    `whole` is a cover of all elements. The results hold at every moment, also after Ctrl-C.
    """

    def __init__(
        self, problem: Problem, whole: Int64Array, need: int, budget: float, seed: int, threads: int
    ) -> None:
        self._seeds, self._threads, self._budget = Seeds(seed), threads, budget
        table = table_of(Side(problem.offsets, problem.sets), problem.costs)
        is_useful = (table.costs <= budget) & (np.diff(table.elements.offsets) > 0)
        reached = np.flatnonzero(least_by_element(table, table.costs) <= budget)
        self._table, _, self._sets = part_of(table, np.flatnonzero(is_useful), reached)
        members, costs, need = self._table.elements, self._table.costs, min(need, len(reached))
        self._goal = goal = Goal(members, costs, len(reached), need, budget)
        self._best = Choice(NO_INTEGERS, 0, 0.0)
        self._annealer: Annealer | None = None
        self._bound: PartialBound | None = None
        if not need:
            return
        self._best = greedy_choice(goal)
        if budget == math.inf:  # near the whole, its pruning can beat a greedy that stops early
            self._offer(pruned(goal, self._sets.searchsorted(whole)))
        self._bound = PartialBound(self._table, self._count, threads)
        for _ in range(min(max(_FIRST_WORK // size(self._table), _FEWEST_STEPS), _MOST_STEPS)):
            self._bound.tighten(self._count)

    def _offer(self, choice: Choice) -> None:
        if choice.rank(self._goal) <= self._best.rank(self._goal):
            self._best = choice

    def _gathered(self) -> Choice:
        if self._annealer and self._annealer.rank < self._best.rank(self._goal):
            self._offer(self._annealer.best())
        return self._best

    @property
    def _count(self) -> int:
        """The elements whose cost is to be bounded."""
        return min(self._best.covered, self._goal.need)

    @property
    def cover(self) -> Int64Array:
        """Sorted, and with no set that could be spared."""
        return self._sets[self._gathered().sets]

    @property
    def bound(self) -> float:
        """No sets cost less that cover the need, or as many as these if those are fewer."""
        cost = self._gathered().cost
        return min(self._bound.least_cost(self._count), cost) if self._bound else 0

    @property
    def most_covered(self) -> int:
        """By any sets within the budget."""
        return self._bound.most_covered(self._budget) if self._bound else 0

    def _is_optimal(self) -> bool:
        tolerance = 0 if self._bound and self._bound.unit else _TOLERANCE
        if self.bound < self._best.cost * (1 - tolerance):
            return False
        return self._count == self._goal.need or self.most_covered <= self._count

    def _status(self) -> str:
        rank = self._best.rank(self._goal)
        covered, cost = min(rank, self._annealer.rank) if self._annealer else rank
        return f"{-covered:,} elements, cost {cost:g}"

    def _stages(self, budget: Budget) -> Stage[None]:
        goal, bound = self._goal, self._bound
        if not bound or self._is_optimal():
            return
        lanes = FIXED_LANES if budget.limits.steps is not None else min(self._threads, _MOST_WALKS)
        self._annealer = annealer = Annealer(goal, bound, lanes, self._seeds)
        work = _FIRST_COOLING * lanes * float(np.diff(goal.members.offsets)[self._best.sets].sum())
        step = _PASSES_OF_A_STEP * size(self._table) + _WORK_OF_A_STEP
        for _ in range(_EARLY_STEPS):
            if bound.is_settled or budget.used > _EARLY_SHARE:
                break
            bound.tighten(self._count)
            yield step
        while not self._is_optimal():
            # A cooling is wasted if the next cannot be longer, so the last takes all that is left.
            length = work if 3 * work <= budget.work_left else math.inf
            yield from annealer.cool(self._best, length, budget, self._threads)
            self._gathered()
            yield step
            for _ in range(int(_LATER_SHARE * work / step)):
                if bound.is_settled:
                    break
                bound.tighten(self._count)
                yield step
            work = min(2 * work, _LONGEST_COOLING)

    def run(self, limits: Limits, progress: bool | None = None) -> None:
        """Search until a limit is reached or the choice is proven optimal."""
        budget = Budget(limits)
        drive(self._stages(budget), budget, self._status, progress)
