"""Look-ups in an array that covers a range of codes."""

import numpy as np

from batchdyn_kernels.arrays import Int32Array, Int64Array
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan


@parallel
def _look_up(
    block: Block, window: Int32Array, first: int, codes: Int64Array, out: Int64Array
) -> int:
    found = 0
    for i in range(block.start, block.stop):
        prefetch(window, codes[min(i + PREFETCH_DISTANCE, block.stop - 1)] - first)
        is_within = first <= codes[i] < first + len(window)
        out[i] = window[codes[i] - first] if is_within else ABSENT
        found += out[i] != ABSENT
    return found


@kernel
def look_up(
    window: Int32Array, first: int, codes: Int64Array, threads: int
) -> tuple[Int64Array, int]:
    """`window[codes - first]`, or `ABSENT` outside it; and how many are not `ABSENT`."""
    out = empty(len(codes), np.int64)
    return out, _look_up(plan(len(codes), threads), window, first, codes, out)
