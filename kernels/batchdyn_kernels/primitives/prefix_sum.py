"""Prefix sums in two passes: each block's total, then each block from its offset."""

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan


@inline
def sizes_to_offsets(sizes: Array) -> int:
    """Replace each size by the sum of those before it, serially. Return the total."""
    total = 0
    for i in range(len(sizes)):
        size = sizes[i]
        sizes[i] = total
        total += size
    return total


@parallel
def sum_blocks(block: Block, values: Array, totals: Array) -> None:
    total = 0
    for i in range(block.start, block.stop):
        total += values[i]
    totals[block.number] = total


@parallel
def _accumulate(block: Block, values: Array, offsets: Array, sums: Array) -> None:
    total = offsets[block.number]
    for i in range(block.start, block.stop):
        total += values[i]
        sums[i + 1] = total


@kernel
def prefix_sum(values: Array, threads: int) -> Array:
    """The sums of the first 0, 1, ..., n values."""
    loop = plan(len(values), threads)
    offsets = empty(loop.blocks, values.dtype)
    sum_blocks(loop, values, offsets)
    sizes_to_offsets(offsets)
    sums = empty(len(values) + 1, values.dtype)
    sums[0] = 0
    _accumulate(loop, values, offsets, sums)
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
