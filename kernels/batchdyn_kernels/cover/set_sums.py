"""Adding an amount for each of some elements to all of its sets.

An atomic addition costs four plain ones, and sums of floats would depend on the threads' order. So
each block of elements has sums of its own, which pays only if there are several pins for each set.
"""

from batchdyn_kernels.arrays import Array, Int64Array, int64
from batchdyn_kernels.graph.incidence import Incidence, look_ahead_to_write, mean_size, pins
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan_for_work, plan_streaming

_MOST_BLOCKS = 64


@parallel
def _add(
    block: Block, graph: Incidence, elements: Int64Array, amounts: Array, by_set: Array, more: Array
) -> int:
    """The first block adds to the sums themselves."""
    sums, step, fresh = by_set, int64(len(amounts) > 1), 0
    if block.number:
        sums = more[(block.number - 1) * len(by_set) : block.number * len(by_set)]
        for each in range(len(sums)):
            sums[each] = 0
    for i in range(block.start, block.stop):
        look_ahead_to_write(graph, elements, i, sums)
        amount = amounts[i * step]
        for pin in pins(graph, elements[i]):
            each = graph.vertices[pin]
            fresh += sums[each] == 0
            sums[each] += amount
    return fresh


@parallel
def _merge(block: Block, by_set: Array, more: Array) -> int:
    for first in range(0, len(more), len(by_set)):
        for each in range(block.start, block.stop):
            by_set[each] += more[first + each]
    count = 0
    for each in range(block.start, block.stop):
        count += by_set[each] != 0
    return count


@kernel
def add_to_sets(
    graph: Incidence, elements: Int64Array, amounts: Array, by_set: Array, threads: int
) -> int:
    """`amounts` has one for each of the elements, or one for all.

    If all sums were 0 and the amounts are positive, return the number of sets that have got any.
    """
    total = len(elements) * mean_size(graph.offsets)
    most = min(total // (2 * len(by_set) + 1) + 1, _MOST_BLOCKS)
    loop = Plan(len(elements), plan_for_work(most, total, threads).blocks, threads)
    more = empty((loop.blocks - 1) * len(by_set), by_set.dtype)
    fresh = _add(loop, graph, elements, amounts, by_set, more)
    return _merge(plan_streaming(by_set, threads), by_set, more) if len(more) else fresh
