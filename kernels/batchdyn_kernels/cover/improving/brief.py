"""A short local search on a small instance, with all its setting up, in one call."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.lane import ELEMENT, SET, TALLY, Lane, begin
from batchdyn_kernels.cover.improving.table import Side, Table, transposed
from batchdyn_kernels.cover.improving.weighting import search_by_weighting
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.jit import serial_kernel, subroutine

# The search divides by costs. Beside any cost that matters, this one is still nothing.
_LEAST_COST = 1e-280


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
    lane.tally[0].p[0] = 64
    lane.tally[0].p[1] = 1
    return lane


@serial_kernel
def search_from(
    sets: Side, costs: Float64Array, start: Int64Array, work: int, seed: int
) -> BoolArray:
    """By set, a cover with no redundant set that is no dearer than `start`."""
    table = Table(sets, transposed(sets, len(costs)), np.empty(len(costs), np.float64))
    first, best = np.zeros(len(costs), np.bool_), np.zeros(len(costs), np.bool_)
    for each in range(len(costs)):
        table.costs[each] = max(costs[each], _LEAST_COST)
    for each in start:
        first[each] = True
    mend(table, first)
    for each in range(len(costs)):
        best[each] = first[each]
    lane = _new_lane(len(sets.offsets) - 1, best)
    begin(table, lane)
    lane.tally[0].work, lane.tally[0].draws = -work if len(lane.elements) else 0, mix(seed)
    search_by_weighting(table, lane)
    mend(table, best)
    change = 0.0
    for each in range(len(costs)):
        if best[each] != first[each]:
            change += costs[each] if best[each] else -costs[each]
    return best if change < 0 else first
