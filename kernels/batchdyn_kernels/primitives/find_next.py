"""Find the next set flag, in work proportional to its distance."""

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.runtime.intrinsics import atomic_min
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import GRAIN, Block, parallel, plan


@inline
def find_next_serially(flags: Array, items: Int64Array | None, start: int, stop: int) -> int:
    """The first i from `start` with `flags[items[i]]` (`flags[i]` without items), or `stop`."""
    for i in range(start, stop):
        if flags[i] if items is None else flags[items[i]]:
            return i
    return stop


@parallel
def _search(block: Block, flags: BoolArray, start: int, first: Int64Array) -> None:
    found = find_next_serially(flags, None, start + block.start, start + block.stop)
    if found < start + block.stop:
        atomic_min(first, 0, found)


@kernel
def find_next(flags: BoolArray, start: int, threads: int) -> int:
    """The first i from `start` with `flags[i]`, or `len(flags)`. Searches doubling ranges."""
    first = np.empty(1, np.int64)
    first[0] = len(flags)
    width = GRAIN
    while start < first[0]:
        _search(plan(min(width, len(flags) - start), threads), flags, start, first)
        start += width
        width *= 2
    return first[0]
