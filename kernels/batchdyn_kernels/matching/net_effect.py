"""What a batch did to a solution, once what came and went again has cancelled out."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.semisort import sum_by
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming


@parallel
def _sign(block: Block, added: int, signs: Int64Array) -> None:
    for i in range(block.start, block.stop):
        signs[i] = 1 if i < added else -1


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
def net_effect(keys: Int64Array, added: int, threads: int) -> tuple[Int64Array, int]:
    """The keys that came and then those that went, and how many came, from a log of that form."""
    signs = empty(len(keys), np.int64)
    _sign(plan_streaming(signs, threads), added, signs)
    keys, sums = sum_by(keys, signs, threads)
    both, flags = empty(2 * len(keys), np.int64), empty(2 * len(keys), np.bool_)
    came = _split(plan_streaming(sums, threads), keys, sums, both, flags)
    return pack(both, flags, threads), came


def cancelled(keys: Int64Array, added: int, threads: int) -> tuple[Int64Array, int]:
    """`net_effect`, which keeps the order if nothing cancels. So it is harmless when needless."""
    net = net_effect(keys, added, threads)
    return net if len(net[0]) < len(keys) else (keys, added)
