"""Tables, and smaller tables cut from them."""

from typing import NamedTuple

import numpy as np

from batchdyn.cover._improving.limits import SLICE, Stage
from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array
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
    """Each of the elements, by default all, must be in one of the sets."""
    count = num_elements(table)
    elements = np.arange(count) if elements is None else elements
    if np.array_equal(sets, np.arange(len(table.costs))) and np.array_equal(
        elements, np.arange(count)
    ):
        return Part(table, elements, sets)
    numbers = np.full(count, NONE, np.int32)
    numbers[elements] = np.arange(len(elements))
    by_set = selected(table.elements, sets, numbers)
    return Part(Table(transposed(by_set, len(elements)), by_set, table.costs[sets]), elements, sets)


def part_by_neighbours(table: Table, sets: BoolArray, elements: BoolArray) -> Stage[Part]:
    """The flagged sets and elements, numbered in breadth-first order. It clears the flags."""
    queues = [
        Queue(each, np.empty(len(each) + 1, np.int64), np.zeros(1, QUEUE))
        for each in (sets, elements)
    ]
    while not search_breadth_first(table, queues[0], queues[1], SLICE):
        yield 2 * SLICE
    return part_of(table, *(each.rows[: each.tally["length"][0]] for each in queues))


def table_of(sets: Side, costs: Float64Array) -> Table:
    """The elements of each set are in rising order."""
    return Table(sets, transposed(sets, len(costs)), costs)
