"""Runs the search within its limits, shows its progress, and holds its result."""

from contextlib import nullcontext
from functools import cached_property

import numpy as np

from batchdyn._core import Seeds, team_of
from batchdyn._core.progress import Stopwatch, progress_bar
from batchdyn.cover._improving.best import Best
from batchdyn.cover._improving.limits import Budget, Limits
from batchdyn.cover._improving.parts import table_of
from batchdyn.cover._improving.search import search
from batchdyn.cover._problem import Problem
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover.improving.table import Side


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

    @cached_property
    def _best(self) -> Best:
        """Made at its first use, so that `run` counts the time."""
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
        return self._best.bound_from(self._best.prices.total)

    def run(self, limits: Limits, progress: bool | None = None) -> None:
        """Search until a limit is reached or the cover is proven optimal.

        By default a bar shows the progress if standard error is a terminal.
        """
        budget, stopwatch = Budget(limits), Stopwatch()
        with stopwatch:
            best = self._best
        budget.seconds = stopwatch.total
        stages = search(best, budget, self._seeds, self._threads)
        with nullcontext() if progress is False else progress_bar(100, "%") as bar:
            while budget.used < 1 and not best.is_optimal:
                with stopwatch:
                    work = next(stages, None)
                if work is None:
                    break
                budget.seconds, budget.work = stopwatch.total, budget.work + work
                if bar is not None:
                    bar.set_postfix_str(f"cost {self.cost:g}, bound {self.bound:g}", refresh=False)
                    bar.update(min(int(100 * budget.used), 100) - bar.n)
