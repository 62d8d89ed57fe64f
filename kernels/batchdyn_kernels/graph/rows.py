"""Rows of different lengths, as offsets and values: a batch of hyperedges before it is stored."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array, int64
from batchdyn_kernels.graph.incidence import pin_offsets
from batchdyn_kernels.primitives.elementwise import copy_segments, take
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.runtime.intrinsics import atomic_min
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work, plan_streaming

# Up to this length, insertion sort beats heapsort.
_SHORT_ROW = 24


class Rows(NamedTuple):
    """Row i is `values[offsets[i] : offsets[i + 1]]`."""

    offsets: Int64Array
    values: Int64Array


@inline
def _sift_down(heap: Int64Array, parent: int, size: int) -> None:
    while 2 * parent + 1 < size:
        child = 2 * parent + 1
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[parent] >= heap[child]:
            return
        heap[parent], heap[child] = heap[child], heap[parent]
        parent = child


@inline
def _heapsort(row: Int64Array) -> None:
    for parent in range(len(row) // 2 - 1, -1, -1):
        _sift_down(row, parent, len(row))
    for size in range(len(row) - 1, 0, -1):
        row[0], row[size] = row[size], row[0]
        _sift_down(row, int64(0), size)


@inline
def _sort(row: Int64Array) -> None:
    for i in range(1, len(row)):
        value, j = row[i], i
        if i > _SHORT_ROW and row[i - 1] > value:
            _heapsort(row)
            return
        while j and row[j - 1] > value:
            row[j] = row[j - 1]
            j -= 1
        row[j] = value


@inline
def make_set(row: Int64Array) -> int:
    """Put the distinct values at the front, in order, and count them."""
    _sort(row)
    size = 0
    for j in range(len(row)):
        if j == 0 or row[j] != row[size - 1]:
            row[size] = row[j]
            size += 1
    return size


@parallel
def _sort_rows(
    block: Block, offsets: Int64Array, values: Int64Array, out: Int64Array, sizes: Int64Array
) -> int:
    total = 0
    for i in range(offsets[block.start], offsets[block.stop]):
        out[i] = values[i]
    for i in range(block.start, block.stop):
        sizes[i] = make_set(out[offsets[i] : offsets[i + 1]])
        total += sizes[i]
    return total


@kernel
def as_sets(offsets: Int64Array, values: Int64Array, threads: int) -> Rows:
    """The rows sorted and without repeats."""
    loop = plan_for_work(len(offsets) - 1, len(values), threads)
    ordered, sizes = empty(len(values), np.int64), empty(loop.size, np.int64)
    total = _sort_rows(loop, offsets, values, ordered, sizes)
    if total == len(values):
        return Rows(offsets, ordered)
    new_offsets, out = prefix_sum(sizes, threads), empty(total, np.int64)
    copy_segments(loop, ordered, offsets, new_offsets, out)
    return Rows(new_offsets, out)


@kernel
def take_rows(offsets: Int64Array, values: Array, rows: Int64Array, threads: int) -> Rows:
    new_offsets: Int64Array = pin_offsets(offsets, rows, threads)  # type: ignore[assignment]
    out = empty(new_offsets[-1], np.int64)
    starts = take(offsets, rows, threads)
    copy_segments(plan_for_work(len(rows), len(out), threads), values, starts, new_offsets, out)
    return Rows(new_offsets, out)


@parallel
def _compare_rows(
    block: Block,
    left: Rows,
    right: Rows,
    differ: BoolArray,
) -> None:
    for row in range(block.start, block.stop):
        one = left.values[left.offsets[row] : left.offsets[row + 1]]
        other = right.values[right.offsets[row] : right.offsets[row + 1]]
        differ[row] = len(one) != len(other)
        for i in range(min(len(one), len(other))):
            differ[row] |= one[i] != other[i]


@kernel
def rows_differ(left: Rows, right: Rows, threads: int) -> BoolArray:
    differ = empty(len(left.offsets) - 1, np.bool_)
    _compare_rows(plan_for_work(len(differ), len(left.values), threads), left, right, differ)
    return differ


@parallel
def _shift_offsets(block: Block, offsets: Int64Array, out: Int64Array, least: Int64Array) -> None:
    longest = 0
    for row in range(block.start, block.stop):
        out[row + 1] = out[0] + offsets[row + 1]
        longest = max(longest, offsets[row + 1] - offsets[row])
    atomic_min(least, 0, -longest)


@kernel
def store_offsets(offsets: Int64Array, out: Int64Array, threads: int) -> int:
    """Write the offsets of rows that start at `out[0]`. Return the length of the longest."""
    least = np.zeros(1, np.int64)
    _shift_offsets(plan_streaming(offsets[1:], threads), offsets, out, least)
    return -least[0]
