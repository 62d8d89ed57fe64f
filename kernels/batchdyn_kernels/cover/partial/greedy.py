"""The greedy partial cover, and what mends its last step."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.improving.table import length, places
from batchdyn_kernels.cover.partial.goal import Goal
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify, postpone_first
from batchdyn_kernels.primitives.total import MOST_PARTS, add_exactly, rounded
from batchdyn_kernels.runtime.jit import inline, lean_kernel, serial_kernel

# The step at which an uncovered element is covered.
NEVER = np.iinfo(np.int32).max


@inline
def _gain(goal: Goal, step_of: Int32Array, candidate: int, step: int) -> int:
    """Its elements that the steps before this one leave uncovered."""
    gain = 0
    for place in places(goal.members, candidate):
        gain += step_of[goal.members.items[place]] >= step
    return gain


@serial_kernel
def choose_greedily(goal: Goal, first: Int64Array, step_of: Int32Array) -> Int64Array:
    """After the first sets, always the one that fits with the least cost for each needed element.

    Returns the sets in order, and fills `step_of` with the step that covers each element.
    """
    count, parts = len(goal.costs), np.zeros(1 + MOST_PARTS)
    heap, order = Heap(np.empty(count), np.empty(count, np.int64)), np.empty(count, np.int64)
    for each in range(count):  # a price only rises, so it is enough to start below it
        heap.items[each] = each
        heap.keys[each] = goal.costs[each] / length(goal.members, each)
    for each in first:
        heap.keys[each] = -1
    size, steps, missing = heapify(heap), int64(0), goal.need
    while size and missing > 0:
        best = heap.items[0]
        gain = min(_gain(goal, step_of, best, steps), missing)
        if gain and 0 <= heap.keys[0] < goal.costs[best] / gain:
            postpone_first(heap, size, goal.costs[best] / gain)
            continue
        size = drop_first(heap, size)
        add_exactly(parts, goal.costs[best])
        if not gain or rounded(parts) > goal.budget:
            add_exactly(parts, -goal.costs[best])
            continue
        for place in places(goal.members, best):
            step_of[goal.members.items[place]] = min(step_of[goal.members.items[place]], steps)
        order[steps], steps, missing = best, steps + 1, missing - gain
    return order[:steps]


@lean_kernel
def count_gains(
    goal: Goal, step_of: Int32Array, sets: Int64Array, steps: Int64Array, gains: Int64Array
) -> None:
    """What each set would have gained in the place of its step."""
    for i in range(len(sets)):
        gains[i] = _gain(goal, step_of, sets[i], steps[i])


@lean_kernel
def drop_spare(goal: Goal, sets: Int64Array, holders: Int32Array, is_kept: BoolArray) -> int:
    """Drop, in order, the sets that the need can spare. Return the elements that stay covered.

    `holders` starts as zeros, and ends as each element's number of kept sets.
    """
    covered = 0
    for each in sets:
        for place in places(goal.members, each):
            covered += holders[goal.members.items[place]] == 0
            holders[goal.members.items[place]] += 1
    for i in range(len(sets)):
        own = 0
        for place in places(goal.members, sets[i]):
            own += holders[goal.members.items[place]] == 1
        is_kept[i] = own > max(covered - goal.need, 0)
        if not is_kept[i]:
            covered -= own
            for place in places(goal.members, sets[i]):
                holders[goal.members.items[place]] -= 1
    return covered
