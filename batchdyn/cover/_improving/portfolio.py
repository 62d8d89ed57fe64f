"""Runs the local searches in *heats* of growing length, and favours those that have gained."""

import math

import numpy as np

from batchdyn.cover._improving.incumbent import Incumbent
from batchdyn.cover._improving.lanes import Lanes, Recipe, find_regions, most_lanes
from batchdyn.cover._improving.limits import SLICE, Budget, Stage
from batchdyn.cover._improving.parts import Part, num_elements, part_of, size
from batchdyn.cover._improving.relaxation import Relaxation
from batchdyn_kernels.cover.improving.lane import ANNEALING, SWAPPING, WEIGHTING

# For covers of up to so many sets, a heat is long enough for a search to settle.
_SMALL_COVER = 5000
# No recipe is best on all families. They are tried in this order.
_FOR_SMALL = [
    Recipe(WEIGHTING, 12, 0.75),
    Recipe(SWAPPING, 40, 0.25),
    Recipe(WEIGHTING, 12, 0.25, is_fresh=True),
    Recipe(SWAPPING, 600, 0.25),
    Recipe(WEIGHTING, 400, 0.75),
    Recipe(SWAPPING, 40, 0.95, is_fresh=True),
    Recipe(WEIGHTING, 40, 0.95, is_fresh=True),
    Recipe(ANNEALING),
]
_FOR_LARGE = [Recipe(ANNEALING), Recipe(SWAPPING, 60, 0.25), Recipe(WEIGHTING, 20, 0.95)]
# Each heat is so much longer than the last. Small covers gain from many, and large ones from long.
_SMALL_GROWTH, _LARGE_GROWTH = 1.2, 2.0
# The first heat gives a lane the work of so many passes over the core.
_FIRST_PASSES = 20
# With more than so many sets for each element, only a core is searched. It has so many, by turns.
_WIDE, _CORE_WIDTHS = 1.5, (6, 12, 24)
# Covers are collected after the work of so many passes, which keeps that a small part.
_PASSES_PER_COLLECTION = 100
# What setting up a heat costs, in passes.
_SETUP_PASSES = 12


class Portfolio:
    def __init__(
        self, incumbent: Incumbent, relaxation: Relaxation, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._incumbent, self._relaxation = incumbent, relaxation
        self._budget, self._rng, self._heats = budget, rng, 0
        self._length = 0.0
        is_small = incumbent.chosen.sum() <= _SMALL_COVER
        recipes = _FOR_SMALL if is_small else _FOR_LARGE
        self._growth = _SMALL_GROWTH if is_small else _LARGE_GROWTH
        # What each gained for its work in its last heat. The one that ran longest ago comes first.
        self._rates = dict.fromkeys(recipes, math.inf)

    def run_heat(self) -> Stage[None]:
        incumbent, core = self._incumbent, self._core()
        count = min(self._budget.lanes, most_lanes(core.table))
        yield _SETUP_PASSES * size(core.table)
        start, prices = incumbent.chosen[core.sets], self._relaxation.prices[core.elements]
        regions = find_regions(core.table, start, count, self._rng)
        ranked = sorted(self._rates, key=lambda recipe: -self._rates[recipe])
        teams = count // (len(regions.borders) - 1)
        recipes = [ranked[team % len(ranked)] for team in range(teams)]
        lanes = Lanes(core.table, start, prices, regions, recipes, self._rng)
        self._length = self._growth * self._length or max(_FIRST_PASSES * size(core.table), SLICE)
        before, costs = incumbent.cost, [incumbent.cost] * teams
        try:
            yield from self._race(core, lanes, costs)
        finally:  # also at the limit, and at Ctrl-C
            self._collect(core, lanes, costs)
        for recipe, cost in zip(recipes, costs, strict=True):
            del self._rates[recipe]  # which moves it to the end
            self._rates[recipe] = (before - cost) / self._length
        self._heats += 1

    def _core(self) -> Part:
        table, flags = self._incumbent.table, np.ones_like(self._incumbent.chosen)
        if len(flags) > _WIDE * num_elements(table):
            flags = self._relaxation.tightest(_CORE_WIDTHS[self._heats % len(_CORE_WIDTHS)])
        return part_of(table, np.flatnonzero(flags | self._incumbent.chosen))

    def _race(self, core: Part, lanes: Lanes, costs: list[float]) -> Stage[None]:
        budget, used, done = self._budget, self._budget.from_now(), 0
        # A heat that would leave too little for the next goes on to the limit.
        is_last = budget.work_left < 2 * self._length / SLICE * budget.work_of_slices
        interval = math.ceil(_PASSES_PER_COLLECTION * size(core.table) / SLICE)
        while is_last or done * SLICE < self._length:
            lanes.advance(max(used(), 0 if is_last else done * SLICE / self._length), budget)
            done += 1
            if done % interval == 0:
                self._collect(core, lanes, costs)
            yield budget.work_of_slices

    def _collect(self, core: Part, lanes: Lanes, costs: list[float]) -> None:
        """Offer each team's new cover, and lower its cost in the list."""
        for team in range(len(costs)):
            if (chosen := lanes.new_cover(team)) is not None:
                costs[team] = min(costs[team], float(core.table.costs[chosen].sum()))
                self._incumbent.offer_cover(core.sets[chosen])
