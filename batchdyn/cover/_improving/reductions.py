"""Shrinks a table, and carries covers and prices between the two."""

from collections.abc import Callable

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Stage
from batchdyn.cover._improving.parts import Part, num_elements, part_of, size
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


def _rows(side: Side) -> Rows:
    count, tally = len(side.offsets) - 1, np.zeros(1, TALLY)
    tally["allowance"] = _CREDIT // max(count, 1)
    sizes = np.diff(side.offsets).astype(np.int32)
    return Rows(side, sizes, np.empty(count, np.int64), new_worklist(count), tally)


class Reduction:
    """`part` is what is left to solve, once the sets of `taken` are in the cover."""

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


def reduce(table: Table, has_time: Callable[[], bool]) -> Stage[Reduction]:
    """Until nothing more can be removed, or there is no more time."""
    # The comparisons need both sides in order.
    elements, sets = _rows(transposed(table.elements, num_elements(table))), _rows(table.elements)
    heirs = np.full(len(table.costs), NONE, np.int32)
    reducer = Reducer(elements, sets, table.costs, heirs, np.zeros(num_elements(table)))
    yield 2 * size(table)
    for rows, others in (elements, sets), (sets, elements):
        sign_all(rows, others)
        yield 2 * size(table)
    while has_time() and (elements.waiting.items[0] or sets.waiting.items[0]):
        # All of one kind in turn, so that a long row is not read anew for each item that it loses.
        for rows in elements, sets:
            while rows.waiting.items[0] and has_time():
                yield 2 * visit_waiting(reducer, rows is sets, SLICE)
    live_sets, live_elements = (
        np.flatnonzero(sets.sizes > 0),
        np.flatnonzero(elements.sizes != GONE),
    )
    part = part_of(table, live_sets, live_elements)
    yield 2 * size(table)
    return Reduction(reducer, part)
