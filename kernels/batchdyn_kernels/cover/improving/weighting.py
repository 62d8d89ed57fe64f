"""Row weighting local search, after Gao, Yao, Weise and Li.

It holds the cost below the best cover's, and tries to cover everything within that. Elements that
stay uncovered gain weight, until covering them is worth uncovering others.
"""

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.cover.improving.lane import Lane, add, drop, keep_as_best, random_bits
from batchdyn_kernels.cover.improving.table import NONE, Table, add_over, length, places
from batchdyn_kernels.primitives.hashing import below
from batchdyn_kernels.runtime.jit import inline, step

# A cover must be cheaper than this part of the best, so that rounding alone makes no record.
_CHEAPER = 1 - 2.0**-36
# The most chosen sets that are compared for a drop.
_SAMPLE = 64


@inline
def _is_better(lane: Lane, one: int, merit: float, other: int, others_merit: float) -> bool:
    """Among equals, the set that has waited longer is better."""
    if merit != others_merit:
        return merit > others_merit
    return lane.sets[one].stamp < lane.sets[other].stamp


@inline
def _best_to_add(table: Table, lane: Lane, element: int) -> int:
    """The element's set with the highest score for its cost, but not one that was just dropped."""
    tally, best, most = lane.tally[0], NONE, -1.0
    tally.work += 2 * length(table.sets, element)
    for place in places(table.sets, element):
        each = int64(table.sets.items[place])
        merit = lane.scores[each] / table.costs[each]
        if merit >= most and table.costs[each] < tally.best_cost:
            if lane.sets[each].stamp >= tally.moves - tally.p[1]:
                merit = 0.0
            if _is_better(lane, each, merit, best, most):
                best, most = each, merit
    return best


@inline
def _best_to_drop(table: Table, lane: Lane, spared: int) -> int:
    """The chosen set with the lowest score for its cost, within a sample if there are many."""
    tally, best, most = lane.tally[0], spared, -1e308
    count = min(tally.chosen, int64(tally.p[0]))
    place = below(random_bits(lane), tally.chosen)
    tally.work += 2 * count
    for _ in range(count):
        each = int64(lane.chosen[place])
        merit = -lane.scores[each] / table.costs[each]
        if merit >= most and each != spared and _is_better(lane, each, merit, best, most):
            best, most = each, merit
        place = place + 1 if place + 1 < tally.chosen else 0
    return best


@inline
def _raise_weights(table: Table, lane: Lane) -> None:
    tally = lane.tally[0]
    for i in range(tally.uncovered):
        element = int64(lane.uncovered[i])
        lane.elements[element].weight += 1
        add_over(table.sets, element, lane.scores, 1)
        tally.work += 2 + length(table.sets, element)


@step
def search_by_weighting(table: Table, lane: Lane) -> None:
    """Until the lane's work is no longer negative."""
    tally = lane.tally[0]
    while tally.work < 0:
        tally.moves += 1
        added = NONE
        if tally.uncovered:
            element = int64(lane.uncovered[below(random_bits(lane), tally.uncovered)])
            added = _best_to_add(table, lane, element)
            if added == NONE:  # each of its sets costs as much as the best cover
                tally.work = 0
                return
            add(table, lane, added)
        while tally.chosen:
            if tally.cost < tally.best_cost * _CHEAPER:
                if tally.uncovered:
                    break
                keep_as_best(lane, tally.cost)
            drop(table, lane, _best_to_drop(table, lane, added))
        _raise_weights(table, lane)
