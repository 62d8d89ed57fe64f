"""Rounds the relaxation: take the sets with the largest fractions, solve again, and so on.

Each dive but the first keeps a part of the present cover. As in the refinement of Caprara,
Fischetti and Toth, that is the sets which add least to the gap between the cost and the bound.
"""

import math

import numpy as np

from batchdyn.cover._improving.incumbent import Incumbent
from batchdyn.cover._improving.limits import Budget, Stage
from batchdyn.cover._improving.parts import Part, num_elements, part_of, size, sums_by_row
from batchdyn.cover._improving.relaxation import Relaxation, slacks_of
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Float64Array, Int64Array
from batchdyn_kernels.cover.improving.fixing import fix_sets, flag_useful
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.table import Table

# A dive prices only so many sets for each element. With 15, a crew schedule cost 2% more.
_WIDTH = 40
# A set with a fraction above the first is taken at once. One below the second is not sorted.
_SURE, _NEGLIGIBLE = 0.9, 0.01
# A level takes this share of the sets that are still needed, or up to that if time is short.
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.3
# The iterations of a round, and the rounds before the first level. Each other level has one.
_ITERATIONS, _FIRST_ROUNDS = 60, 3
# A level with all that goes with it, in rounds.
_LEVEL_WORK = 3
# The share of the cover that a dive gives up is drawn from this range.
_FREED = 0.3, 0.7
# Blurs the sets' parts of the gap by so many mean costs, so that no two dives keep the same.
_NOISE = 0.1
# A dive may still tie, which moves the cover on. Its bound may be this share of the cost too high.
_ROUNDING = 1e-9


class Diver:
    def __init__(
        self, incumbent: Incumbent, relaxation: Relaxation, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._incumbent, self._relaxation = incumbent, relaxation
        self._budget, self._rng, self._is_first = budget, rng, True
        self._narrowed_at = -1

    @property
    def _share(self) -> float:
        """What a level must take, for a dive to need at most half of the work that is left."""
        work_of_level = _LEVEL_WORK * _ITERATIONS * self._relaxation.core_size
        return max(2 * work_of_level / max(self._budget.work_left, 1), _LEAST_SHARE)

    @property
    def is_affordable(self) -> bool:
        return self._share <= _MOST_SHARE

    def dive(self) -> Stage[None]:
        incumbent = self._incumbent
        if not self._is_narrowed():
            self._part, self._narrow = self._relaxation.narrowed(_WIDTH, incumbent.chosen)
            self._narrowed_at = self._relaxation.iterations
            yield 2 * size(incumbent.table)
        kept, limit = NO_INTEGERS, math.inf
        if not self._is_first:
            kept, limit = self._sets_to_keep(), incumbent.cost * (1 + _ROUNDING)
        self._is_first = False
        yield 2 * size(self._part.table)
        chosen = yield from _descend(self._narrow, kept, self._share, limit)
        if chosen is not None:
            mend(self._part.table, chosen)
            incumbent.offer_cover(self._part.sets[chosen])
            yield 2 * size(self._part.table)

    def _is_narrowed(self) -> bool:
        """Whether the part is of the present prices, and holds the present cover."""
        chosen = self._incumbent.chosen
        is_current = self._narrowed_at == self._relaxation.iterations
        return is_current and np.count_nonzero(chosen[self._part.sets]) == np.count_nonzero(chosen)

    def _sets_to_keep(self) -> Int64Array:
        """A set's part of the gap is its cost, less its even share of its elements' prices."""
        table, threads = self._part.table, self._budget.threads
        chosen = self._incumbent.chosen[self._part.sets]
        sets = np.flatnonzero(chosen)
        holders = sums_by_row(table.sets, chosen.astype(np.float64), threads)
        gaps = slacks_of(table, self._narrow.prices / holders, threads)[sets]
        gaps += _NOISE * table.costs[sets].mean() * self._rng.random(len(sets))
        count = int(len(sets) * (1 - self._rng.uniform(*_FREED)))
        return sets[np.argsort(gaps, kind="stable")[:count]]


def _descend(
    relaxation: Relaxation, kept: Int64Array, share: float, limit: float
) -> Stage[BoolArray | None]:
    """A cover with the kept sets, or `None` once the bound shows that it would exceed the limit."""
    chosen = np.zeros(len(relaxation.table.costs), np.bool_)
    numbers, rounds = np.arange(len(chosen)), _FIRST_ROUNDS
    sets, are_sure = kept, np.ones(len(kept), np.bool_)
    while True:
        rest = _rest(relaxation.table, sets, are_sure)
        chosen[numbers[sets[are_sure]]] = True
        limit -= relaxation.table.costs[sets[are_sure]].sum()
        if not len(rest.elements):
            return chosen
        relaxation, numbers = relaxation.of_part(rest), numbers[rest.sets]
        yield 4 * size(rest.table)
        for _ in range(rounds):
            yield from relaxation.run_round(_ITERATIONS)
        if relaxation.bound > limit:
            return None
        sets, rounds = _largest(relaxation.fractions, share), 1
        are_sure = relaxation.fractions[sets] > _SURE


def _rest(table: Table, sets: Int64Array, are_sure: BoolArray) -> Part:
    """What is left to cover after `fix_sets`."""
    is_open = np.ones(num_elements(table), np.bool_)
    fix_sets(table.elements, sets, are_sure, is_open)
    elements, is_useful = np.flatnonzero(is_open), np.zeros(len(table.costs), np.bool_)
    flag_useful(table.sets, elements, is_useful)
    return part_of(table, np.flatnonzero(is_useful), elements)


def _largest(fractions: Float64Array, share: float) -> Int64Array:
    """The sets to take at a level, the largest first."""
    count = max(int(share * fractions.sum()), int(np.count_nonzero(fractions > _SURE)), 1)
    sets = np.flatnonzero(fractions >= min(fractions.max(), _NEGLIGIBLE))
    return sets[np.argsort(-fractions[sets], kind="stable")[:count]]
