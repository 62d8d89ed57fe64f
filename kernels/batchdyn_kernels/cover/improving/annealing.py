"""Simulated annealing that sweeps over the sets, and flips one at a time.

The energy is the cost of the chosen sets, plus that of the cheapest set of each uncovered element.
So any state can be mended into a cover that costs no more than its energy.
"""

import numpy as np

from batchdyn_kernels.cover.improving.lane import Lane, add, drop, keep_as_best, random_bits
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.runtime.jit import step

# Metropolis's rule allows a rise of up to an exponentially distributed number of temperatures.
# These are its quantiles, which spare each visit a logarithm.
_THRESHOLDS = -np.log((np.arange(1 << 12) + 0.5) / (1 << 12))
_HOPELESS = float(_THRESHOLDS[0])


@step
def search_by_annealing(table: Table, lane: Lane) -> None:
    """At the lane's temperature, until its work is no longer negative. A weight is in `unit`s."""
    tally = lane.tally[0]
    each, unit, coldness = max(tally.cursor, tally.first), tally.unit, 1 / tally.temperature
    while tally.work < 0:
        each = each + 1 if each + 1 < tally.stop else tally.first
        tally.work += 2
        is_chosen = lane.sets[each].is_chosen
        rise_if_added = (table.costs[each] - lane.scores[each] * unit) * coldness
        rise = -rise_if_added if is_chosen else rise_if_added
        if rise > _HOPELESS or rise > _THRESHOLDS[random_bits(lane) % len(_THRESHOLDS)]:
            continue
        if is_chosen:
            drop(table, lane, each)
        else:
            add(table, lane, each)
        energy = tally.cost + tally.uncovered_weight * unit
        if energy < tally.best_cost:
            keep_as_best(lane, energy)
    tally.cursor = each
