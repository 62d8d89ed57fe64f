"""The linear relaxation, solved on a *core*: the few sets with the least slack.

As in Caprara, Fischetti and Toth's method, all sets are priced now and then to renew the core.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Stage
from batchdyn.cover._improving.parts import (
    Part,
    even_shares,
    memberships,
    num_elements,
    part_of,
    size,
    sums_by_row,
)
from batchdyn_kernels.arrays import BoolArray, Float64Array
from batchdyn_kernels.cover.improving.prices import flag_tightest, lower_prices, raise_prices
from batchdyn_kernels.cover.improving.primal_dual import Variables, run_iterations
from batchdyn_kernels.cover.improving.table import Table

# The core has so many of each element's sets, and all that have a positive fraction.
_CORE_WIDTH = 5
# A round has this share of the iterations so far, within these limits.
_ROUND_SHARE, _SHORTEST_ROUND, _LONGEST_ROUND = 0.25, 20, 2000
# The Python of a round takes as long as so many reads.
_ROUND_WORK = 100_000
# The balance changes by at most this factor in a round, since short rounds measure it badly.
_MOST_REBALANCING = 2.0
# It stays within this factor of 1, also when only rounding still moves the iterates.
_MOST_BALANCE = 1e6
# Keeps step sizes finite, whatever the costs.
_TINY = 1e-150


def slacks_of(table: Table, prices: Float64Array, threads: int) -> Float64Array:
    paid = sums_by_row(table.elements, prices, threads)
    return np.subtract(table.costs, paid, out=paid)


def made_feasible(table: Table, prices: Float64Array, threads: int) -> Float64Array:
    """Prices whose sum is at least the Lagrangian bound of these, and of which none can rise."""
    prices = prices.copy()
    lower_prices(table, prices, slacks_of(table, prices, threads))
    raise_prices(table, prices, slacks_of(table, prices, threads))
    return prices


def _variables(start: Float64Array, rates: Float64Array, targets: Float64Array) -> Variables:
    return Variables(start.copy(), start.copy(), start.copy(), start, rates, targets)


class _Start(NamedTuple):
    prices: Float64Array
    fractions: Float64Array
    in_core: BoolArray
    scales: Float64Array  # by element: about the size of its price, which scales its steps
    balance: float  # lengthens the prices' steps and shortens the fractions'. 0 if not yet known


class Relaxation:
    """
    Attributes:
        prices, slacks, fractions: Where the last round has ended.
        bound, best_prices: The highest Lagrangian bound so far, and its prices.
        error: An estimate of how far that is from the optimum, as a share of it.
        core_size: The work of a pass over the last core.
    """

    def __init__(self, table: Table, start: _Start, rng: np.random.Generator, threads: int) -> None:
        self.table, self._rng, self._threads = table, rng, threads
        self.prices, self.fractions, self._in_core, self._scales, self._balance = start
        self.bound, self.best_prices, self.error = 0.0, self.prices, math.inf
        self.iterations = self.core_size = 0
        self._price()

    @classmethod
    def of_table(cls, table: Table, rng: np.random.Generator, threads: int) -> Self:
        prices = even_shares(table)
        fractions, in_core = np.zeros(len(table.costs)), np.ones(len(table.costs), np.bool_)
        return cls(table, _Start(prices, fractions, in_core, prices + _TINY, 0), rng, threads)

    def of_part(self, part: Part) -> "Relaxation":
        """It goes on from where this one is. Each element must keep a set of the core."""
        prices, scales = self.prices[part.elements], self._scales[part.elements]
        fractions, in_core = self.fractions[part.sets], self._in_core[part.sets]
        start = _Start(prices, fractions, in_core, scales, self._balance)
        return Relaxation(part.table, start, self._rng, self._threads)

    def narrowed(self, width: int, also: BoolArray) -> tuple[Part, "Relaxation"]:
        """With only the tightest sets, those of the core, and those that are flagged."""
        part = part_of(self.table, np.flatnonzero(self.tightest(width) | self._in_core | also))
        return part, self.of_part(part)

    def tightest(self, width: int) -> BoolArray:
        """By set: is it among the `width` sets of an element that have the least slack?"""
        return self._tightest(width, self.slacks)

    def _tightest(self, width: int, slacks: Float64Array) -> BoolArray:
        table, seed = self.table, int(self._rng.integers(1 << 62))
        if memberships(table) <= 2 * width * num_elements(table):  # too few would be left out
            return np.ones(len(table.costs), np.bool_)
        flags = np.zeros(len(table.costs), np.bool_)
        flag_tightest(table.sets, slacks, width, seed, flags, self._threads)
        return flags

    def run_round(self, count: int = 0) -> Stage[None]:
        """Renew the core, run so many iterations on it, and price all sets.

        By default, rounds grow longer.
        """
        part = self._renew_core()
        core, self.core_size = part.table, size(part.table)
        yield size(self.table) + 4 * size(core) + _ROUND_WORK
        fractions, prices = self._anchored(core, self.fractions[part.sets])
        usual = min(max(int(_ROUND_SHARE * self.iterations), _SHORTEST_ROUND), _LONGEST_ROUND)
        count, stride = count or usual, max(2 * SLICE // size(core), 1)
        for start in range(0, count, stride):
            stop = min(start + stride, count)
            run_iterations(core, fractions, prices, start, stop, self._threads)
            yield (stop - start) * size(core)
        self.iterations += count
        self._rebalance(fractions, prices)
        self.fractions[part.sets], self.prices = fractions.values, prices.values
        self._price()
        self._estimate_error(core, fractions.values)
        yield size(self.table) + 2 * size(core)

    def _renew_core(self) -> Part:
        """Only a set with negative slack can change the bound, so no other enters."""
        slacks = np.where(self._in_core | (self.slacks < 0), self.slacks, np.inf)
        self._in_core = self._tightest(_CORE_WIDTH, slacks) | (self.fractions > 0)
        return part_of(self.table, np.flatnonzero(self._in_core))

    def _anchored(self, core: Table, fractions: Float64Array) -> tuple[Variables, Variables]:
        lengths = np.diff(core.sets.offsets)
        # About the ratio of the distances that the two sides have to go.
        self._balance = balance = self._balance or 2 * math.sqrt(lengths.mean())
        sums = sums_by_row(core.elements, self._scales, self._threads)
        return (
            _variables(fractions, 1 / (balance * (sums + _TINY)), core.costs),
            _variables(self.prices, -balance * self._scales / lengths, np.ones(len(lengths))),
        )

    def _rebalance(self, fractions: Variables, prices: Variables) -> None:
        """Give longer steps to the side that has moved farther, as PDLP's primal weight does."""
        primal, dual = (
            float(((each.values - each.anchor) ** 2 / abs(each.rates)).sum())
            for each in (fractions, prices)
        )
        if primal and dual:
            factor = min(max((dual / primal) ** 0.25, 1 / _MOST_REBALANCING), _MOST_REBALANCING)
            self._balance = min(max(self._balance * factor, 1 / _MOST_BALANCE), _MOST_BALANCE)

    def _price(self) -> None:
        self.slacks = slacks_of(self.table, self.prices, self._threads)
        bound = float(self.prices.sum() + np.minimum(self.slacks, 0).sum())
        if bound > self.bound:
            self.bound, self.best_prices = bound, self.prices

    def _estimate_error(self, core: Table, fractions: Float64Array) -> None:
        """From the fractional cover's cost, and the price of what it leaves uncovered."""
        shortfalls = np.maximum(1 - sums_by_row(core.sets, fractions, self._threads), 0)
        penalty = (shortfalls * np.maximum(self.prices, self._scales)).sum()
        distance = abs((core.costs * fractions).sum() - self.bound) + penalty
        self.error = float(distance) / max(self.bound, _TINY)
