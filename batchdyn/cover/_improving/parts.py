"""Tables, and smaller tables cut from them."""

from typing import NamedTuple

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Stage
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover.improving.prices import find_least, find_sums
from batchdyn_kernels.cover.improving.regions import QUEUE, Queue, search_breadth_first
from batchdyn_kernels.cover.improving.table import NONE, Side, Table, selected, transposed


class Part(NamedTuple):
    """Some of a table's elements and sets, numbered anew."""

    table: Table
    elements: Int64Array  # their numbers in the whole table
    sets: Int64Array


def num_elements(table: Table) -> int:
    return len(table.sets.offsets) - 1


def memberships(table: Table) -> int:
    return len(table.sets.items)


def size(table: Table) -> int:
    """The work of a pass over all of it."""
    return memberships(table) + 2 * (num_elements(table) + len(table.costs))


def least_by_element(table: Table, by_set: Float64Array) -> Float64Array:
    least = np.empty(num_elements(table))
    find_least(table.sets, by_set, least)
    return least


def sums_by_row(side: Side, by_item: Float64Array, threads: int) -> Float64Array:
    sums = np.empty(len(side.offsets) - 1)
    find_sums(side, by_item, sums, threads)
    return sums


def even_shares(table: Table) -> Float64Array:
    """Feasible prices: each element pays the least even share of a set's cost."""
    return least_by_element(table, table.costs / np.maximum(np.diff(table.elements.offsets), 1))


def part_of(table: Table, sets: Int64Array, elements: Int64Array | None = None) -> Part:
    """Each of the elements, by default all, must be in one of the sets. Both are sorted."""
    count = num_elements(table)
    elements = np.arange(count) if elements is None else elements
    if len(sets) == len(table.costs) and len(elements) == count:
        return Part(table, elements, sets)
    return _cut(table, sets, elements)


def _cut(table: Table, sets: Int64Array, elements: Int64Array) -> Part:
    numbers = np.full(num_elements(table), NONE, np.int32)
    numbers[elements] = np.arange(len(elements))
    by_set = selected(table.elements, sets, numbers)
    return Part(Table(transposed(by_set, len(elements)), by_set, table.costs[sets]), elements, sets)


def in_order_of_neighbours(table: Table) -> Stage[Part]:
    """All of it, numbered in breadth-first order. The sets of each element are in rising order."""
    sets, elements = (
        Queue(np.ones(count, np.bool_), np.empty(count + 1, np.int64), np.zeros(1, QUEUE))
        for count in (len(table.costs), num_elements(table))
    )
    while not search_breadth_first(table, sets, elements, SLICE):
        yield 2 * SLICE
    return _cut(table, sets.rows[:-1], elements.rows[:-1])


def table_of(sets: Side, costs: Float64Array) -> Table:
    return Table(sets, transposed(sets, len(costs)), costs)
