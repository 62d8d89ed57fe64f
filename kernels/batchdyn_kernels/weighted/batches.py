"""The steps of a batch that all weighted algorithms share, before and after their repairs."""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int8Array, Int64Array, int64
from batchdyn_kernels.primitives.worklist import Worklist, drain, enlist, is_empty, take_last
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.weighted.matches import flip_edge
from batchdyn_kernels.weighted.state import MATCHED, WAS_MATCHED, Graph, place_of, prefetch_list


@inline
def look_ahead_to_flip(graph: Graph, edges: Int64Array, i: int) -> None:
    last = len(edges) - 1
    prefetch(graph.ends, 2 * edges[min(i + 12, last)])
    prefetch(graph.weights, edges[min(i + 12, last)])
    prefetch(graph.tags, edges[min(i + 12, last)])
    for side in range(2):
        far = graph.ends[2 * edges[min(i + 8, last)] + side]
        prefetch(graph.vertices, far)
        prefetch(graph.prices, far)
        prefetch_list(graph, graph.ends[2 * edges[min(i + 5, last)] + side])


@kernel
def unmatch(graph: Graph, edges: Int64Array, tags: Int8Array) -> Int64Array:
    """Those that these tags call matched. Return them."""
    matched, count = empty(len(edges), np.int64), int64(0)
    for i in range(len(edges)):
        matched[count] = edges[i]
        count += tags[i] & MATCHED
    matched = matched[:count]
    for i in range(count):
        look_ahead_to_flip(graph, matched, i)
        flip_edge(graph, matched[i])
    return matched


@kernel
def reweigh(graph: Graph, edges: Int64Array) -> None:
    """Copy the new weights of these unmatched edges to their entries."""
    for i in range(len(edges)):
        look_ahead_to_flip(graph, edges, i)
        for pin in range(2 * edges[i], 2 * edges[i] + 2):
            place = place_of(graph, int64(graph.ends[pin]), pin)
            graph.arena[place].weight = graph.weights[edges[i]]


@kernel
def set_capacities(graph: Graph, vertices: Int64Array, capacities: Int64Array) -> None:
    """A vertex may then hold too many edges."""
    for i in range(len(vertices)):
        graph.vertices[vertices[i]].capacity = capacities[i]
        enlist(graph.touched, vertices[i])
        enlist(graph.vacated, vertices[i])


@kernel
def net_flips(graph: Graph, lost: Int64Array) -> tuple[Int64Array, int]:
    """The edges that the batch has added, then those that it has removed, and how many it added.

    `lost` are the matched edges that it has deleted.
    """
    flipped = graph.flipped[: graph.tally[0].flips]
    edges, count, added = empty(len(flipped) + len(lost) + 1, np.int64), int64(0), int64(0)
    for wanted in (MATCHED, WAS_MATCHED):
        added = count
        for edge in flipped:
            edges[count] = edge
            count += graph.tags[edge] & (MATCHED | WAS_MATCHED) == wanted
    for edge in lost:
        edges[count] = edge
        count += 1
    return edges[:count], added


@kernel
def commit(graph: Graph, repriced: Worklist, kept_prices: Float64Array) -> None:
    """From here on, the tags and any kept prices are what a failed batch is taken back to."""
    for edge in graph.flipped[: graph.tally[0].flips]:
        graph.tags[edge] = (graph.tags[edge] & MATCHED) * (MATCHED | WAS_MATCHED)
    graph.tally[0].flips = 0
    while not is_empty(repriced):
        coming = repriced.items[max(repriced.items[0] - 16, 1)]
        prefetch(graph.vertices, coming)
        if len(kept_prices):
            prefetch(kept_prices, coming)
        vertex = take_last(repriced)
        if len(kept_prices):
            kept_prices[vertex] = graph.prices[vertex]


@kernel
def take_all(worklist: Worklist) -> Int64Array:
    return drain(worklist)
