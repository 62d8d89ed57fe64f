"""Packing within another loop: each block leaves what it keeps at the front of its own range.

That spares the flags of `pack`, and the step that counts them.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.jit import inline, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan_for_work


class Fronts(NamedTuple):
    items: Int64Array  # as many as the loop has
    counts: Int64Array  # by block, and one to spare


@subroutine
def fronts_for(loop: Plan) -> Fronts:
    return Fronts(empty(loop.size, np.int64), np.empty(loop.blocks + 1, np.int64))


@inline
def start_of_front(fronts: Fronts, number: int) -> int:
    return len(fronts.items) * number // (len(fronts.counts) - 1)


@parallel
def _copy(block: Block, fronts: Fronts, out: Int64Array) -> None:
    offsets = fronts.counts
    for number in range(block.start, block.stop):
        shift = start_of_front(fronts, number) - offsets[number]
        for i in range(offsets[number], offsets[number + 1]):
            out[i] = fronts.items[i + shift]


@subroutine
def join_into(fronts: Fronts, out: Int64Array, threads: int) -> int:
    """Copy the kept items to the start of `out`, and count them. It uses up the counts."""
    fronts.counts[-1] = 0
    total = sizes_to_offsets(fronts.counts)
    _copy(plan_for_work(len(fronts.counts) - 1, total // 4, threads), fronts, out)
    return total


@subroutine
def joined(fronts: Fronts, threads: int) -> Int64Array:
    total = 0
    for number in range(len(fronts.counts) - 1):
        total += fronts.counts[number]
    out = empty(total, np.int64)
    join_into(fronts, out, threads)
    return out
