"""The cheapest cover and the highest prices so far."""

import math
from typing import NamedTuple

import numpy as np

from batchdyn.cover._improving.parts import even_shares
from batchdyn.cover._improving.relaxation import made_feasible
from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int64Array
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.cover.tally import ABSOLUTE_MARGIN, RELATIVE_MARGIN

# Above the rounding in the prices and in their sum.
_ROUNDING = 2.0**-40


class _Summed(NamedTuple):
    """Replaced in one assignment, so that Ctrl-C cannot part the two."""

    values: Array
    total: float


def _forced_cost(table: Table) -> float:
    """Of the sets that are some element's only one. Beside a huge one, any gap would look small."""
    offsets, sets = table.sets
    return float(table.costs[np.unique(sets[offsets[:-1][np.diff(offsets) == 1]])].sum())


class Best:
    def __init__(
        self, table: Table, start: Int64Array | None, prices: Float64Array | None, threads: int
    ) -> None:
        self.table = table
        self.costs_are_whole = bool((table.costs == np.floor(table.costs)).all())
        self._forced_cost = _forced_cost(table)
        chosen = np.zeros(len(table.costs), np.bool_)
        if start is not None:
            chosen[start] = True
        self.cover = _Summed(chosen, math.inf)
        self.offer_cover(chosen)
        given = np.zeros(len(table.sets.offsets) - 1) if prices is None else prices.copy()
        self.prices = _Summed(given, float(given.sum()))
        self.offer_prices(made_feasible(table, even_shares(table), threads))

    def offer_cover(self, chosen: BoolArray) -> None:
        """Mend it in place, and keep it if it is no dearer."""
        mend(self.table, chosen)
        cost = math.fsum(self.table.costs[chosen].tolist())
        if cost <= self.cover.total:
            self.cover = _Summed(chosen, cost)

    def offer_prices(self, feasible: Float64Array) -> None:
        paid = float(feasible.sum())
        if paid > self.prices.total:
            self.prices = _Summed(feasible, paid)

    @property
    def bound(self) -> float:
        bound = max(self.prices.total * (1 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN, 0.0)
        return float(math.ceil(bound)) if self.costs_are_whole else bound

    @property
    def is_optimal(self) -> bool:
        cost, paid = self.cover.total, self.prices.total
        margin = 0.0 if self.costs_are_whole else RELATIVE_MARGIN * (cost - self._forced_cost)
        return self.bound >= cost or paid >= cost * (1 - _ROUNDING) - margin
