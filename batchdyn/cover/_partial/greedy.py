"""A first partial cover: the greedy one, with the best last set after any of its steps.

Plain greedy may end with a set that is far larger and dearer than needed, or fill a budget so that
the one valuable set no longer fits. With the last set chosen anew it covers at least half of the
most that a budget can.
"""

import math
from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import NO_INTEGERS, Int32Array, Int64Array
from batchdyn_kernels.cover.partial.goal import Goal
from batchdyn_kernels.cover.partial.greedy import NEVER, choose_greedily, count_gains, drop_spare

# Pruning frees a part of the budget, which is spent again up to so many times.
_REFILLS = 3


class Choice(NamedTuple):
    sets: Int64Array  # ascending
    covered: int
    cost: float  # correctly rounded

    def rank(self, goal: Goal) -> tuple[int, float]:
        """The better of two has the lower."""
        return -min(self.covered, goal.need), self.cost


def pruned(goal: Goal, sets: Int64Array) -> Choice:
    """Without the sets that the need can spare, of which the dearest go first."""
    sets = sets[np.argsort(-goal.costs[sets], kind="stable")]
    is_kept = np.empty(len(sets), np.bool_)
    covered = drop_spare(goal, sets, np.zeros(goal.num_elements, np.int32), is_kept)
    kept = np.sort(sets[is_kept])
    return Choice(kept, covered, math.fsum(goal.costs[kept].tolist()))


class _Run:
    """The greedy's steps."""

    def __init__(self, goal: Goal, first: Int64Array) -> None:
        self._goal = goal
        self._step_of: Int32Array = np.full(goal.num_elements, NEVER, np.int32)
        self.order = choose_greedily(goal, first, self._step_of)
        gains = np.bincount(self._step_of[self._step_of != NEVER], minlength=len(self.order))
        # Before each step, and after the last.
        self.covered = np.append(0, gains.cumsum())
        self.spent = np.append(0, goal.costs[self.order].cumsum())

    def covered_with(self, sets: Int64Array, steps: Int64Array) -> Int64Array:
        """By each set together with the steps before its own."""
        gains = np.empty(len(sets), np.int64)
        count_gains(self._goal, self._step_of, sets, steps, gains)
        return self.covered[steps] + gains

    def latest_steps(self, limit: float) -> tuple[Int64Array, Int64Array]:
        """The sets within the limit, and the last step at which each still fits, up to rounding."""
        sets = np.flatnonzero(self._goal.costs <= limit)
        return sets, self.spent.searchsorted(limit - self._goal.costs[sets], "right") - 1


def _cheapest_ending(goal: Goal, run: _Run) -> tuple[int, int] | None:
    """A set that can end the run at some step can at all later ones, so its first is bisected."""
    sets, high = run.latest_steps(run.spent[-1])
    can_end = run.covered_with(sets, high) >= goal.need
    sets, high = sets[can_end], high[can_end]
    if not len(sets):
        return None
    low = run.covered.searchsorted(goal.need - np.diff(goal.members.offsets)[sets])
    while (low < high).any():
        middle = (low + high) // 2
        can_end = run.covered_with(sets, middle) >= goal.need
        low, high = np.where(can_end, low, middle + 1), np.where(can_end, middle, high)
    best = (run.spent[high] + goal.costs[sets]).argmin()
    return sets[best], high[best]


def _fullest_ending(goal: Goal, run: _Run) -> tuple[int, int] | None:
    sets, steps = run.latest_steps(goal.budget)
    if not len(sets):
        return None
    best = run.covered_with(sets, steps).argmax()
    return sets[best], steps[best]


def greedy_choice(goal: Goal) -> Choice:
    run = _Run(goal, NO_INTEGERS)
    choices = [pruned(goal, run.order)]
    is_reached = run.covered[-1] >= goal.need
    if ending := (_cheapest_ending if is_reached else _fullest_ending)(goal, run):
        last, step = ending
        choices.append(pruned(goal, _Run(goal, np.append(run.order[:step], last)).order))
    best = min(choices, key=lambda choice: choice.rank(goal))
    for _ in range(_REFILLS * (best.covered < goal.need)):
        best, before = pruned(goal, _Run(goal, best.sets).order), best
        if best.covered == before.covered:
            break
    return best
