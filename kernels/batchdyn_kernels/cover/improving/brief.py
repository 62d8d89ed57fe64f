"""A short local search on a small instance, with all its setting up, in one call."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.lane import (
    ELEMENT,
    LEAST_COST,
    SET,
    SWAPPING,
    TALLY,
    WEIGHTING,
    Lane,
    begin,
)
from batchdyn_kernels.cover.improving.table import Side, Table, transposed
from batchdyn_kernels.cover.improving.weighting import CHEAPER, search_by_weighting
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.jit import serial_kernel, subroutine


@subroutine
def _new_lane(num_elements: int, best: BoolArray) -> Lane:
    lane = Lane(
        np.zeros(len(best), SET),
        np.zeros(num_elements, ELEMENT),
        np.zeros(len(best), np.int64),
        np.zeros(len(best), np.int32),
        np.zeros(num_elements, np.int32),
        best,
        np.zeros(len(best), np.int32),
        np.zeros(1, TALLY),
    )
    for element in range(num_elements):
        lane.elements[element].weight = 1
    lane.tally[0].stop = len(best)
    return lane


@serial_kernel
def search_from(
    sets: Side, costs: Float64Array, start: Int64Array, work: int, seed: int
) -> BoolArray:
    """By set, a cover with no redundant set that is no dearer than `start`."""
    table = Table(sets, transposed(sets, len(costs)), np.empty(len(costs), np.float64))
    first, best = np.zeros(len(costs), np.bool_), np.zeros(len(costs), np.bool_)
    for each in range(len(costs)):
        table.costs[each] = max(costs[each], LEAST_COST)
    for each in start:
        first[each] = True
    mend(table, first)
    for each in range(len(costs)):
        best[each] = first[each]
    lane = _new_lane(len(sets.offsets) - 1, best)
    begin(table, lane, np.zeros(len(lane.elements), np.int32))
    tally = lane.tally[0]
    tally.draws = mix(seed)
    # Each method gets out of some places where the other is stuck.
    for method in (SWAPPING, WEIGHTING):
        tally.method, tally.work = method, -work // 2 * (len(lane.elements) > 0)
        search_by_weighting(table, lane)
    mend(table, best)
    added = dropped = 0.0
    for each in range(len(costs)):
        added += costs[each] * (best[each] and not first[each])
        dropped += costs[each] * (first[each] and not best[each])
    return best if added < dropped * CHEAPER else first
