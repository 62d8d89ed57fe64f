"""A choice of sets that changes one set at a time, and remembers its best."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.improving.table import places
from batchdyn_kernels.cover.partial.goal import Goal
from batchdyn_kernels.primitives.total import MOST_PARTS, add_exactly, rounded
from batchdyn_kernels.primitives.worklist import Worklist, enlist, is_empty, take_last
from batchdyn_kernels.runtime.jit import inline, step

# `sets` is the exclusive or of the element's chosen sets: with only one, that set.
HOLDERS = np.dtype([("count", np.int32), ("sets", np.int32)])
# `own` counts the elements that no other chosen set holds, and `shared` those of them that a
# candidate holds. `place` is in the walk's `chosen`, from 1, and 0 for a set that is not there.
SET = np.dtype([("own", np.int32), ("shared", np.int32), ("place", np.int32)])
_COUNTS = "covered", "size", "best_covered", "draws"
# `rate` is the elements that a unit of cost is worth to the walk. Each move multiplies the
# temperature by `cooling`.
_AMOUNTS = "cost", "best_cost", "rate", "temperature", "cooling"
TALLY = np.dtype([(name, np.int64) for name in _COUNTS] + [(name, float) for name in _AMOUNTS])
# Threads that write to neighbouring walks must not share a cache line.
_PADDING = 128


class Walk(NamedTuple):
    """Several walks are one whose arrays have a row for each."""

    tally: Array
    holders: Array  # by element
    sets: Array
    chosen: Int32Array
    rivals: Int32Array  # the chosen sets that a move may drop
    parts: Float64Array  # of the exact cost
    in_best: BoolArray  # by set
    flipped: Int32Array  # with the next: the worklist of the sets that may differ from the best
    is_flipped: BoolArray


def new_walks(goal: Goal, count: int) -> Walk:
    """With no set chosen."""
    sets = len(goal.costs)
    shapes = [
        (1, TALLY),
        (goal.num_elements, HOLDERS),
        (sets, SET),
        (sets, np.int32),
        (sets, np.int32),
        (1 + MOST_PARTS, np.float64),
        (sets, np.bool_),
        (sets + 2, np.int32),
        (sets, np.bool_),
    ]
    return Walk(*(np.zeros((count, size + _PADDING), dtype) for size, dtype in shapes))


@inline
def _enter(goal: Goal, walk: Walk, new: int) -> None:
    tally, gain = walk.tally[0], 0
    for place in places(goal.members, new):
        holders = walk.holders[goal.members.items[place]]
        if holders.count == 1:
            walk.sets[holders.sets].own -= 1
        gain += holders.count == 0
        holders.count += 1
        holders.sets ^= new
    walk.chosen[tally.size] = new
    tally.size += 1
    tally.covered += gain
    walk.sets[new].own, walk.sets[new].place = gain, tally.size


@inline
def _leave(goal: Goal, walk: Walk, old: int) -> None:
    tally = walk.tally[0]
    for place in places(goal.members, old):
        holders = walk.holders[goal.members.items[place]]
        holders.count -= 1
        holders.sets ^= old
        if holders.count == 1:
            walk.sets[holders.sets].own += 1
    tally.size -= 1
    tally.covered -= walk.sets[old].own
    last, hole = walk.chosen[tally.size], walk.sets[old].place
    walk.chosen[hole - 1], walk.sets[last].place = last, hole
    walk.sets[old].place = 0


@step
def flip(goal: Goal, walk: Walk, which: int) -> None:
    """Choose the set, or drop it if it is chosen."""
    if walk.sets[which].place:
        _leave(goal, walk, which)
        add_exactly(walk.parts, -goal.costs[which])
    else:
        _enter(goal, walk, which)
        add_exactly(walk.parts, goal.costs[which])
    walk.tally[0].cost = rounded(walk.parts)
    enlist(Worklist(walk.flipped, walk.is_flipped), which)


@inline
def keep_if_best(goal: Goal, walk: Walk) -> None:
    tally = walk.tally[0]
    useful = min(tally.covered, goal.need)
    is_cheaper = useful == tally.best_covered and tally.cost < tally.best_cost
    if tally.cost <= goal.budget and (useful > tally.best_covered or is_cheaper):
        tally.best_covered, tally.best_cost = useful, tally.cost
        flipped = Worklist(walk.flipped, walk.is_flipped)
        while not is_empty(flipped):
            which = take_last(flipped)
            walk.in_best[which] = walk.sets[which].place > 0


@inline
def start_from(goal: Goal, walk: Walk, start: Int64Array) -> None:
    """Make these sets its choice, and its best."""
    for which in range(len(goal.costs)):
        walk.in_best[which] = False
    for which in start:
        walk.in_best[which] = True
    for which in range(len(goal.costs)):
        if walk.in_best[which] != (walk.sets[which].place > 0):
            flip(goal, walk, int64(which))
    tally = walk.tally[0]
    tally.best_covered, tally.best_cost = min(tally.covered, goal.need), tally.cost
