"""Prefix sums. Their rounding does not depend on the threads.

Values that fit in the cache take two passes: each block's total, then each block from its offset.

Longer arrays are read from memory once. Threads take *pages* of them in turn. While a thread sums
up one page from the cache, it fetches its next and finds that one's total, for the others to use.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.runtime.intrinsics import (
    atomic_add,
    compare_and_swap,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import HUGE_PAGE, ITEMS_PER_LINE, STREAM_AHEAD, empty
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan
from batchdyn_kernels.runtime.shared_words import nanoseconds

# The items of a huge page. A thread that has one to itself also clears it, into its own cache.
_PAGE = HUGE_PAGE // 8
_FEWEST_PAGES = 8
# In nanoseconds: about what it takes to find the total of a page.
_PATIENCE = 200_000


@inline
def sizes_to_offsets(sizes: Array) -> int:
    """Replace each size by the sum of those before it, serially. Return the total."""
    total = 0
    for i in range(len(sizes)):
        size = sizes[i]
        sizes[i] = total
        total += size
    return total


@inline
def _total(values: Array, total: Any) -> Any:
    for i in range(len(values)):
        total += values[i]
    return total


@inline
def _accumulate(values: Array, total: Any, sums: Array) -> None:
    for i in range(len(values)):
        total += values[i]
        sums[i] = total


@parallel
def _total_blocks(block: Block, values: Array, totals: Array) -> None:
    totals[block.number] = _total(values[block.start : block.stop], values.dtype.type(0))


@parallel
def _accumulate_blocks(block: Block, values: Array, offsets: Array, sums: Array) -> None:
    _accumulate(values[block.start : block.stop], offsets[block.number], sums[block.start + 1 :])


class _Pages(NamedTuple):
    taken: Int64Array  # its one item counts them
    totals: Array
    has_total: Int64Array


@inline
def _accumulate_and_total(values: Array, running: Any, sums: Array, coming: Array) -> Any:
    """`_accumulate` these values, and return the `_total` of the coming ones."""
    both, total = min(len(values), len(coming)) & -ITEMS_PER_LINE, values.dtype.type(0)
    for line in range(0, both, ITEMS_PER_LINE):
        prefetch(coming, line + STREAM_AHEAD)
        prefetch(values, line + STREAM_AHEAD // 4)
        prefetch_to_write(sums, line + STREAM_AHEAD // 4)
        for offset in range(ITEMS_PER_LINE):
            running += values[line + offset]
            sums[line + offset] = running
            total += coming[line + offset]
    _accumulate(values[both:], running, sums[both:])
    return _total(coming[both:], total)


@inline
def _gets_total(pages: _Pages, page: int) -> bool:
    deadline = nanoseconds() + _PATIENCE
    while not compare_and_swap(pages.has_total, page, 1, 1):
        if nanoseconds() > deadline:
            return False
    return True


@parallel
def _sum_pages(block: Block, values: Array, pages: _Pages, sums: Array) -> None:
    """A thread finds a total itself, rather than wait long for one that may have lost its core."""
    zero, count, known = values.dtype.type(0), len(pages.totals), 0
    offset, page = zero, count
    while True:
        coming = atomic_add(pages.taken, 0, 1)
        while known < page < count:
            if _gets_total(pages, known):
                offset += pages.totals[known]
            else:
                offset += _total(values[known * _PAGE :][:_PAGE], zero)
            known += 1
        start, next_values = page * _PAGE, values[coming * _PAGE :][:_PAGE]
        total = _accumulate_and_total(
            values[start:][:_PAGE], offset, sums[start + 1 :], next_values
        )
        if coming >= count:
            return
        pages.totals[coming], page = total, coming
        compare_and_swap(pages.has_total, coming, 0, 1)


@subroutine
def _by_pages(values: Array, threads: int) -> Array:
    count, spacious = -(-len(values) // _PAGE), empty(len(values) + 1 + _PAGE, values.dtype)
    start = (-np.intp(spacious.ctypes.data) // spacious.itemsize - 1) % _PAGE
    sums = spacious[start : start + len(values) + 1]
    pages = _Pages(np.zeros(1, np.int64), empty(count, values.dtype), np.zeros(count, np.int64))
    _sum_pages(Plan(threads, threads, threads), values, pages, sums)
    return sums


@kernel
def prefix_sum(values: Array, threads: int) -> Array:
    """The sums of the first 0, 1, ..., n values."""
    if len(values) >= _FEWEST_PAGES * _PAGE:
        sums = _by_pages(values, threads)
    else:
        loop = plan(len(values), threads)
        offsets, sums = empty(loop.blocks, values.dtype), empty(len(values) + 1, values.dtype)
        _total_blocks(loop, values, offsets)
        sizes_to_offsets(offsets)
        _accumulate_blocks(loop, values, offsets, sums)
    sums[0] = 0
    return sums


@inline
def segment_of(offsets: Array, position: int) -> int:
    """The last i with `offsets[i] <= position`, by bisection."""
    low, high = 0, len(offsets)
    while high - low > 1:
        middle = (low + high) >> 1
        if offsets[middle] <= position:
            low = middle
        else:
            high = middle
    return low
