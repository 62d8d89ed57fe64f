"""The state of one local search: a choice of sets that may leave elements uncovered.

Each element has a weight. A chosen set's *score* is the weight that only it covers, and any other
set's is the uncovered weight that it would cover.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.improving.table import Table, add_over, length, places
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.jit import inline, step
from batchdyn_kernels.runtime.memory import ITEMS_PER_LINE

# A flip's bookkeeping and mispredicted branches take as long as so many reads.
_FLIP_WORK = 24
# The searches divide by costs, so their table has none below this. Beside any other it is nothing.
LEAST_COST = 1e-250

SET = np.dtype(
    [
        ("stamp", np.int64),  # the move that last flipped it
        ("trial", np.int64),  # the last trial of a swap that has met it
        ("relief", np.int64),  # the part of its score that the set on trial would cover too
        ("place", np.int32),  # in `Lane.chosen`
        ("is_chosen", np.bool_),
        ("is_trailed", np.bool_),
    ],
    align=True,
)
ELEMENT = np.dtype(
    [
        ("weight", np.int64),
        ("holders", np.int32),  # its chosen sets
        ("link", np.int32),  # the xor of those. With none, its place in `Lane.uncovered`
    ],
    align=True,
)
_COUNTS = ["work", "moves", "trials", "draws", "records"]
_LENGTHS = ["chosen", "uncovered", "trail"]
# The lane's region is the sets from `first` to `stop`. It flips no other.
_SETTINGS = ["method", "first", "stop"]
TALLY = np.dtype(
    [(name, np.int64) for name in [*_COUNTS, *_LENGTHS, *_SETTINGS, "cursor", "uncovered_weight"]]
    + [(name, np.float64) for name in ("cost", "best_cost", "temperature", "unit")]
    + [("padding", np.int64, 2 * ITEMS_PER_LINE)]  # so that no two lanes write to one cache line
)
WEIGHTING, SWAPPING, ANNEALING = range(3)


class Lane(NamedTuple):
    """A portfolio has the same arrays, with a row for each lane."""

    sets: Array
    elements: Array
    scores: Int64Array
    chosen: Int32Array
    uncovered: Int32Array
    best: BoolArray  # by set: the cheapest choice so far
    trail: Int32Array  # the sets that have been flipped since
    tally: Array


@inline
def random_bits(lane: Lane) -> int:
    lane.tally[0].draws += 1
    return mix(lane.tally[0].draws)


@inline
def _note_flip(table: Table, lane: Lane, flipped: int) -> None:
    tally, record = lane.tally[0], lane.sets[flipped]
    record.is_chosen, record.stamp = not record.is_chosen, tally.moves
    tally.work += _FLIP_WORK + 2 * length(table.elements, flipped)
    if not record.is_trailed:
        record.is_trailed, lane.trail[tally.trail] = True, flipped
        tally.trail += 1


@inline
def _list_uncovered(table: Table, lane: Lane, element: int) -> None:
    tally, record = lane.tally[0], lane.elements[element]
    record.link, lane.uncovered[tally.uncovered] = tally.uncovered, element
    tally.uncovered += 1
    tally.uncovered_weight += record.weight
    tally.work += length(table.sets, element)
    add_over(table.sets, element, lane.scores, record.weight)


@inline
def _unlist_uncovered(table: Table, lane: Lane, element: int) -> None:
    tally, record = lane.tally[0], lane.elements[element]
    tally.uncovered -= 1
    last = lane.uncovered[tally.uncovered]
    lane.uncovered[record.link], lane.elements[last].link = last, record.link
    record.link = 0
    tally.uncovered_weight -= record.weight
    tally.work += length(table.sets, element)
    add_over(table.sets, element, lane.scores, -record.weight)


@inline
def add(table: Table, lane: Lane, added: int) -> None:
    tally, score = lane.tally[0], lane.scores[added]
    _note_flip(table, lane, added)
    lane.sets[added].place, lane.chosen[tally.chosen] = tally.chosen, added
    tally.chosen += 1
    tally.cost += table.costs[added]
    for place in places(table.elements, added):
        element = int64(table.elements.items[place])
        record = lane.elements[element]
        if record.holders == 0:
            _unlist_uncovered(table, lane, element)
        elif record.holders == 1:
            lane.scores[record.link] -= record.weight
        record.holders += 1
        record.link ^= added
    lane.scores[added] = score


@inline
def drop(table: Table, lane: Lane, dropped: int) -> None:
    tally, score = lane.tally[0], lane.scores[dropped]
    _note_flip(table, lane, dropped)
    tally.chosen -= 1
    last, hole = lane.chosen[tally.chosen], lane.sets[dropped].place
    lane.chosen[hole], lane.sets[last].place = last, hole
    tally.cost -= table.costs[dropped]
    for place in places(table.elements, dropped):
        element = int64(table.elements.items[place])
        record = lane.elements[element]
        record.holders -= 1
        record.link ^= dropped
        if record.holders == 0:
            _list_uncovered(table, lane, element)
        elif record.holders == 1:
            lane.scores[record.link] += record.weight
    lane.scores[dropped] = score


@step
def keep_as_best(lane: Lane, cost: float) -> None:
    tally = lane.tally[0]
    for i in range(tally.trail):
        record = lane.sets[lane.trail[i]]
        lane.best[lane.trail[i]], record.is_trailed = record.is_chosen, False
    tally.trail, tally.best_cost = 0, cost
    tally.records += 1


@step
def begin(table: Table, lane: Lane, owners: Int32Array) -> None:
    """Choose the region's sets of `best`, in a lane that has only its weights and settings yet.

    `owners` has a set of `best` for each element. The lane answers for those that its region owns.
    """
    tally = lane.tally[0]
    for element in range(len(owners)):
        if tally.first <= owners[element] < tally.stop:
            _list_uncovered(table, lane, element)
        else:
            lane.elements[element].holders = 2  # so it counts in no score
    for each in range(tally.first, tally.stop):
        if lane.best[each]:
            add(table, lane, each)
    keep_as_best(lane, tally.cost)
    tally.moves = 1  # so that no set counts as just flipped
