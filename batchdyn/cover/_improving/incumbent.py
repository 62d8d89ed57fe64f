"""The cover that the parts of the search work on, in the reduced table."""

import numpy as np

from batchdyn.cover._improving.best import Best
from batchdyn.cover._improving.reductions import Reduction
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.merging import merge


class Incumbent:
    """It passes each gain on to `best`."""

    def __init__(self, best: Best, reduction: Reduction) -> None:
        self._best, self._reduction, self.table = best, reduction, reduction.table
        self.costs_are_whole = best.costs_are_whole
        self.chosen = reduction.cover_of_rest(best.cover.values)
        mend(self.table, self.chosen)
        self.cost = np.inf
        self._pass_on()

    def offer_cover(self, sets: Int64Array) -> None:
        """Take over each part of this whole cover that is no dearer."""
        other = np.zeros_like(self.chosen)
        other[sets] = True
        merge(self.table, self.chosen, other)
        self._pass_on()

    def offer_prices(self, feasible: Float64Array) -> None:
        self._best.offer_prices(self._reduction.prices_of_whole(feasible))

    def _pass_on(self) -> None:
        before, self.cost = self.cost, float(self.table.costs[self.chosen].sum())
        if self.cost < before:
            self._best.offer_cover(self._reduction.cover_of_whole(self.chosen))
