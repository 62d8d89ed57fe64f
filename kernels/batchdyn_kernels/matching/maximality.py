"""Making a matching of mates maximal again after a batch. The reading is parallel."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    EDGES_AHEAD,
    Adjacency,
    ends_of,
    look_ahead_by_vertex,
    look_ahead_to_scan,
    places,
)
from batchdyn_kernels.matching.mates import (
    Mates,
    count_work,
    first_free,
    is_free,
    match_among,
    match_if_free,
    mate_of,
    split_up,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work


@parallel
def _flag_matched(
    block: Block, graph: Adjacency, mates: Mates, edges: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        flags[i] = mate_of(mates, one) == other


@kernel
def free_deleted(graph: Adjacency, mates: Mates, edges: Int64Array, threads: int) -> Int64Array:
    """Undo the matches among deleted edges, and return their vertices."""
    flags = empty(len(edges), np.bool_)
    _flag_matched(plan(len(edges), threads), graph, mates, edges, flags)
    matched = pack(edges, flags, threads)
    freed = empty(2 * len(matched), np.int64)
    for i in range(len(matched)):
        look_ahead_by_vertex(graph, matched, i, mates.of)
        freed[2 * i], freed[2 * i + 1] = ends_of(graph, matched[i])
        split_up(mates, freed[2 * i])
    count_work(mates, len(edges))
    return freed


@parallel
def _flag_touching_free(
    block: Block, graph: Adjacency, mates: Mates, edges: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        flags[i] = is_free(mates, one) | is_free(mates, other)


@kernel
def match_inserted(graph: Adjacency, mates: Mates, edges: Int64Array, threads: int) -> Int64Array:
    """Match those of the new edges whose ends are free. Return the others' free ends."""
    flags = empty(len(edges), np.bool_)
    _flag_touching_free(plan(len(edges), threads), graph, mates, edges, flags)
    touching = pack(edges, flags, threads)
    left, count = empty(len(touching), np.int64), 0
    for i in range(len(touching)):
        look_ahead_by_vertex(graph, touching, i, mates.of)
        one, other = ends_of(graph, touching[i])
        match_if_free(mates, one, other)
        left[count] = one if is_free(mates, one) else other
        count += is_free(mates, left[count])
    count_work(mates, len(edges))
    return left[:count]


@parallel
def _find_free_neighbours(
    block: Block, graph: Adjacency, mates: Mates, vertices: Int64Array, found: Int64Array
) -> int:
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_to_scan(graph, vertices, i, block.stop, int64(EDGES_AHEAD))
        every = places(graph, vertices[i])
        if is_free(mates, vertices[i]):
            found[i] = first_free(graph, mates, every)
            work += found[i] - every.start
    return work


@kernel
def match_freed(graph: Adjacency, mates: Mates, vertices: Int64Array, threads: int) -> None:
    """Match each that has a free neighbour. One that loses it to another reads on from there."""
    found = empty(len(vertices), np.int64)
    loop = plan_for_work(len(vertices), 8 * len(vertices), threads)
    count_work(mates, _find_free_neighbours(loop, graph, mates, vertices, found))
    for i in range(len(vertices)):
        look_ahead_to_scan(graph, vertices, i, len(vertices), int64(EDGES_AHEAD))
        if is_free(mates, vertices[i]):
            match_among(graph, mates, vertices[i], range(found[i], places(graph, vertices[i]).stop))
