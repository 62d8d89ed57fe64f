"""Shrinks a table, and carries covers and prices between the two."""

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Budget, Stage
from batchdyn.cover._improving.parts import (
    Part,
    in_order_of_neighbours,
    memberships,
    num_elements,
    part_of,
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
    """`table` is what is left to solve. Neighbours have near numbers in it."""

    def __init__(self, reducer: Reducer, ordered: Part, rest: Part) -> None:
        """The reducer has worked on `ordered`, which is all of the whole, and has left `rest`."""
        self.table, self._heirs = rest.table, reducer.heirs
        self._order, self._rest = ordered.sets, rest.sets
        self._sets, self._elements = ordered.sets[rest.sets], ordered.elements[rest.elements]
        self._taken = np.zeros(len(ordered.sets), np.bool_)
        self._taken[ordered.sets] = reducer.heirs == np.arange(len(reducer.heirs))
        self._prices = np.zeros(len(ordered.elements))
        self._prices[ordered.elements] = reducer.prices

    def cover_of_rest(self, chosen: BoolArray) -> BoolArray:
        """With the sets that were taken, it costs no more than this cover of the whole."""
        sets, flags = np.flatnonzero(chosen[self._order]), np.zeros_like(chosen)
        find_last_heirs(self._heirs, sets)
        flags[sets] = True
        return flags[self._rest]

    def cover_of_whole(self, chosen: BoolArray) -> BoolArray:
        flags = self._taken.copy()
        flags[self._sets] = chosen
        return flags

    def prices_of_whole(self, prices: Float64Array) -> Float64Array:
        """An element that has forced a set pays for it, and any other that is gone pays nothing."""
        lifted = self._prices.copy()
        lifted[self._elements] = prices
        return lifted


def reduce(whole: Table, budget: Budget) -> Stage[Reduction]:
    """Until nothing more can be removed, or it has had its share of the budget."""
    ordered = yield from in_order_of_neighbours(whole)
    table = ordered.table
    yield 2 * size(table)
    # The comparisons need both sides in order.
    elements, sets = _rows(table.sets), _rows(transposed(table.sets, len(table.costs)))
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
    rest = part_of(table, np.flatnonzero(sets.sizes > 0), np.flatnonzero(elements.sizes != GONE))
    yield 2 * size(rest.table)
    return Reduction(reducer, ordered, rest)
