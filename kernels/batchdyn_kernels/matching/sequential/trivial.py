"""Match a new edge if it fits. When a match goes, scan its ends for free neighbours."""

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.adjacency import Adjacency, link, unlink
from batchdyn_kernels.matching.mates import (
    Mates,
    match_if_free,
    match_with_neighbour,
    next_update,
    split_if_matched,
)
from batchdyn_kernels.runtime.jit import kernel


@kernel
def insert(graph: Adjacency, mates: Mates, edges: Int64Array) -> None:
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        link(graph, edges[i])
        match_if_free(mates, one, other)


@kernel
def delete(graph: Adjacency, mates: Mates, edges: Int64Array) -> None:
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        unlink(graph, edges[i])
        if split_if_matched(mates, one, other):
            match_with_neighbour(graph, mates, one)
            match_with_neighbour(graph, mates, other)
