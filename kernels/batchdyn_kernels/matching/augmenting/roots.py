"""The free vertices from which a batch's search starts."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    EDGES_AHEAD,
    Adjacency,
    degree,
    ends_of,
    look_ahead_by_vertex,
    look_ahead_to_scan,
    neighbour_at,
    places,
)
from batchdyn_kernels.matching.mates import NOBODY, Mates, count_work, first_free, is_free, mate_of
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered, plan_streaming

# Of a mate's neighbours, the newest that are looked at.
NEAR_NEIGHBOURS = 16


@parallel
def _flag_roots(
    block: Block, graph: Adjacency, mates: Mates, vertices: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        prefetch(mates.of, vertices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        flags[i] = vertices[i] != NOBODY and is_free(mates, vertices[i])
    for i in range(block.start, block.stop):
        ahead = min(i + PREFETCH_DISTANCE, block.stop - 1)
        prefetch(graph.headers, vertices[ahead] * flags[ahead])
        flags[i] = flags[i] and degree(graph, vertices[i]) > 0


@kernel
def only_roots(graph: Adjacency, mates: Mates, vertices: Int64Array, threads: int) -> Int64Array:
    """Those that are free and have a neighbour."""
    flags = empty(len(vertices), np.bool_)
    _flag_roots(plan_scattered(len(vertices), threads), graph, mates, vertices, flags)
    return pack(vertices, flags, threads)


@parallel
def _flag_free(block: Block, mates: Mates, first: int, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        flags[i] = is_free(mates, first + i)


@parallel
def _shift(block: Block, values: Int64Array, by: int) -> None:
    for i in range(block.start, block.stop):
        values[i] += by


@kernel
def roots_between(
    graph: Adjacency, mates: Mates, start: int, stop: int, threads: int
) -> Int64Array:
    flags = empty(stop - start, np.bool_)
    _flag_free(plan_streaming(flags, threads), mates, start, flags)
    free = nonzero(flags, threads)
    _shift(plan_streaming(free, threads), free, start)
    return only_roots(graph, mates, free, threads)


@inline
def newest_places(graph: Adjacency, vertex: int, most: int) -> range:
    every = places(graph, vertex)
    return range(max(every.start, every.stop - most), every.stop)


@parallel
def _find_near(
    block: Block, graph: Adjacency, mates: Mates, edges: Int64Array, out: Int64Array
) -> int:
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, _ = ends_of(graph, edges[i])
        out[i] = one if is_free(mates, one) else mate_of(mates, one)
    for i in range(block.start, block.stop):
        look_ahead_to_scan(graph, out, i, block.stop, int64(EDGES_AHEAD))
        newest = newest_places(graph, out[i], int64(NEAR_NEIGHBOURS))
        place = first_free(graph, mates, newest)
        out[i] = neighbour_at(graph, place) if place < newest.stop else NOBODY
        work += place - newest.start
    return work


@kernel
def near_edges(graph: Adjacency, mates: Mates, edges: Int64Array, threads: int) -> Int64Array:
    """For each edge, a free neighbour of one end's mate, or `NOBODY`: a short path's start."""
    out = empty(len(edges), np.int64)
    loop = plan_scattered(len(edges), threads)
    count_work(mates, _find_near(loop, graph, mates, edges, out))
    return out
