"""Simulated annealing that sweeps over the sets, and flips one at a time.

The energy is the cost of the chosen sets, plus that of the cheapest set of each uncovered element.
So any state can be mended into a cover that costs no more than its energy.
"""

import math

from batchdyn_kernels.cover.improving.lane import Lane, add, drop, keep_as_best, random_bits
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.runtime.jit import step

# A flip that raises the energy by more than so many temperatures is not worth a random number.
_HOPELESS = 14.0
_BITS_TO_SHARE = 2.0**-63


@step
def search_by_annealing(table: Table, lane: Lane) -> None:
    """At the lane's temperature, until its work is no longer negative. A weight is in `unit`s."""
    tally = lane.tally[0]
    each, unit, coldness = tally.cursor, tally.unit, 1 / tally.temperature
    while tally.work < 0:
        each = each + 1 if each + 1 < len(lane.sets) else 0
        tally.work += 3
        is_chosen = lane.sets[each].is_chosen
        rise = (table.costs[each] - lane.scores[each] * unit) * (
            -coldness if is_chosen else coldness
        )
        if rise > _HOPELESS or random_bits(lane) * _BITS_TO_SHARE * (1 + math.exp(rise)) > 1:
            continue
        if is_chosen:
            drop(table, lane, each)
        else:
            add(table, lane, each)
        energy = tally.cost + tally.uncovered_weight * unit
        if energy < tally.best_cost:
            keep_as_best(lane, energy)
    tally.cursor = each
