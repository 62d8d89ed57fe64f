"""The order of the search: reduce, bound, and then search locally on a core."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn.cover._improving.best import Best
from batchdyn.cover._improving.limits import FIXED_LANES, Budget, Stage
from batchdyn.cover._improving.parts import even_shares, num_elements, part_of, size
from batchdyn.cover._improving.portfolio import Portfolio
from batchdyn.cover._improving.reductions import reduce
from batchdyn.cover._improving.relaxation import Relaxation, made_feasible


def search(best: Best, budget: Budget, seeds: Seeds, threads: int) -> Stage[None]:
    reduction = yield from reduce(best.table, lambda: budget.used < 0.2)
    table = reduction.part.table
    chosen = reduction.cover_of_part(best.cover.values)
    best.offer_cover(reduction.cover_of_whole(chosen))
    best.offer_prices(reduction.prices_of_whole(np.zeros(num_elements(table))))
    if not num_elements(table):
        return
    relaxation = Relaxation(table, even_shares(table), seeds, threads)
    while relaxation.error > 1e-3 and budget.used < 0.4:
        yield from relaxation.run_round()
    prices = made_feasible(table, relaxation.best_prices, threads)
    best.offer_prices(reduction.prices_of_whole(prices))
    core = part_of(table, np.flatnonzero(relaxation.core(10) | chosen))
    portfolio = Portfolio(core.table, chosen[core.sets], FIXED_LANES, seeds)
    while True:
        work = portfolio.advance(threads)
        if portfolio.gather():
            chosen[core.sets] = portfolio.best
            best.offer_cover(reduction.cover_of_whole(chosen))
        yield work + size(core.table)
