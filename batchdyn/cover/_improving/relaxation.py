"""The linear relaxation, solved on a *core*: the few sets with the least slack.

As in Caprara, Fischetti and Toth's method, all sets are priced now and then to renew the core.
"""

import math

import numpy as np

from batchdyn._core import Seeds
from batchdyn.cover._improving.limits import SLICE, Stage
from batchdyn.cover._improving.parts import (
    even_shares,
    memberships,
    num_elements,
    part_of,
    size,
)
from batchdyn_kernels.arrays import BoolArray, Float64Array
from batchdyn_kernels.cover.improving.prices import (
    find_slacks,
    flag_tightest,
    lower_prices,
    raise_prices,
)
from batchdyn_kernels.cover.improving.primal_dual import Variables, run_iterations
from batchdyn_kernels.cover.improving.table import Table

_SETS_PER_ELEMENT = 5
# A round has this share of the iterations so far, within these limits.
_ROUND_SHARE, _SHORTEST_ROUND, _LONGEST_ROUND = 0.25, 20, 2000
# Keeps step sizes finite, whatever the costs.
_TINY = 1e-150


def slacks_of(table: Table, prices: Float64Array, threads: int) -> Float64Array:
    slacks = np.empty(len(table.costs))
    find_slacks(table, prices, slacks, threads)
    return slacks


def made_feasible(table: Table, prices: Float64Array, threads: int) -> Float64Array:
    """Prices whose sum is at least the Lagrangian bound of these, and of which none can rise."""
    prices = prices.copy()
    lower_prices(table, prices, slacks_of(table, prices, threads))
    raise_prices(table, prices, slacks_of(table, prices, threads))
    return prices


def _variables(start: Float64Array, rates: Float64Array, targets: Float64Array) -> Variables:
    return Variables(start.copy(), start.copy(), start.copy(), start, rates, targets)


class Relaxation:
    """
    Attributes:
        prices, slacks, fractions: Where the last round has ended.
        bound, best_prices: The highest Lagrangian bound so far, and its prices.
        estimate: About the cost of the fractional cover, were it made whole.
    """

    def __init__(self, table: Table, prices: Float64Array, seeds: Seeds, threads: int) -> None:
        self.table, self._seeds, self._threads = table, seeds, threads
        self._scales = even_shares(table) + _TINY
        self.prices = self.best_prices = prices
        self.fractions = np.zeros(len(table.costs))
        self.bound, self.estimate = 0.0, math.inf
        self.iterations, self.balance = 0, 0.0
        self._price()

    @property
    def error(self) -> float:
        """About how far the bound is from the relaxation's optimum, as a share of it."""
        return abs(self.estimate - self.bound) / max(self.bound, _TINY)

    def core(self, sets_per_element: int) -> BoolArray:
        """By set: is it among so many of an element's with the least slack?"""
        table, seed = self.table, self._seeds.draw()
        if memberships(table) <= 2 * sets_per_element * num_elements(table):
            return np.ones(len(table.costs), np.bool_)
        flags = np.zeros(len(table.costs), np.bool_)
        flag_tightest(table.sets, self.slacks, sets_per_element, seed, flags, self._threads)
        return flags

    def run_round(self) -> Stage[None]:
        """Renew the core, iterate on it from where the last round has ended, and price all sets."""
        part = part_of(
            self.table, np.flatnonzero(self.core(_SETS_PER_ELEMENT) | (self.fractions > 0))
        )
        core = part.table
        yield size(self.table) + 4 * size(core)
        fractions, prices = self._start(core, self.fractions[part.sets])
        count = int(min(max(_ROUND_SHARE * self.iterations, _SHORTEST_ROUND), _LONGEST_ROUND))
        stride = max(SLICE // size(core), 1)
        for start in range(0, count, stride):
            stop = min(start + stride, count)
            run_iterations(core, fractions, prices, start, stop, self._threads)
            yield 2 * (stop - start) * size(core)
        self.iterations += count
        self._rebalance(fractions, prices)
        self.fractions[part.sets], self.prices = fractions.values, prices.values
        self._price()
        self._estimate(core, fractions.values)
        yield size(self.table) + 2 * size(core)

    def _start(self, core: Table, fractions: Float64Array) -> tuple[Variables, Variables]:
        lengths = np.diff(core.sets.offsets)
        self.balance = self.balance or 2 * math.sqrt(lengths.mean())
        sums = -slacks_of(
            core._replace(costs=np.zeros(len(core.costs))), self._scales, self._threads
        )
        return (
            _variables(fractions, 1 / (self.balance * (sums + _TINY)), core.costs),
            _variables(self.prices, -self.balance * self._scales / lengths, np.ones(len(lengths))),
        )

    def _rebalance(self, fractions: Variables, prices: Variables) -> None:
        """Give longer steps to the side that has moved farther, as PDLP's primal weight does."""
        primal, dual = (
            float(((each.values - each.anchor) ** 2 / abs(each.rates)).sum())
            for each in (fractions, prices)
        )
        if primal and dual:
            self.balance *= min(max((dual / primal) ** 0.25, 0.5), 2)

    def _price(self) -> None:
        self.slacks = slacks_of(self.table, self.prices, self._threads)
        bound = float(self.prices.sum() + np.minimum(self.slacks, 0).sum())
        if bound > self.bound:
            self.bound, self.best_prices = bound, self.prices

    def _estimate(self, core: Table, fractions: Float64Array) -> None:
        by_element = Table(core.elements, core.sets, np.ones(len(self.prices)))
        shortfalls = np.maximum(slacks_of(by_element, fractions, self._threads), 0)
        penalties = shortfalls * np.maximum(self.prices, self._scales)
        self.estimate = float((core.costs * fractions).sum() + penalties.sum())
