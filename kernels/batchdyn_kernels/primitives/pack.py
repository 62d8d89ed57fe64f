"""Pack: keep the flagged values, in their order."""

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import ITEMS_PER_LINE, STREAM_AHEAD, empty
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan_streaming


@parallel
def _count_blocks(block: Block, flags: BoolArray, counts: Int64Array) -> None:
    count = np.uint32(0)  # a narrow sum takes more flags in each vector instruction
    for i in range(block.start, block.stop):
        count = np.uint32(count + flags[i])
    counts[block.number] = count


@subroutine
def _count_flags(loop: Plan, flags: BoolArray) -> Int64Array:
    """Where each block starts to write, and the last ends."""
    offsets = empty(loop.blocks + 1, np.int64)
    offsets[-1] = 0
    _count_blocks(loop, flags, offsets)
    sizes_to_offsets(offsets)
    return offsets


@parallel
def move_flagged(
    block: Block, values: Array | None, flags: BoolArray, offsets: Int64Array, out: Array
) -> None:
    # Writing every value and advancing by its flag avoids a branch that cannot be predicted.
    read, written, stop = block.start, offsets[block.number], offsets[block.number + 1]
    while written + ITEMS_PER_LINE < stop:
        if values is not None:
            prefetch(values, read + STREAM_AHEAD)
        prefetch_to_write(out, written + STREAM_AHEAD // 2)
        for offset in range(ITEMS_PER_LINE):
            out[written] = read + offset if values is None else values[read + offset]
            written += flags[read + offset]
        read += ITEMS_PER_LINE
    while written < stop:
        out[written] = read if values is None else values[read]
        written += flags[read]
        read += 1


@kernel
def pack(values: Array, flags: BoolArray, threads: int) -> Array:
    """`values[flags]`"""
    loop = plan_streaming(values, threads)
    offsets = _count_flags(loop, flags)
    out = empty(offsets[-1], values.dtype)
    move_flagged(loop, values, flags, offsets, out)
    return out


@kernel
def nonzero(flags: BoolArray, threads: int) -> Int64Array:
    """The positions of the flags that are set."""
    loop = plan_streaming(flags, threads)
    offsets = _count_flags(loop, flags)
    out = empty(offsets[-1], np.int64)
    move_flagged(loop, None, flags, offsets, out)
    return out
