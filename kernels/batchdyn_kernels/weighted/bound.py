"""An upper bound on every matching's weight, from the dual of the linear program.

Any prices of at least 0 give one: each vertex's price for each edge that it can take, and the part
of each edge's weight that its ends' prices leave over.
"""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, int64
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.primitives.heap import Heap, drop_first, postpone_first, push
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    parallel,
    parallel_with_scratch,
    plan,
    plan_for_work,
)
from batchdyn_kernels.weighted.state import Graph


@parallel_with_scratch
def _descend(block: Block, graph: Graph, prices: Float64Array, better: Float64Array) -> None:
    most = int64(0)
    for vertex in range(block.start, block.stop):
        most = max(most, min(graph.vertices[vertex].capacity, graph.vertices[vertex].degree))
    best = Heap(np.empty(most + 1, np.float64), np.zeros(most + 1, np.int64))
    for vertex in range(block.start, block.stop):
        record, count = graph.vertices[vertex], int64(0)
        for place in range(record.start, record.start + record.degree):
            value = max(graph.arena[place].weight - prices[graph.arena[place].neighbour], 0.0)
            if count <= record.capacity:
                count = push(best, count, value, int64(0))
            elif value > best.keys[0]:
                postpone_first(best, count, value)
        # Any price between the values of its last edge and of the next one is best.
        price = np.inf if not record.capacity else 0.0
        if 0 < record.capacity < count:
            price = best.keys[0] / 2
            drop_first(best, count)
            price += best.keys[0] / 2
        better[vertex] = prices[vertex] / 2 + price / 2


@kernel
def descend(graph: Graph, prices: Float64Array, pins: int, threads: int) -> Float64Array:
    """Move each price half of the way to its best. As all move at once, no more is sure to pay."""
    better = empty(len(prices), np.float64)
    _descend(plan_for_work(len(prices), pins, threads), graph, prices, better)
    return better


@parallel
def _sum_places(block: Block, graph: Graph, prices: Float64Array, sums: Float64Array) -> None:
    total = 0.0
    for vertex in range(block.start, block.stop):
        places = min(graph.vertices[vertex].capacity, graph.vertices[vertex].degree)
        total += places * prices[vertex] if places else 0.0
    sums[block.number] = total


@parallel
def _sum_left_over(block: Block, graph: Graph, prices: Float64Array, sums: Float64Array) -> None:
    total = 0.0
    for edge in range(block.start, block.stop):
        ends = prices[graph.ends[2 * edge]] + prices[graph.ends[2 * edge + 1]]
        total += max(graph.weights[edge] - ends, 0.0) * (graph.tags[edge] != DEAD)
    sums[block.number] = total


@kernel
def bound_of(graph: Graph, prices: Float64Array, slots: int, threads: int) -> float:
    by_vertex, by_edge = plan(len(prices), threads), plan(slots, threads)
    sums, total = np.empty(by_vertex.blocks + by_edge.blocks, np.float64), 0.0
    _sum_places(by_vertex, graph, prices, sums)
    _sum_left_over(by_edge, graph, prices, sums[by_vertex.blocks :])
    for each in sums:
        total += each
    return total * (1 + (len(prices) + slots) * 2.0**-51)  # which outweighs all rounding
