"""Row weighting local search, after Gao, Yao, Weise and Li.

It holds the cost below the best cover's, and tries to cover everything within that. A move picks
an uncovered element, raises its weight, adds one of its sets, and drops sets until the cost fits.
So an element that is often uncovered becomes worth uncovering others for.

`WEIGHTING` adds the set with the highest score for its cost. `SWAPPING` tries each together with
the chosen set that it would best replace, which takes longer and sees farther.
"""

import numpy as np

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.cover.improving.lane import (
    SWAPPING,
    Lane,
    add,
    drop,
    keep_as_best,
    random_bits,
)
from batchdyn_kernels.cover.improving.table import NONE, Table, add_over, length, places
from batchdyn_kernels.primitives.hashing import below
from batchdyn_kernels.runtime.jit import inline, step

# A cover must cost less than this part of the best, so that rounding alone makes no record.
CHEAPER = 1 - 2.0**-36
# The most chosen sets that are compared for a drop.
_SAMPLE = 128
# A move tries no further swaps after so much work, so that long lists cannot stall it.
_MOST_TRIAL_WORK = 1 << 13
# Below the merit of any set that may be flipped.
_TABU = -1e305
_MOVE_WORK, _TRIAL_WORK_PER_ENTRY = 32, 4


@inline
def _is_tabu(lane: Lane, each: int) -> bool:
    """Whether this move or the last has flipped it."""
    return lane.sets[each].stamp >= lane.tally[0].moves - 1


@inline
def _is_better(lane: Lane, one: int, merit: float, other: int, others_merit: float) -> bool:
    """Among equals, the set that has waited longer is better."""
    if merit != others_merit:
        return merit > others_merit
    return lane.sets[one].stamp < lane.sets[other].stamp


@inline
def _best_partner(table: Table, lane: Lane, added: int) -> tuple[int, float]:
    """Of the chosen sets that this one would relieve, the best to drop then, and its merit."""
    tally, best, most = lane.tally[0], NONE, _TABU
    tally.trials += 1
    tally.work += _TRIAL_WORK_PER_ENTRY * length(table.elements, added)
    for place in places(table.elements, added):
        element = lane.elements[table.elements.items[place]]
        if element.holders == 1:
            holder, record = int64(element.link), lane.sets[element.link]
            record.relief = record.relief * (record.trial == tally.trials) + element.weight
            record.trial = tally.trials
            merit = (record.relief - lane.scores[holder]) / table.costs[holder]
            if not _is_tabu(lane, holder) and _is_better(lane, holder, merit, best, most):
                best, most = holder, merit
    return best, most


@inline
def _best_swap(table: Table, lane: Lane, element: int) -> tuple[int, int]:
    """The set to add for an uncovered element, and the one to drop. Either may be `NONE`."""
    tally, row = lane.tally[0], places(table.sets, element)
    best, partner, most = NONE, NONE, -np.inf
    place, limit = row.start + below(random_bits(lane), len(row)), tally.work + _MOST_TRIAL_WORK
    for _ in row:
        each = int64(table.sets.items[place])
        place = place + 1 if place + 1 < row.stop else row.start
        if _may_add(table, lane, each):
            holder, merit = NONE, 2 * _TABU
            if not _is_tabu(lane, each):
                holder, merit = _best_partner(table, lane, each)
                merit += lane.scores[each] / table.costs[each]
            if _is_better(lane, each, merit, best, most):
                best, partner, most = each, holder, merit
            if tally.work > limit:
                break
    return best, partner


@inline
def _may_add(table: Table, lane: Lane, each: int) -> bool:
    tally = lane.tally[0]
    return tally.first <= each < tally.stop and table.costs[each] < tally.best_cost


@inline
def _best_to_add(table: Table, lane: Lane, element: int) -> int:
    best, most = NONE, -np.inf
    for place in places(table.sets, element):
        each = int64(table.sets.items[place])
        merit = lane.scores[each] / table.costs[each]
        if merit >= most and _may_add(table, lane, each):
            merit = _TABU if _is_tabu(lane, each) else merit
            if _is_better(lane, each, merit, best, most):
                best, most = each, merit
    return best


@inline
def _best_to_drop(table: Table, lane: Lane, spared: int) -> int:
    """The chosen set with the lowest score for its cost, within a sample if there are many."""
    tally, best, most = lane.tally[0], spared, -np.inf
    count, place = min(tally.chosen, _SAMPLE), below(random_bits(lane), tally.chosen)
    tally.work += 2 * count
    for _ in range(count):
        each = int64(lane.chosen[place])
        merit = -lane.scores[each] / table.costs[each]
        if merit >= most and each != spared and _is_better(lane, each, merit, best, most):
            best, most = each, merit
        place = place + 1 if place + 1 < tally.chosen else 0
    return best


@inline
def _cover_one(table: Table, lane: Lane) -> tuple[int, int]:
    """Add a set for a random uncovered element. Return it, and the set to drop for it."""
    tally = lane.tally[0]
    element = int64(lane.uncovered[below(random_bits(lane), tally.uncovered)])
    lane.elements[element].weight += 1
    add_over(table.sets, element, lane.scores, 1)
    tally.work += 3 * length(table.sets, element)
    if tally.method == SWAPPING:
        added, partner = _best_swap(table, lane, element)
    else:
        added, partner = _best_to_add(table, lane, element), NONE
    if added != NONE:
        add(table, lane, added)
    return added, partner


@step
def search_by_weighting(table: Table, lane: Lane) -> None:
    """Until the lane's work is no longer negative."""
    tally = lane.tally[0]
    while tally.work < 0:
        tally.moves += 1
        tally.work += _MOVE_WORK
        added, partner = _cover_one(table, lane) if tally.uncovered else (NONE, NONE)
        while tally.chosen:
            if tally.cost < tally.best_cost * CHEAPER:
                if tally.uncovered:
                    break
                keep_as_best(lane, tally.cost)
            drop(table, lane, _best_to_drop(table, lane, added) if partner == NONE else partner)
            partner = NONE
