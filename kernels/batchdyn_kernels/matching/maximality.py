"""Making a matching of mates maximal again after a batch."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    EDGES_AHEAD,
    Adjacency,
    ends_of,
    look_ahead_by_vertex,
    look_ahead_to_scan,
    neighbour_at,
    places,
)
from batchdyn_kernels.matching.disjoint import (
    FEWEST_IN_A_ROUND,
    NO_PAIR,
    choose_disjoint,
    vertices_of,
)
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    first_free,
    is_free,
    match_among,
    mate_of,
)
from batchdyn_kernels.primitives.lists import entry_for
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.worklist import enlist_all
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered


@parallel
def _flag_matched(
    block: Block, graph: Adjacency, mates: Mates, edges: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        flags[i] = mate_of(mates, one) == other


@parallel
def _split_up(
    block: Block, graph: Adjacency, mates: Mates, edges: Int64Array, freed: Int64Array
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        freed[2 * i], freed[2 * i + 1] = one, other = ends_of(graph, edges[i])
        mates.of[one] = mates.of[other] = NOBODY


@kernel
def free_deleted(graph: Adjacency, mates: Mates, edges: Int64Array, threads: int) -> Int64Array:
    """Undo the matches among deleted edges, and return their vertices."""
    flags = empty(len(edges), np.bool_)
    _flag_matched(plan_scattered(len(edges), threads), graph, mates, edges, flags)
    matched = pack(edges, flags, threads)
    freed = empty(2 * len(matched), np.int64)
    _split_up(plan_scattered(len(matched), threads), graph, mates, matched, freed)
    enlist_all(mates.touched, freed, threads)
    count_work(mates, len(edges))
    return freed


@parallel
def _pair_up(block: Block, mates: Mates, pairs: Int64Array, vertices: Int64Array) -> None:
    for i in range(block.start, block.stop):
        vertices[2 * i], vertices[2 * i + 1] = one, other = vertices_of(pairs[i])
        mates.of[one], mates.of[other] = other, one


@subroutine
def _match_disjoint(mates: Mates, bids: Int32Array, pairs: Int64Array, threads: int) -> None:
    """`match_if_free` for each of these pairs of free vertices."""
    chosen = pack(pairs, choose_disjoint(bids, pairs, threads), threads)
    vertices = empty(2 * len(chosen), np.int64)
    _pair_up(plan_scattered(len(chosen), threads), mates, chosen, vertices)
    enlist_all(mates.touched, vertices, threads)


@parallel
def _flag_touching_free(
    block: Block,
    graph: Adjacency,
    mates: Mates,
    edges: Int64Array,
    pairs: Int64Array,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        flags[i] = is_free(mates, one) | is_free(mates, other)
        pairs[i] = entry_for(one, other) if is_free(mates, one) & is_free(mates, other) else NO_PAIR


@parallel
def _find_free_ends(
    block: Block,
    graph: Adjacency,
    mates: Mates,
    edges: Int64Array,
    ends: Int64Array,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        ends[i] = one if is_free(mates, one) else other
        flags[i] = is_free(mates, ends[i])


@kernel
def match_inserted(
    graph: Adjacency, mates: Mates, bids: Int32Array, edges: Int64Array, threads: int
) -> Int64Array:
    """Match those of the new edges whose ends are free. Return the others' free ends."""
    pairs, flags = empty(len(edges), np.int64), empty(len(edges), np.bool_)
    _flag_touching_free(plan_scattered(len(edges), threads), graph, mates, edges, pairs, flags)
    touching = pack(edges, flags, threads)
    _match_disjoint(mates, bids, pack(pairs, flags, threads), threads)
    ends, are_free = empty(len(touching), np.int64), empty(len(touching), np.bool_)
    _find_free_ends(plan_scattered(len(touching), threads), graph, mates, touching, ends, are_free)
    count_work(mates, len(edges))
    return pack(ends, are_free, threads)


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
def match_in_order(graph: Adjacency, mates: Mates, vertices: Int64Array, threads: int) -> None:
    """Match each that has a free neighbour. One that loses it to another reads on from there."""
    found = empty(len(vertices), np.int64)
    loop = plan_scattered(len(vertices), threads)
    count_work(mates, _find_free_neighbours(loop, graph, mates, vertices, found))
    for i in range(len(vertices)):
        look_ahead_to_scan(graph, vertices, i, len(vertices), int64(EDGES_AHEAD))
        if is_free(mates, vertices[i]):
            match_among(graph, mates, vertices[i], range(found[i], places(graph, vertices[i]).stop))


@parallel
def _propose(
    block: Block, graph: Adjacency, mates: Mates, vertices: Int64Array, pairs: Int64Array
) -> int:
    """Pair each free vertex with its first free neighbour. Return the work."""
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_to_scan(graph, vertices, i, block.stop, int64(EDGES_AHEAD))
        pairs[i], every = NO_PAIR, places(graph, vertices[i])
        if is_free(mates, vertices[i]):
            place = first_free(graph, mates, every)
            work += place - every.start + 1
            if place < every.stop:
                pairs[i] = entry_for(vertices[i], neighbour_at(graph, place))
    return work


@parallel
def _flag_losers(
    block: Block, mates: Mates, vertices: Int64Array, pairs: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        flags[i] = pairs[i] != NO_PAIR and is_free(mates, vertices[i])


@kernel
def match_freed(
    graph: Adjacency, mates: Mates, bids: Int32Array, vertices: Int64Array, threads: int
) -> None:
    """Match each that has a free neighbour: most at once, and then those that lost theirs."""
    if len(vertices) >= FEWEST_IN_A_ROUND:
        loop = plan_scattered(len(vertices), threads)
        pairs, have_lost = empty(loop.size, np.int64), empty(loop.size, np.bool_)
        count_work(mates, _propose(loop, graph, mates, vertices, pairs))
        _match_disjoint(mates, bids, pairs, threads)
        _flag_losers(loop, mates, vertices, pairs, have_lost)
        vertices = pack(vertices, have_lost, threads)
    match_in_order(graph, mates, vertices, threads)
