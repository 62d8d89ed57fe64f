"""The alternating trees of one search."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, int64
from batchdyn_kernels.matching.mates import NOBODY, Mates, is_free
from batchdyn_kernels.runtime.jit import inline

UNCLAIMED = (1 << 31) - 1

# An even vertex of a tree, with the odd one that led to it. Nodes are numbered as they come.
NODE = np.dtype(
    [("vertex", np.int32), ("odd", np.int32), ("root", np.int32), ("above", np.int32)], align=True
)


class Trees(NamedTuple):
    # Two by vertex: the node that took it as an odd vertex, and the node that it is. Each is stored
    # as `base` more. A search has a lower base than all before it, whose marks so need no clearing.
    marks: Int32Array
    base: int
    nodes: Array  # of NODE, as many as there can be
    bids: Int32Array  # by vertex; all `NO_BID` between steps


@inline
def taker_of(trees: Trees, vertex: int) -> int:
    """At least `len(trees.nodes)` if there is none."""
    return trees.marks[2 * vertex] - trees.base


@inline
def node_of(trees: Trees, vertex: int) -> int:
    return trees.marks[2 * vertex + 1] - trees.base


@inline
def set_node(trees: Trees, node: int, vertex: int, odd: int, above: int) -> None:
    """A root has `NOBODY` for the last two."""
    record = trees.nodes[node]
    record.vertex, record.odd, record.above = vertex, odd, above
    record.root = vertex if above == NOBODY else trees.nodes[above].root
    trees.marks[2 * vertex + 1] = trees.base + node


@inline
def is_growing(trees: Trees, mates: Mates, node: int) -> bool:
    return is_free(mates, int64(trees.nodes[node].root))
