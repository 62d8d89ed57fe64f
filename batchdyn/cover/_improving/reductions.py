"""Shrinks a table, and carries covers and prices between the two."""

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Budget, Stage
from batchdyn.cover._improving.parts import (
    Part,
    memberships,
    num_elements,
    part_by_neighbours,
    size,
)
from batchdyn_kernels.arrays import BoolArray, Float64Array
from batchdyn_kernels.cover.improving.reductions import (
    GONE,
    TALLY,
    Reducer,
    Rows,
    find_last_heirs,
    sign_all,
    visit_waiting,
)
from batchdyn_kernels.cover.improving.table import NONE, Side, Table, transposed
from batchdyn_kernels.primitives.worklist import new_worklist

# The reads that a first visit to all rows of one kind may spend on searching for supersets.
_CREDIT = 1 << 25
# If not even one set in so many could search an element's list, only sets that shrink are visited.
_LEAST_REACH = 16
# The visits may take this share of what is left of the limit.
_MOST_SHARE = 0.3


def _rows(side: Side) -> Rows:
    count, tally = len(side.offsets) - 1, np.zeros(1, TALLY)
    tally["allowance"] = _CREDIT // max(count, 1)
    sizes = np.diff(side.offsets).astype(np.int32)
    return Rows(side, sizes, np.full(count, -1), new_worklist(count), tally)


class Reduction:
    """`part` is what is left to solve, once the sets of `taken` are in the cover.

    Neighbours have near numbers in it.
    """

    def __init__(self, reducer: Reducer, part: Part) -> None:
        self.part, self._heirs, self._prices = part, reducer.heirs, reducer.prices
        self.taken: BoolArray = reducer.heirs == np.arange(len(reducer.heirs))

    def cover_of_part(self, chosen: BoolArray) -> BoolArray:
        """With the taken sets, it costs no more than this cover of the whole."""
        sets, flags = np.flatnonzero(chosen), np.zeros_like(chosen)
        find_last_heirs(self._heirs, sets)
        flags[sets] = True
        return flags[self.part.sets]

    def cover_of_whole(self, chosen: BoolArray) -> BoolArray:
        flags = self.taken.copy()
        flags[self.part.sets] = chosen
        return flags

    def prices_of_whole(self, prices: Float64Array) -> Float64Array:
        """An element that has forced a set pays for it, and any other that is gone pays nothing."""
        lifted = self._prices.copy()
        lifted[self.part.elements] = prices
        return lifted


def reduce(table: Table, budget: Budget) -> Stage[Reduction]:
    """Until nothing more can be removed, or it has had its share of the budget."""
    # The comparisons need both sides in order.
    elements, sets = _rows(transposed(table.elements, num_elements(table))), _rows(table.elements)
    heirs = np.full(len(table.costs), NONE, np.int32)
    reducer = Reducer(elements, sets, table.costs, heirs, np.zeros(num_elements(table)))
    yield 2 * size(table)
    sign_all(elements, sets)
    yield size(table)
    if memberships(table) <= _LEAST_REACH * num_elements(table) * int(sets.tally["allowance"][0]):
        sign_all(sets, elements)
        yield size(table)
    used = budget.from_now()
    while used() < _MOST_SHARE and (elements.waiting.items[0] or sets.waiting.items[0]):
        # All of one kind in turn, so that a long row is not read anew for each item that it loses.
        for rows in elements, sets:
            while rows.waiting.items[0] and used() < _MOST_SHARE:
                yield 2 * visit_waiting(reducer, rows is sets, SLICE)
    part = yield from part_by_neighbours(table, sets.sizes > 0, elements.sizes != GONE)
    yield 2 * size(table)
    return Reduction(reducer, part)
