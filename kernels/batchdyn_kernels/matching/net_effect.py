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
def _split(block: Block, sums: Int64Array, came: BoolArray, went: BoolArray) -> None:
    for i in range(block.start, block.stop):
        came[i], went[i] = sums[i] > 0, sums[i] < 0


@kernel
def net_effect(
    names: Int64Array, log: Int64Array, added: int, threads: int
) -> tuple[Int64Array, Int64Array]:
    """The names that came and those that went. `log` has `added` slots that came, then the rest.

    Names, not slots, cancel: an edge that is deleted and inserted again has a new slot.
    """
    keys, signs = empty(len(log), np.int64), empty(len(log), np.int64)
    _sign(plan(len(log), threads), names, log, added, keys, signs)
    if added == 0 or added == len(log):
        return keys[:added], keys[added:]
    keys, sums = sum_by(keys, signs, threads)
    came, went = empty(len(keys), np.bool_), empty(len(keys), np.bool_)
    _split(plan_streaming(sums, threads), sums, came, went)
    return pack(keys, came, threads), pack(keys, went, threads)
