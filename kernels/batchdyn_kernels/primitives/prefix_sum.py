"""Prefix sums that read each value from memory once.

The values are taken in *stripes* that fit in the cache. One loop sums up each piece of a stripe
from its offset, and meanwhile fetches the next stripe to find the totals of its pieces.
"""

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import GRAIN, MAX_BLOCKS, Block, Plan, parallel

# A stripe has at least a huge page of sums for each thread, so that threads seldom meet in one.
_LONGEST_PIECE, _PIECES_PER_THREAD = 1 << 15, 8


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
def _sum_stripe(
    block: Block, values: Array, length: int, pieces: tuple[int, int], totals: Array, sums: Array
) -> None:
    """`pieces` has the first of this stripe, whose totals are offsets by now, and of the next."""
    piece, coming = pieces[0] + block.number, pieces[1] + block.number
    mine, next_values = values[:0], values[coming * length : (coming + 1) * length]
    total = running = 0
    if piece >= 0:
        mine, running = values[piece * length : (piece + 1) * length], totals[piece]
    out, both = sums[max(piece, 0) * length + 1 :], min(len(mine), len(next_values))
    for i in range(both):
        running += mine[i]
        out[i] = running
        total += next_values[i]
    for i in range(both, len(mine)):
        running += mine[i]
        out[i] = running
    for i in range(both, len(next_values)):
        total += next_values[i]
    if coming < len(totals):
        totals[coming] = total


@kernel
def prefix_sum(values: Array, threads: int) -> Array:
    """The sums of the first 0, 1, ..., n values. Their rounding does not depend on the threads."""
    length = min(max(len(values) // MAX_BLOCKS, GRAIN), _LONGEST_PIECE)
    count = max(-(-len(values) // length), 1)
    totals, sums = empty(count, values.dtype), empty(len(values) + 1, values.dtype)
    stripe = min(count, threads * _PIECES_PER_THREAD * _LONGEST_PIECE // length)
    offset = sums[0] = 0
    for first in range(-stripe, count, stripe):
        blocks = min(stripe, count - first)
        _sum_stripe(
            Plan(blocks, blocks, threads), values, length, (first, first + stripe), totals, sums
        )
        for piece in range(first + stripe, min(first + 2 * stripe, count)):
            totals[piece], offset = offset, offset + totals[piece]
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
