"""Prices by element. A set's *slack* is its cost less its elements' prices: its reduced cost.

Prices are feasible if no slack is negative, and their sum is then a lower bound.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Float64Array, int64
from batchdyn_kernels.cover.improving.table import (
    NONE,
    Side,
    Table,
    add_over,
    count_rows,
    least_over,
    places,
    sum_over,
)
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.primitives.heap import Heap, replace_first
from batchdyn_kernels.runtime.jit import inline, kernel, lean_kernel
from batchdyn_kernels.runtime.parallel import (
    Block,
    Plan,
    parallel,
    parallel_with_scratch,
    plan_for_work,
)

# A list entry takes a fraction of the time of the cheap steps that loops are planned by.
_ENTRIES_PER_STEP = 8


@inline
def plan_rows(side: Side, threads: int) -> Plan:
    return plan_for_work(count_rows(side), len(side.items) // _ENTRIES_PER_STEP, threads)


@parallel
def _sum(block: Block, side: Side, by_item: Float64Array, sums: Float64Array) -> None:
    for row in range(block.start, block.stop):
        sums[row] = sum_over(side, row, by_item)


@kernel
def find_sums(side: Side, by_item: Float64Array, sums: Float64Array, threads: int) -> None:
    _sum(plan_rows(side, threads), side, by_item, sums)


@lean_kernel
def find_least(side: Side, by_item: Float64Array, least: Float64Array) -> None:
    for row in range(len(least)):
        least[row] = least_over(side, row, by_item)


@lean_kernel
def lower_prices(table: Table, prices: Float64Array, slacks: Float64Array) -> None:
    """Make them feasible. Their sum falls by no more than that of the negative slacks."""
    for each in range(len(slacks)):
        if slacks[each] < 0:
            paid = sum_over(table.elements, each, prices)
            if paid > table.costs[each]:
                for place in places(table.elements, each):
                    prices[table.elements.items[place]] *= table.costs[each] / paid


@lean_kernel
def raise_prices(table: Table, prices: Float64Array, slacks: Float64Array) -> None:
    """Charge each element in turn all that its sets allow."""
    for element in range(len(prices)):
        amount = least_over(table.sets, element, slacks)
        if amount > 0:
            prices[element] += amount
            add_over(table.sets, element, slacks, -amount)


@parallel_with_scratch
def _flag_tightest(
    block: Block, sets: Side, slacks: Float64Array, count: int, seed: int, flags: BoolArray
) -> None:
    heap = Heap(np.empty(count, np.float64), np.empty(count, np.int64))
    for element in range(block.start, block.stop):
        row = places(sets, element)
        # Ties go to the sets that come first, so each element starts at a place of its own.
        place = row.start + mix(seed + element) % len(row)
        for i in range(count):
            heap.keys[i], heap.items[i] = -np.inf, NONE
        for _ in row:
            each = int64(sets.items[place])
            if -slacks[each] > heap.keys[0]:
                replace_first(heap, count, -slacks[each], each)
            place = place + 1 if place + 1 < row.stop else row.start
        for i in range(count):
            if heap.keys[i] > -np.inf:
                flags[heap.items[i]] = True


@kernel
def flag_tightest(
    sets: Side, slacks: Float64Array, count: int, seed: int, flags: BoolArray, threads: int
) -> None:
    """Flag, for each element, so many of its sets with the least slack, if that is finite."""
    _flag_tightest(plan_rows(sets, threads), sets, slacks, count, seed, flags)
