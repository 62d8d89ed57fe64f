"""The greedy matching's one word of state for each vertex.

Edges are known by their *position* in the order. A vertex's claim is `FREE`; or the position of
the earliest edge that bids for it in this round; or `~position` of the match that has taken it.
"""

from batchdyn_kernels.arrays import Int32Array
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.runtime.jit import inline

FREE = (1 << 31) - 1


@inline
def is_open(graph: Incidence, claims: Int32Array, edge: int) -> bool:
    """Whether no match has taken a vertex of the edge."""
    signs = 0
    for pin in pins(graph, edge):
        signs |= claims[graph.vertices[pin]]
    return signs >= 0


@inline
def take_vertices(graph: Incidence, claims: Int32Array, edge: int, position: int) -> None:
    for pin in pins(graph, edge):
        claims[graph.vertices[pin]] = ~position
