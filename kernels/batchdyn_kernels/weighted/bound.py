"""An upper bound on every matching's weight, from the dual of the linear program.

Any prices of at least 0 give one: each vertex's price for each edge that it can take, and the part
of each edge's weight that its ends' prices leave over.
"""

import numpy as np

from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.parallel import (
    Block,
    parallel,
    plan,
)
from batchdyn_kernels.weighted.state import Graph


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
