"""What a batch did to a solution, once what came and went again has cancelled out."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.semisort import sum_by
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_streaming


@parallel
def _sign(
    block: Block,
    names: Int64Array,
    log: Int64Array,
    added: int,
    keys: Int64Array,
    signs: Int64Array,
) -> None:
    for i in range(block.start, block.stop):
        prefetch(names, log[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        keys[i], signs[i] = names[log[i]], 1 if i < added else -1


@parallel
def _split(
    block: Block, keys: Int64Array, sums: Int64Array, both: Int64Array, flags: BoolArray
) -> int:
    came = 0
    for i in range(block.start, block.stop):
        both[i] = both[len(keys) + i] = keys[i]
        flags[i], flags[len(keys) + i] = sums[i] > 0, sums[i] < 0
        came += sums[i] > 0
    return came


@kernel
def net_effect(
    names: Int64Array, log: Int64Array, added: int, threads: int
) -> tuple[Int64Array, int]:
    """The names that came and then those that went, and how many came. `log` is alike, in slots.

    Names, not slots, cancel: an edge that is deleted and inserted again has a new slot.
    """
    keys, signs = empty(len(log), np.int64), empty(len(log), np.int64)
    _sign(plan(len(log), threads), names, log, added, keys, signs)
    if added == 0 or added == len(log):
        return keys, added
    keys, sums = sum_by(keys, signs, threads)
    both, flags = empty(2 * len(keys), np.int64), empty(2 * len(keys), np.bool_)
    came = _split(plan_streaming(sums, threads), keys, sums, both, flags)
    return pack(both, flags, threads), came
