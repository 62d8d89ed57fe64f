"""Removes sets and elements without changing the optimum, of the cover or of its relaxation.

- An element's only set is taken, and its elements go.
- An element goes if it is in all the sets of another, since covering that one covers it.
- A set goes if another that is no dearer holds all its elements.

Elements and sets are both *rows*. One is looked at again whenever it has lost an item.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.improving.table import NONE, Side, count_rows, length, places
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.primitives.worklist import Worklist, enlist, is_empty, take_last
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# The size of a row that has been removed.
GONE = -1
# A removal pays for so many reads for each of its items, so a redundant table is searched in full.
_CREDIT_PER_REMOVED_ITEM = 32
# Seeking an item in another row takes about as long as so many reads.
_SEEK_WORK = 8

# `credit` is what may still be spent on searching for supersets. Each visit adds `allowance`.
TALLY = np.dtype([(name, np.int64) for name in ("work", "credit", "allowance")])


class Rows(NamedTuple):
    side: Side  # each list in rising order
    sizes: Int32Array  # the items that are left, or `GONE`
    signatures: Int64Array  # a bit for each item, by its hash. Items that are gone may linger
    waiting: Worklist
    tally: Array


class Reducer(NamedTuple):
    elements: Rows
    sets: Rows
    costs: Float64Array
    heirs: Int32Array  # by set: the one that has replaced it, itself if it is taken, or `NONE`
    prices: Float64Array  # by element: the cost of the set that it has forced


@step
def _remove(rows: Rows, others: Rows, row: int) -> None:
    rows.sizes[row] = GONE
    rows.tally[0].work += length(rows.side, row)
    rows.tally[0].credit += _CREDIT_PER_REMOVED_ITEM * length(rows.side, row)
    for place in places(rows.side, row):
        item = int64(rows.side.items[place])
        if others.sizes[item] != GONE:
            others.sizes[item] -= 1
            enlist(others.waiting, item)


@step
def _sign(rows: Rows, others: Rows, row: int) -> int:
    """Renew a row's signature, and return its item that is in the fewest rows."""
    signature, rarest, fewest = 0, NONE, len(rows.sizes) + 1
    for place in places(rows.side, row):
        item = int64(rows.side.items[place])
        if others.sizes[item] != GONE:
            signature |= 1 << (mix(item) & 63)
            if others.sizes[item] < fewest:
                rarest, fewest = item, others.sizes[item]
    rows.signatures[row] = signature
    rows.tally[0].work += length(rows.side, row)
    return rarest


@inline
def _seek(items: Int32Array, low: int, high: int, item: int) -> int:
    """The first place before `high` with this item or a greater one, or else `high`."""
    if low < high and items[low] >= item:  # as all along a duplicate
        return low
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if items[middle] < item else (low, middle)
    return low


@step
def _holds_all(rows: Rows, others: Rows, row: int, wider: int) -> bool:
    items, low, high = rows.side.items, rows.side.offsets[wider], rows.side.offsets[wider + 1]
    for place in places(rows.side, row):
        if others.sizes[items[place]] != GONE:
            rows.tally[0].work += _SEEK_WORK
            rows.tally[0].credit -= _SEEK_WORK
            low = _seek(items, low, high, items[place]) + 1
            if low > high or items[low - 1] != items[place]:
                return False
    return True


@inline
def _is_within(rows: Rows, others: Rows, row: int, wider: int) -> bool:
    if rows.signatures[row] & ~rows.signatures[wider]:
        return False
    if wider == row or rows.sizes[wider] < rows.sizes[row] or rows.tally[0].credit < 0:
        return False
    return _holds_all(rows, others, row, wider)


@inline
def _candidates(rows: Rows, others: Rows, rarest: int) -> range:
    """The places of the rows that hold this item, or none if the credit does not cover them."""
    tally, reads = rows.tally[0], length(others.side, rarest)
    tally.credit += tally.allowance
    if reads > tally.credit:
        return range(int64(0), int64(0))
    tally.credit -= reads
    tally.work += reads
    return places(others.side, rarest)


@step
def _take(reducer: Reducer, taken: int) -> None:
    elements, sets = reducer.elements, reducer.sets
    reducer.heirs[taken] = taken
    for place in places(sets.side, taken):
        if elements.sizes[sets.side.items[place]] != GONE:
            _remove(elements, sets, int64(sets.side.items[place]))
    sets.sizes[taken] = GONE


@step
def _visit_element(reducer: Reducer, element: int) -> None:
    elements, sets = reducer.elements, reducer.sets
    rarest = _sign(elements, sets, element)
    if elements.sizes[element] == 1:
        # Each set of the element that is gone has this one as its last heir, so it is no cheaper.
        reducer.prices[element] = reducer.costs[rarest]
        _take(reducer, rarest)
        return
    for place in _candidates(elements, sets, rarest):
        wider = int64(sets.side.items[place])
        if _is_within(elements, sets, element, wider):
            _remove(elements, sets, wider)


@step
def _visit_set(reducer: Reducer, each: int) -> None:
    elements, sets, costs = reducer.elements, reducer.sets, reducer.costs
    rarest = _sign(sets, elements, each)
    if rarest == NONE:
        sets.sizes[each] = GONE
        return
    if costs[each] == 0:
        _take(reducer, each)
        return
    for place in _candidates(sets, elements, rarest):
        wider = int64(elements.side.items[place])
        if costs[wider] <= costs[each] and _is_within(sets, elements, each, wider):
            reducer.heirs[each] = wider
            _remove(sets, elements, each)
            return


@lean_kernel
def sign_all(rows: Rows, others: Rows) -> None:
    """Also make every row wait for its visit."""
    for row in range(count_rows(rows.side)):
        _sign(rows, others, row)
        enlist(rows.waiting, row)


@lean_kernel
def visit_waiting(reducer: Reducer, of_sets: bool, work: int) -> int:
    """Visit the waiting sets, or else elements, for about so much work. Return the work done."""
    elements, sets = reducer.elements, reducer.sets
    rows = sets if of_sets else elements
    elements.tally[0].work = sets.tally[0].work = 0
    while elements.tally[0].work + sets.tally[0].work < work and not is_empty(rows.waiting):
        row = take_last(rows.waiting)
        if rows.sizes[row] == GONE:
            continue
        if of_sets:
            _visit_set(reducer, row)
        else:
            _visit_element(reducer, row)
    return elements.tally[0].work + sets.tally[0].work


@lean_kernel
def find_last_heirs(heirs: Int32Array, sets: Int64Array) -> None:
    """Replace each of these sets by the one that stands for it in the end."""
    for i in range(len(sets)):
        while heirs[sets[i]] != NONE and heirs[sets[i]] != sets[i]:
            heir = heirs[sets[i]]
            if heirs[heir] != NONE:
                heirs[sets[i]] = heirs[heir]  # which keeps long chains from being walked again
            sets[i] = heir
