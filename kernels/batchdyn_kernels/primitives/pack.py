"""Pack: keep the flagged values, in their order."""

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets, sum_blocks
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming


@parallel
def _move(block: Block, values: Array, flags: BoolArray, offsets: Int64Array, out: Array) -> None:
    # Writing every value and advancing by its flag avoids a branch that cannot be predicted.
    read, written, stop = block.start, offsets[block.number], offsets[block.number + 1]
    while written < stop:
        out[written] = values[read]
        written += flags[read]
        read += 1


@kernel
def pack(values: Array, flags: BoolArray, threads: int) -> Array:
    """`values[flags]`"""
    loop = plan_streaming(values, threads)
    offsets = empty(loop.blocks + 1, np.int64)
    offsets[-1] = 0
    sum_blocks(loop, flags, offsets)
    out = empty(sizes_to_offsets(offsets), values.dtype)
    _move(loop, values, flags, offsets, out)
    return out
