"""An instance, listed both by element and by set."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int32Array, Int64Array
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, serial_kernel
from batchdyn_kernels.runtime.memory import empty

NONE = -1
_ROWS_AHEAD = 8


class Side(NamedTuple):
    """A list of numbers for each row: the sets of each element, or the elements of each set."""

    offsets: Int64Array
    items: Int32Array


class Table(NamedTuple):
    sets: Side  # by element, and never empty
    elements: Side  # by set
    costs: Float64Array


@inline
def count_rows(side: Side) -> int:
    return len(side.offsets) - 1


@inline
def places(side: Side, row: int) -> range:
    return range(side.offsets[row], side.offsets[row + 1])


@inline
def length(side: Side, row: int) -> int:
    return side.offsets[row + 1] - side.offsets[row]


@inline
def sum_over(side: Side, row: int, by_item: Array) -> float:
    total = 0.0
    for place in places(side, row):
        total += by_item[side.items[place]]
    return total


@inline
def least_over(side: Side, row: int, by_item: Array) -> float:
    least = np.inf
    for place in places(side, row):
        least = min(least, by_item[side.items[place]])
    return least


@inline
def add_over(side: Side, row: int, by_item: Array, amount: float) -> None:
    for place in places(side, row):
        by_item[side.items[place]] += amount


@serial_kernel
def transposed(side: Side, num_items: int) -> Side:
    """For each item, the rows that list it, in rising order."""
    offsets, rows = np.zeros(num_items + 2, np.int64), empty(len(side.items), np.int32)
    cursors = offsets[1:]
    for item in side.items:
        cursors[item] += 1
    sizes_to_offsets(cursors)
    for row in range(count_rows(side)):
        for place in places(side, row):
            rows[cursors[side.items[place]]] = row
            cursors[side.items[place]] += 1
    return Side(offsets[: num_items + 1], rows)


@serial_kernel
def selected(side: Side, rows: Int64Array, numbers: Int32Array) -> Side:
    """These rows, with their items' new numbers. An item whose number is `NONE` is left out."""
    room = 1
    for row in rows:
        room += length(side, row)
    offsets, items, count = np.zeros(len(rows) + 1, np.int64), empty(room, np.int32), 0
    for i in range(len(rows)):
        prefetch(side.items, side.offsets[rows[min(i + _ROWS_AHEAD, len(rows) - 1)]])
        for place in places(side, rows[i]):
            items[count] = numbers[side.items[place]]
            count += items[count] != NONE
        offsets[i + 1] = count
    return Side(offsets, items[:count])
