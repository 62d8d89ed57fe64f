"""Estimates of the prices that would prove the heaviest matching, by coordinate descent."""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.heap import Heap, postpone_first, push
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel_with_scratch, plan_for_work
from batchdyn_kernels.weighted.state import Graph, look_ahead_to_read

# A hub has so many times the usual degree.
_HUB_FACTOR = 16


@inline
def _best_price(graph: Graph, vertex: int, prices: Float64Array, best: Heap) -> float:
    """Any is best between the values of the last edge that the vertex can take and of the next."""
    record, count = graph.vertices[vertex], int64(0)
    if not 0 < record.capacity < record.degree + 1:
        return 0.0 if record.capacity else np.inf
    last, following = 0.0, 0.0
    for place in range(record.start, record.start + record.degree):
        value = max(graph.arena[place].weight - prices[graph.arena[place].neighbour], 0.0)
        if record.capacity == 1:
            last, following = max(last, value), max(following, min(last, value))
        elif count < record.capacity:
            count = push(best, count, value, int64(0))
        else:
            following = max(following, min(best.keys[0], value))
            if value > best.keys[0]:
                postpone_first(best, count, value)
    return (best.keys[0] if count else last) / 2 + following / 2


@parallel_with_scratch
def _find_best(
    block: Block, graph: Graph, vertices: Int64Array, prices: Float64Array, out: Float64Array
) -> None:
    heap = Heap(np.empty(0, np.float64), np.empty(0, np.int64))
    for i in range(block.start, block.stop):
        look_ahead_to_read(graph, vertices, i, block.stop - 1, prices)
        record = graph.vertices[vertices[i]]
        if len(heap.keys) < record.capacity <= record.degree:
            heap = Heap(np.empty(record.capacity, np.float64), np.empty(record.capacity, np.int64))
        out[i] = _best_price(graph, vertices[i], prices, heap)


@kernel
def descend(
    graph: Graph,
    vertices: Int64Array,
    prices: Float64Array,
    share: float,
    degree: int,
    threads: int,
) -> None:
    """Move these vertices' prices, all at once, by this share of the way to their best."""
    best = empty(len(vertices), np.float64)
    loop = plan_for_work(len(vertices), len(vertices) * (degree + 8), threads)
    _find_best(loop, graph, vertices, prices, best)
    for i in range(len(vertices)):
        old = prices[vertices[i]]
        prices[vertices[i]] = best[i] if old == np.inf else old + share * (best[i] - old)


@kernel
def without_most_hubs(graph: Graph, vertices: Int64Array, degree: int, seed: int) -> Int64Array:
    """One change moves a hub's price little. So it is kept by a chance that falls with its size."""
    count = int64(0)
    for i in range(len(vertices)):
        vertices[count] = vertices[i]
        count += below(mix(seed + i), graph.vertices[vertices[i]].degree) < _HUB_FACTOR * degree
    return vertices[:count]
