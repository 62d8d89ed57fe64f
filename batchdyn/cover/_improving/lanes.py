"""Local searches that run side by side from one cover, each in a *lane*.

Where few memberships cross between regions of the sets, each region gets a lane of its own. The
lanes that together search all regions are a *team*.
"""

from typing import NamedTuple

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Budget
from batchdyn.cover._improving.parts import least_by_element, num_elements
from batchdyn_kernels.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.lane import ANNEALING, ELEMENT, LEAST_COST, SET, TALLY, Lane
from batchdyn_kernels.cover.improving.portfolio import advance_lanes
from batchdyn_kernels.cover.improving.regions import find_owners
from batchdyn_kernels.cover.improving.table import Table

# What a lane takes, and the most for all, so that many cores do not exhaust the memory.
_BYTES_PER_SET, _BYTES_PER_ELEMENT, _MOST_BYTES = 49, 20, 1 << 31
# A region has at least so many chosen sets. A search of fewer soon ends, and gains from rivals.
_LEAST_REGION = 500
# The share of the memberships that regions may cut off.
_MOST_CROSSING = 0.08
# Borders move by up to this share of a region, so that no set stays at one.
_JITTER = 0.1
# In mean costs of a chosen set, at the start and at the end of an annealing.
_HOT, _COLD = 0.18, 0.07
# Annealing's weights are whole numbers of at most so many units.
_UNITS = 1 << 30
# Equal work takes the methods unequal times. So if the result need not repeat, a slice is a time,
# and no thread waits for another. A lane then looks at the clock after so much work.
_NANOSECONDS_PER_SLICE, _WORK_PER_LOOK = 4_000_000, 1 << 14


class Recipe(NamedTuple):
    method: int
    weight: int = 0  # an element's mean weight at the start. The higher, the less each move adds
    trust: float = 0.0  # the part of that which follows the prices. The rest is even
    is_fresh: bool = False  # whether it starts from a random cover


class Regions(NamedTuple):
    borders: Int64Array  # where each starts among the sets, and where the last ends
    owners: Int32Array  # by element: the chosen set whose region must keep it covered


def most_lanes(table: Table) -> int:
    one = _BYTES_PER_SET * len(table.costs) + _BYTES_PER_ELEMENT * num_elements(table)
    return max(_MOST_BYTES // one, 2)


def find_regions(table: Table, chosen: BoolArray, lanes: int, rng: np.random.Generator) -> Regions:
    """As many as pay, and as divide the lanes evenly."""
    owners, sets = np.empty(num_elements(table), np.int32), np.flatnonzero(chosen)
    find_owners(table.elements, chosen, owners)
    for count in range(min(lanes, len(sets) // _LEAST_REGION), 1, -1):
        if lanes % count == 0:
            shares = (np.arange(1, count) + rng.uniform(-_JITTER, _JITTER)) / count
            borders = np.r_[0, sets[(shares * len(sets)).astype(np.int64)], len(chosen)]
            numbers = np.repeat(np.arange(count, dtype=np.int32), np.diff(borders))
            homes = np.repeat(numbers[owners], np.diff(table.sets.offsets))
            if np.mean(numbers[table.sets.items] != homes) <= _MOST_CROSSING:
                return Regions(borders, owners)
    return Regions(np.array([0, len(chosen)]), owners)


class Lanes:
    """A team for each recipe."""

    def __init__(
        self,
        table: Table,
        start: BoolArray,
        prices: Float64Array,
        regions: Regions,
        recipes: list[Recipe],
        rng: np.random.Generator,
    ) -> None:
        table = table._replace(costs=np.maximum(table.costs, LEAST_COST))
        self._table, self._regions = table, regions
        self._team_size = len(regions.borders) - 1
        count = len(recipes) * self._team_size
        by_set, by_element = (count, len(start)), (count, num_elements(table))
        self._lanes = Lane(
            np.zeros(by_set, SET),
            np.zeros(by_element, ELEMENT),
            np.zeros(by_set, np.int64),
            np.zeros(by_set, np.int32),
            np.zeros(by_element, np.int32),
            np.tile(start, (count, 1)),
            np.zeros(by_set, np.int32),
            np.zeros((count, 1), TALLY),
        )
        self._tally = self._lanes.tally[:, 0]
        self._tally["draws"] = rng.integers(1 << 62, size=count)
        self._mean_cost = table.costs[start].mean()
        self._records = np.ones(count, np.int64)  # the start is each lane's first
        for team, recipe in enumerate(recipes):
            self._prepare(self._lanes_of(team), recipe, prices, rng)

    def _lanes_of(self, team: int) -> slice:
        return slice(team * self._team_size, (team + 1) * self._team_size)

    def _prepare(
        self, team: slice, recipe: Recipe, prices: Float64Array, rng: np.random.Generator
    ) -> None:
        table, tally, borders = self._table, self._tally[team], self._regions.borders
        tally["method"], tally["first"], tally["stop"] = recipe.method, borders[:-1], borders[1:]
        if recipe.method == ANNEALING:
            penalties = least_by_element(table, table.costs)
            tally["unit"] = penalties.max() / _UNITS
            weights = penalties / penalties.max() * _UNITS
        else:
            shares = prices / (prices.mean() or 1)
            weights = recipe.weight * (1 - recipe.trust + recipe.trust * shares)
        self._lanes.elements["weight"][team] = np.ceil(weights)
        if recipe.is_fresh and self._team_size == 1:
            best = self._lanes.best[team.start]
            best[:] = rng.random(len(best)) < best.mean() / 2
            mend(table, best)

    def advance(self, progress: float, budget: Budget) -> None:
        """By a slice each. Annealing cools as `progress` goes from 0 to 1."""
        coldness = (1 - progress) / _HOT + progress / _COLD
        self._tally["temperature"] = self._mean_cost / coldness
        turn = (SLICE, 0) if budget.repeats else (_WORK_PER_LOOK, _NANOSECONDS_PER_SLICE)
        advance_lanes(self._table, self._lanes, self._regions.owners, *turn, budget.threads)

    def new_cover(self, team: int) -> BoolArray | None:
        """The team's best cover, if it has a new one since the last call."""
        lanes = self._lanes_of(team)
        if (self._tally["records"][lanes] <= self._records[lanes]).all():
            return None
        self._records[lanes] = self._tally["records"][lanes]
        borders, rows = self._regions.borders, self._lanes.best[lanes]
        chosen = np.concatenate([row[borders[i] : borders[i + 1]] for i, row in enumerate(rows)])
        mend(self._table, chosen)
        return chosen
