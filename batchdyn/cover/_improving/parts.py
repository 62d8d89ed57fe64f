"""Tables, and smaller tables cut from them."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover.improving.prices import find_least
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


def even_shares(table: Table) -> Float64Array:
    """Feasible prices: each element pays the least even share of a set's cost."""
    return least_by_element(table, table.costs / np.maximum(np.diff(table.elements.offsets), 1))


def part_of(table: Table, sets: Int64Array, elements: Int64Array | None = None) -> Part:
    """Each of the elements, by default all, must be in one of the sets. Both are sorted."""
    count = num_elements(table)
    elements = np.arange(count) if elements is None else elements
    if len(sets) == len(table.costs) and len(elements) == count:
        return Part(table, elements, sets)
    numbers = np.full(count, NONE, np.int32)
    numbers[elements] = np.arange(len(elements))
    by_set = selected(table.elements, sets, numbers)
    return Part(Table(transposed(by_set, len(elements)), by_set, table.costs[sets]), elements, sets)


def table_of(sets: Side, costs: Float64Array) -> Table:
    """The elements of each set are in rising order, as are those of any part."""
    return Table(sets, transposed(sets, len(costs)), costs)
