"""Finding the vertices above an out-degree without passing over the others.

The *ceilings* are a binary tree, laid out as a heap, with a leaf for each group of consecutive
vertices. No out-degree below a node exceeds its value. A vertex that gains an arc only marks its
way to the root as unknown, and the next search makes exact the nodes that it visits.
"""

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

# So many vertices share a leaf: the tree then stays in the cache, and a group is soon read.
GROUP = 32
_UNKNOWN = (1 << 31) - 1


def new_ceilings(vertices: int) -> Int32Array:
    return np.full(2 << (vertices // GROUP).bit_length(), _UNKNOWN, np.int32)


@inline
def lift(ceilings: Int32Array, vertex: int) -> None:
    """The vertex has gained an arc. Of several threads, the one that marks a node goes on up."""
    node = len(ceilings) // 2 + vertex // GROUP
    while node and ceilings[node] != _UNKNOWN:
        ceilings[node] = _UNKNOWN
        node >>= 1


@parallel
def _lift_each(block: Block, ceilings: Int32Array, vertices: Int64Array) -> None:
    for i in range(block.start, block.stop):
        lift(ceilings, vertices[i])


@kernel
def lift_all(ceilings: Int32Array, vertices: Int64Array, threads: int) -> None:
    _lift_each(plan(len(vertices), threads), ceilings, vertices)


@kernel
def all_above(
    graph: Adjacency,
    ceilings: Int32Array,
    vertices: int,
    target: int,
    scratch: Int32Array,
    tally: Array,
) -> Int64Array:
    """In order. A group that has none of them is read once for an update there, and not counted.

    So the work does not depend on the ceilings, which need not be saved.
    """
    leaves, node, count = len(ceilings) // 2, int64(1), 0
    while True:
        while node < leaves and ceilings[node] > target:
            node *= 2
        if ceilings[node] > target:
            first, most = (node - leaves) * GROUP, 0
            group = range(first, min(first + GROUP, vertices))
            for vertex in group:
                scratch[count], most = vertex, max(most, degree(graph, vertex))
                count += degree(graph, vertex) > target
            ceilings[node] = most
            tally[0].work += len(group) * (most > target)
        while node & 1 and node > 1:
            node >>= 1
            ceilings[node] = max(ceilings[2 * node], ceilings[2 * node + 1])
        if node == 1:
            return scratch[:count].astype(np.int64)
        node += 1
