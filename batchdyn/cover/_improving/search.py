"""The order of the search: reduce, solve the relaxation, and then improve by turns."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from batchdyn.cover._improving.best import Best
from batchdyn.cover._improving.diving import Diver
from batchdyn.cover._improving.incumbent import Incumbent
from batchdyn.cover._improving.limits import Budget, Stage
from batchdyn.cover._improving.parts import num_elements, size
from batchdyn.cover._improving.portfolio import Portfolio
from batchdyn.cover._improving.reductions import reduce
from batchdyn.cover._improving.relaxation import Relaxation, made_feasible

# The relaxation runs alone until, for one of these pairs, its error is at most the first and it
# has used the second, as a share of the budget. Or else for at most so many iterations.
_FIRST_ENDS, _MOST_FIRST_ITERATIONS = ((0.002, 0.0), (0.02, 0.15), (math.inf, 0.3)), 600
# For each unit of work of the local searches, that of the dives: if they have gained less, or more.
_DIVING_SHARES = 0.5, 6.0
# And that of the relaxation: while its error is above `_ROUGH`, and then until it is `_SOLVED`.
_RELAXING_SHARES, _ROUGH, _SOLVED = (0.5, 0.05), 0.005, 1e-8
# With a wider gap than this, the fractions say too little of a good cover for a dive.
_WIDEST_GAP = 0.2


def search(best: Best, budget: Budget, rng: np.random.Generator) -> Stage[None]:
    """Improve `best`. This ends by itself only if the reductions solve the instance."""
    reduction = yield from reduce(best.table, budget)
    incumbent = Incumbent(best, reduction)
    incumbent.offer_prices(np.zeros(num_elements(incumbent.table)))
    yield 2 * size(best.table)
    if num_elements(incumbent.table):
        turns = _Turns(incumbent, budget, rng)
        yield from turns.relax_first()
        yield from turns.take_turns()


@dataclass
class _Turn:
    """A part of the search, with what it has spent and what it has taken off the cost."""

    run: Callable[[], Stage[None]]
    share: Callable[[], float]
    work: int = 0
    gain: float = 0.0


class _Turns:
    def __init__(self, incumbent: Incumbent, budget: Budget, rng: np.random.Generator) -> None:
        self._incumbent, self._budget = incumbent, budget
        self._relaxation = Relaxation.of_table(incumbent.table, rng, budget.threads)
        self._portfolio = Portfolio(incumbent, self._relaxation, budget, rng)
        self._diver = Diver(incumbent, self._relaxation, budget, rng)

    def relax_first(self) -> Stage[None]:
        relaxation, used = self._relaxation, self._budget.from_now()
        yield 2 * size(relaxation.table)
        try:
            while relaxation.iterations < _MOST_FIRST_ITERATIONS:
                yield from relaxation.run_round()
                if any(relaxation.error <= most and used() >= share for most, share in _FIRST_ENDS):
                    break
        finally:  # also at the limit, and at Ctrl-C
            self._offer_prices()
        yield 4 * size(relaxation.table)

    def take_turns(self) -> Stage[None]:
        """The next turn goes to the part that is farthest behind its share of the work."""
        local = _Turn(self._portfolio.run_heat, lambda: 1.0)
        diving = _Turn(self._diver.dive, lambda: self._diving_share(diving.gain > local.gain))
        turns = local, diving, _Turn(self._relax, self._relaxing_share)
        while True:
            due = [each for each in turns if each.share()]
            turn = min(due, key=lambda each: each.work / each.share())
            work, cost = self._budget.work, self._incumbent.cost
            yield from turn.run()
            if turn is diving and not diving.work:
                local.gain = 0  # what it won from the first cover, the dive might have won too
            turn.work += self._budget.work - work
            turn.gain += cost - self._incumbent.cost

    def _diving_share(self, is_ahead: bool) -> float:
        is_close = self._relaxation.bound >= (1 - _WIDEST_GAP) * self._incumbent.cost
        return _DIVING_SHARES[is_ahead] if is_close and self._diver.is_affordable else 0

    def _relaxing_share(self) -> float:
        bound, error = self._relaxation.bound, self._relaxation.error
        if error > _ROUGH:
            return _RELAXING_SHARES[0]
        # With whole costs, only the next whole number counts. The error is a mere estimate.
        can_rise = not self._incumbent.costs_are_whole or bound * (1 + 2 * error) >= math.ceil(
            bound
        )
        return _RELAXING_SHARES[1] if error > _SOLVED and can_rise else 0

    def _relax(self) -> Stage[None]:
        before = self._relaxation.bound
        yield from self._relaxation.run_round()
        if self._relaxation.bound > before:
            self._offer_prices()
            yield 4 * size(self._relaxation.table)

    def _offer_prices(self) -> None:
        table, prices = self._relaxation.table, self._relaxation.best_prices
        self._incumbent.offer_prices(made_feasible(table, prices, self._budget.threads))
