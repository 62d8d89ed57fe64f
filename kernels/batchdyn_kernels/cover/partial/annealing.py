"""Simulated annealing for a partial cover.

A walk seeks the most elements within a limit on the cost: the budget, or once it has covered
enough, a little less than its best. It values a choice at its elements less its cost at a rate.
The rate rises while the walk is over the limit and falls while it is under, so the walk keeps
crossing the limit. A move drops one set, or adds one and drops those that are then not worth
their cost.
"""

import math
from typing import NamedTuple

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.cover.improving.table import places
from batchdyn_kernels.cover.partial.goal import Goal
from batchdyn_kernels.cover.partial.walk import Walk, flip, keep_if_best, start_from
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel

# One candidate in so many is from all sets, and not from the core.
_OUTSIDERS = 16
# The rate stays within this factor of its start.
_RATE_RANGE = 2.0**10
# A unit of cost counts this share more over the limit, and less under it. That draws a walk there.
_SLOPE = 0.15
_LOW_BITS = (1 << 32) - 1


class Stretch(NamedTuple):
    """Some moves of one cooling."""

    moves: int
    rate: float  # at the start
    drift: float  # the rate's factor for each move over the limit
    saving: float  # a cheaper choice saves at least this
    core: Int64Array  # the sets that are most often tried


class _Scale(NamedTuple):
    limit: float
    under: float
    over: float


@inline
def _value(scale: _Scale, covered: int, cost: float) -> float:
    excess = cost - scale.limit
    return covered - excess * (scale.over if excess > 0 else scale.under)


@inline
def _random(walk: Walk) -> int:
    walk.tally[0].draws += 1
    return mix(walk.tally[0].draws)


@inline
def _survey(goal: Goal, walk: Walk, candidate: int) -> tuple[int, int]:
    """Return its gain, and the number of rivals: a random set, and those whose own it holds."""
    gain, count = 0, 0
    for place in places(goal.members, candidate):
        holders = walk.holders[goal.members.items[place]]
        gain += holders.count == 0
        if holders.count == 1:
            walk.rivals[count] = holders.sets
            count += walk.sets[holders.sets].shared == 0
            walk.sets[holders.sets].shared += 1
    if walk.tally[0].size:
        walk.rivals[count] = other = walk.chosen[below(_random(walk), walk.tally[0].size)]
        count += walk.sets[other].shared == 0
    return gain, count


@inline
def _put_best_first(
    goal: Goal, walk: Walk, scale: _Scale, count: int, covered: int, cost: float
) -> None:
    best, most = 0, -math.inf
    for i in range(count):
        rival = walk.sets[walk.rivals[i]]
        value = _value(scale, covered - rival.own + rival.shared, cost - goal.costs[walk.rivals[i]])
        if value > most:
            best, most = i, value
    walk.rivals[0], walk.rivals[best] = walk.rivals[best], walk.rivals[0]


@inline
def _try_adding(goal: Goal, walk: Walk, scale: _Scale, candidate: int, least: float) -> None:
    tally = walk.tally[0]
    gain, count = _survey(goal, walk, candidate)
    covered, cost = tally.covered + gain, tally.cost + goal.costs[candidate]
    _put_best_first(goal, walk, scale, count, covered, cost)
    value, dropped = _value(scale, covered, cost), 0
    for i in range(count):
        which = walk.rivals[i]
        rival = walk.sets[which]
        loss, rival.shared = rival.own - rival.shared, 0
        without = _value(scale, covered - loss, cost - goal.costs[which])
        if without >= value:
            walk.rivals[dropped], dropped = which, dropped + 1
            covered, cost, value = covered - loss, cost - goal.costs[which], without
    # That value misses the elements which only dropped sets share, so the move may be taken back.
    for _ in range(2 * (value >= least)):
        flip(goal, walk, candidate)
        for i in range(dropped):
            flip(goal, walk, int64(walk.rivals[i]))
        keep_if_best(goal, walk)
        if _value(scale, tally.covered, tally.cost) >= least:
            break


@inline
def _move(goal: Goal, walk: Walk, stretch: Stretch) -> None:
    tally = walk.tally[0]
    limit = goal.budget if tally.best_covered < goal.need else tally.best_cost - stretch.saving
    if tally.cost > limit:
        tally.rate = min(tally.rate * stretch.drift, stretch.rate * _RATE_RANGE)
    else:
        tally.rate = max(tally.rate / stretch.drift, stretch.rate / _RATE_RANGE)
    scale = _Scale(limit, tally.rate * (1 - _SLOPE), tally.rate * (1 + _SLOPE))
    bits = _random(walk)
    luck = math.log(((bits & _LOW_BITS) + 1) / (_LOW_BITS + 1))
    least = _value(scale, tally.covered, tally.cost) + tally.temperature * luck
    which = stretch.core[below(bits, len(stretch.core))]
    if bits % _OUTSIDERS == 0:
        which = below(bits, len(goal.costs))
    if not walk.sets[which].place:
        _try_adding(goal, walk, scale, which, least)
    elif (
        _value(scale, tally.covered - walk.sets[which].own, tally.cost - goal.costs[which]) >= least
    ):
        flip(goal, walk, which)
        keep_if_best(goal, walk)
    tally.temperature *= tally.cooling


@parallel
def _anneal(block: Block, goal: Goal, walks: Walk, start: Int64Array, stretch: Stretch) -> None:
    i = block.number
    walk = Walk(
        walks.tally[i],
        walks.holders[i],
        walks.sets[i],
        walks.chosen[i],
        walks.rivals[i],
        walks.parts[i],
        walks.in_best[i],
        walks.flipped[i],
        walks.is_flipped[i],
    )
    if len(start):
        start_from(goal, walk, start)
    for _ in range(stretch.moves):
        _move(goal, walk, stretch)


@kernel
def anneal(goal: Goal, walks: Walk, start: Int64Array, stretch: Stretch, threads: int) -> None:
    """Let each walk go on by itself: from these sets, or with none from where it is."""
    count = len(walks.tally)
    _anneal(Plan(count, count, threads), goal, walks, start, stretch)
