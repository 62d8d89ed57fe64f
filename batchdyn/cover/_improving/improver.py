"""The search's front: it takes the instance and the limits, and holds the result."""

from contextlib import closing
from functools import cached_property

import numpy as np

from batchdyn._core import Seeds, team_of
from batchdyn._core.progress import Stopwatch
from batchdyn.cover._improving.best import Best
from batchdyn.cover._improving.driving import drive
from batchdyn.cover._improving.limits import Budget, Limits, Stage
from batchdyn.cover._improving.parts import table_of
from batchdyn.cover._improving.search import search
from batchdyn.cover._problem import Problem
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover.improving.table import Side

# Collecting the last covers takes about this share of the time that the first one took.
_RESERVE = 0.25


class Improver:
    """Looks for a cheaper cover than `start`, and for higher prices than `prices`.

    `start` is a cover, by default greedy's. `prices` are by element, and no set's elements may pay
    more than it costs. The results hold at every moment, also after Ctrl-C has ended `run`.
    """

    def __init__(
        self,
        problem: Problem,
        start: Int64Array | None,
        prices: Float64Array | None,
        seed: int,
        threads: int,
    ) -> None:
        self._problem, self._start, self._prices = problem, start, prices
        self._seeds, self._threads = Seeds(seed), team_of(threads).size
        self._setup = Stopwatch()

    @cached_property
    def _best(self) -> Best:
        """Made at its first use, so that a caller who catches Ctrl-C has an `Improver` to ask."""
        with self._setup:
            table = table_of(Side(self._problem.offsets, self._problem.sets), self._problem.costs)
            return Best(table, self._start, self._prices, self._threads)

    @property
    def cover(self) -> Int64Array:
        """Sorted, and with no redundant set."""
        return np.flatnonzero(self._best.cover.values)

    @property
    def cost(self) -> float:
        return self._best.cover.total

    @property
    def prices(self) -> Float64Array:
        return self._best.prices.values.copy()

    @property
    def bound(self) -> float:
        """The sum of the prices, less a margin for rounding. It is whole if all costs are."""
        return self._best.bound

    def run(self, limits: Limits, progress: bool | None = None) -> None:
        """Search until a limit is reached or the cover is proven optimal.

        The first run's seconds include those of the first cover. By default a bar shows the
        progress if standard error is a terminal.
        """
        if self._best.is_optimal:
            return
        budget = Budget(limits, self._threads)
        budget.seconds = self._setup.total + _RESERVE * self._setup.last
        self._setup.total = 0.0
        drive(self._until_optimal(budget), budget, self._status, progress)

    def _until_optimal(self, budget: Budget) -> Stage[None]:
        rng = np.random.default_rng(self._seeds.draw())
        with closing(search(self._best, budget, rng)) as stages:
            for work in stages:
                if self._best.is_optimal:
                    return
                yield work

    def _status(self) -> str:
        cost, bound = self.cost, self.bound
        return f"cost {cost:,.10g}, bound {bound:,.10g}, gap {1 - bound / cost:.2%}"
