"""A lower bound on the cost of covering any number of elements.

Give each element a price, and call what a set's prices exceed its cost by its surplus. Sets that
cover k elements collect at least the k lowest prices, so they cost at least that less all the
surpluses. This is the Lagrangian bound, and at the best prices it is the linear program's. A set
with a surplus is a *bargain*.
"""

import math
from typing import NamedTuple

import numpy as np

from batchdyn.cover._improving.parts import even_shares
from batchdyn.cover._improving.relaxation import slacks_of
from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.cover.partial.prices import count_bargains

# A step is a share of a price. It grows after a better bound, and shrinks once the
# bound has fallen so many times since.
_FIRST_STEP, _LEAST_STEP, _LONGEST_STEP = 0.16, 1e-4, 1.6
_GROWTH, _SHRINKING, _PATIENCE = 1.1, 0.7, 2
# An element's stride follows its own price, and this share of the mean, so that it can leave 0.
_SHARE_OF_MEAN = 0.25
# Keeps quotients finite, whatever the costs.
TINY = 1e-150
_EXACT_INTEGERS = 2.0**53


def _capped(prices: Float64Array, strides: Float64Array, spare: int) -> Float64Array:
    """Lower the highest to one level, by `spare` of their strides in all."""
    high, weights, level = prices, 1 / strides, math.inf
    while len(high) and spare:
        level = ((high * weights).sum() - spare) / weights.sum()
        if (is_high := high > level).all():
            break
        high, weights = high[is_high], weights[is_high]
    return prices.clip(0, max(level, 0))


def _cost_unit(costs: Float64Array) -> int:
    """The greatest whole number that divides all costs, or 0."""
    if costs.sum() >= _EXACT_INTEGERS or (costs % 1).any():
        return 0
    return int(np.gcd.reduce(costs.astype(np.int64)))


class _Priced(NamedTuple):
    prices: Float64Array
    slacks: Float64Array  # by set: its cost less its prices
    surplus: float  # at least that of all sets


class PartialBound:
    """Improves the prices by subgradient steps. Its answers hold at any moment."""

    def __init__(self, table: Table, count: int, threads: int) -> None:
        """The first prices suit covering `count` elements, which is at least 1."""
        self._table, self._threads, self.unit = table, threads, _cost_unit(table.costs)
        prices = even_shares(table)
        # Above the relative rounding of any sum of prices or of surpluses.
        self._margin = (len(prices) + len(table.costs) + 4) * 2.0**-51
        self._bargains, self._step, self._failures = np.zeros(len(prices)), _FIRST_STEP, 0
        self._last = self.best = self._priced(
            prices.clip(max=np.partition(prices, count - 1)[count - 1])
        )
        self._last_value = self._value(self.best, count)

    @property
    def is_settled(self) -> bool:
        return self._step < _LEAST_STEP

    def _priced(self, prices: Float64Array) -> _Priced:
        slacks = slacks_of(self._table, prices, self._threads)
        surpluses = (self._table.costs * self._margin - slacks).clip(0)
        return _Priced(prices, slacks, float(surpluses.sum()) * (1 + 2 * self._margin))

    def _value(self, priced: _Priced, count: int) -> float:
        lowest = np.partition(priced.prices, count - 1)[:count]
        return float(lowest.sum()) * (1 - self._margin) - priced.surplus

    def tighten(self, count: int) -> None:
        """One step, for covering so many elements."""
        count_bargains(self._table.elements, self._last.slacks, self._bargains)
        self._bargains /= 2  # a mean over the last steps, which zigzags less than the very last
        # An element's price falls if it is in several bargains, and rises if it is in none. Those
        # that may stay uncovered share the highest price.
        prices, pulls = self._last.prices, 1 - self._bargains
        strides = self._step * (prices + _SHARE_OF_MEAN * prices.mean()) / abs(pulls).clip(1) + TINY
        self._last = self._priced(_capped(prices + strides * pulls, strides, len(prices) - count))
        before, self._last_value = self._last_value, self._value(self._last, count)
        self._failures += self._last_value <= before
        if self._last_value > self._value(self.best, count):
            self.best, self._failures = self._last, 0
            self._step = min(self._step * _GROWTH, _LONGEST_STEP)
        elif self._failures == _PATIENCE:
            self._step, self._failures = self._step * _SHRINKING, 0

    def least_cost(self, count: int) -> float:
        """Of any sets that cover so many elements, at least 1."""
        bound = max(self._value(self.best, count), float(self._table.costs.min()))
        return math.ceil(bound / self.unit) * self.unit if self.unit else bound

    def most_covered(self, budget: float) -> int:
        """By any sets within the budget."""
        if self.unit and budget < _EXACT_INTEGERS:
            budget -= budget % self.unit
        collected = np.sort(self.best.prices).cumsum() * (1 - self._margin)
        limit = (budget + self.best.surplus) * (1 + self._margin)
        return int(collected.searchsorted(limit, "right"))
