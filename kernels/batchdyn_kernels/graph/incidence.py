"""The vertices of each edge, for graphs and hypergraphs alike.

A *pin* is one vertex of one edge. Kernels that take an `Incidence` are compiled once for each of
its two layouts, so a graph pays nothing for the generality.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    Plan,
    parallel,
    plan,
    plan_for_work,
    plan_streaming,
)

# Most pins miss the cache, but prefetching needs blocks of some hundreds.
_STEPS_PER_PIN = 2


class Incidence(NamedTuple):
    offsets: Int64Array | None  # each edge's first pin; None in a graph, where edge e has 2e, 2e+1
    vertices: Int32Array  # by pin


@inline
def first_pin(offsets: Int64Array | None, edge: int) -> int:
    if offsets is None:
        return 2 * edge
    return offsets[edge]


@inline
def pins(graph: Incidence, edge: int) -> range:
    return range(first_pin(graph.offsets, edge), first_pin(graph.offsets, edge + 1))


@inline
def _prefetch_edges(offsets: Int64Array | None, vertices: Int32Array, far: int, near: int) -> None:
    if offsets is None:
        prefetch(vertices, 2 * far)
    else:
        prefetch(offsets, far)
        prefetch(vertices, offsets[near])


@inline
def coming_pins(graph: Incidence, edges: Int64Array, i: int) -> range:
    """For a loop at `edges[i]`: prefetch later edges, and return the pins of one that has come."""
    last, step = len(edges) - 1, PREFETCH_DISTANCE
    far, near = edges[min(i + 3 * step, last)], edges[min(i + 2 * step, last)]
    _prefetch_edges(graph.offsets, graph.vertices, far, near)
    return pins(graph, edges[min(i + step, last)])


@inline
def look_ahead(graph: Incidence, edges: Int64Array, i: int, by_vertex: Array) -> None:
    """Prefetch for a loop at `edges[i]` that reads `by_vertex` at each edge's vertices."""
    for pin in coming_pins(graph, edges, i):
        prefetch(by_vertex, graph.vertices[pin])


@inline
def look_ahead_to_write(graph: Incidence, edges: Int64Array, i: int, by_vertex: Array) -> None:
    for pin in coming_pins(graph, edges, i):
        prefetch_to_write(by_vertex, graph.vertices[pin])


@inline
def mean_size(offsets: Int64Array | None) -> int:
    if offsets is None:
        return 2
    return offsets[-1] // max(1, len(offsets) - 1)


@inline
def plan_edges(graph: Incidence, count: int, threads: int) -> Plan:
    """For a loop over the pins of `count` edges."""
    return plan_for_work(count, count * mean_size(graph.offsets) * _STEPS_PER_PIN, threads)


@parallel
def _measure(block: Block, offsets: Int64Array, edges: Int64Array, sizes: Int64Array) -> None:
    for i in range(block.start, block.stop):
        sizes[i] = offsets[edges[i] + 1] - offsets[edges[i]]


@subroutine
def pin_offsets(offsets: Int64Array | None, edges: Int64Array, threads: int) -> Int64Array | None:
    """The `offsets` of a layout that holds just these edges."""
    if offsets is None:
        return None
    sizes = empty(len(edges), np.int64)
    _measure(plan(len(edges), threads), offsets, edges, sizes)
    return prefix_sum(sizes, threads)


@parallel
def _count_pins(block: Block, graph: Incidence, edges: Int64Array) -> int:
    total = 0
    for i in range(block.start, block.stop):
        total += len(pins(graph, edges[i]))
    return total


@kernel
def count_pins(graph: Incidence, edges: Int64Array, threads: int) -> int:
    return _count_pins(plan(len(edges), threads), graph, edges)


@parallel
def _list_pins(
    block: Block,
    graph: Incidence,
    edges: Int64Array,
    offsets: Int64Array | None,
    vertices: Int64Array,
    sources: Int64Array,
) -> None:
    written = first_pin(offsets, block.start)
    for i in range(block.start, block.stop):
        ahead = edges[min(i + PREFETCH_DISTANCE, len(edges) - 1)]
        prefetch(graph.vertices, first_pin(graph.offsets, ahead))
        for pin in pins(graph, edges[i]):
            vertices[written], sources[written] = graph.vertices[pin], i
            written += 1


@kernel
def list_pins(graph: Incidence, edges: Int64Array, threads: int) -> tuple[Int64Array, Int64Array]:
    """The vertices of some edges, and for each the index in `edges` of its edge."""
    offsets = pin_offsets(graph.offsets, edges, threads)
    total = first_pin(offsets, len(edges))
    vertices, sources = empty(total, np.int64), empty(total, np.int64)
    _list_pins(plan_edges(graph, len(edges), threads), graph, edges, offsets, vertices, sources)
    return vertices, sources


@parallel
def _narrow(block: Block, vertices: Int64Array, out: Int32Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = vertices[i]


@kernel
def store_vertices(vertices: Int64Array, out: Int32Array, threads: int) -> None:
    _narrow(plan_streaming(vertices, threads), vertices, out)
