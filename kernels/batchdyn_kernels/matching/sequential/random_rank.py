"""The lexicographically first matching for random ranks of the edges.

A vertex has the rank of its match. An edge is *uncovered* if both its ends rank after it, and then
takes them. Vertices that lose their mates so look for new ones, in order of their old ranks.

RandR2Match keeps neighbours in order of their edges' ranks. Behnezhad et al. (RandR1Match) keep
them by *eliminator* rank, the lesser of the ends' ranks. That skips the edges which were covered
before the update's own rank, at the price of keeping those keys right.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, look_ahead_by_vertex, neighbour_at
from batchdyn_kernels.graph.ordered import (
    change_key,
    link_in_order,
    places_from,
    unlink_in_order,
    write_entry,
)
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    mate_of,
    next_update,
    pair_up,
    split_up,
)
from batchdyn_kernels.primitives.hashing import scramble
from batchdyn_kernels.primitives.heap import Heap, drop_first, push
from batchdyn_kernels.primitives.worklist import Worklist, enlist, is_empty, take_last
from batchdyn_kernels.runtime.jit import inline, kernel, step

NEVER = (1 << 63) - 1  # the rank of a free vertex


class Ranks(NamedTuple):
    of_edges: Int64Array
    of_vertices: Int64Array
    heap: Heap  # Algorithm 1 takes at most m turns, and each adds at most one vertex
    changed: Worklist  # the vertices whose ranks this update has changed
    by_eliminator: bool


@kernel
def draw_ranks(of_edges: Int64Array, edges: Int64Array, first_draw: int) -> None:
    """Distinct draws give distinct ranks."""
    for i in range(len(edges)):
        of_edges[edges[i]] = min(scramble(first_draw + i), NEVER - 1)


@inline
def _eliminator(ranks: Ranks, one: int, other: int) -> int:
    return min(ranks.of_vertices[one], ranks.of_vertices[other])


@inline
def _set_rank(ranks: Ranks, vertex: int, rank: int) -> None:
    ranks.of_vertices[vertex] = rank
    if ranks.by_eliminator:
        enlist(ranks.changed, vertex)


@inline
def _free(ranks: Ranks, vertex: int, waiting: int) -> int:
    """Return the new number of the vertices that wait for a mate."""
    waiting = push(ranks.heap, waiting, ranks.of_vertices[vertex], vertex)
    _set_rank(ranks, vertex, int64(NEVER))
    return waiting


@step
def _take(mates: Mates, ranks: Ranks, one: int, other: int, rank: int, waiting: int) -> int:
    for end in (one, other):
        jilted = split_up(mates, end)
        if jilted != NOBODY:
            waiting = _free(ranks, jilted, waiting)
        _set_rank(ranks, end, rank)
    pair_up(mates, one, other)
    return waiting


@inline
def _first_uncovered(
    graph: Adjacency, mates: Mates, ranks: Ranks, vertex: int, had: int, updated: int
) -> tuple[int, int]:
    """The other end, or `NOBODY`, and the edge's rank."""
    partner, best = int64(NOBODY), ranks.of_vertices[vertex]
    for place in places_from(graph, vertex, updated if ranks.by_eliminator else had):
        entry = graph.arena[place]
        rank = ranks.of_edges[entry.pin >> 1] if ranks.by_eliminator else entry.key
        count_work(mates, int64(1))
        if rank < best and rank < ranks.of_vertices[entry.vertex]:
            partner, best = int64(entry.vertex), rank
        if rank >= best and not ranks.by_eliminator:
            break
    return partner, best


@inline
def _update_eliminators(
    graph: Adjacency, mates: Mates, ranks: Ranks, vertex: int, updated: int
) -> None:
    stale, size = places_from(graph, vertex, updated), 0
    for place in stale:
        old, pin = graph.arena[place].key, int64(graph.arena[place].pin)
        new = _eliminator(ranks, vertex, neighbour_at(graph, place))
        if new != old:
            change_key(graph, pin ^ 1, old, new)
        size = push(ranks.heap, size, new, pin)
    for place in stale:
        write_entry(graph, place, ranks.heap.keys[0], ranks.heap.items[0])
        size = drop_first(ranks.heap, size)
    count_work(mates, len(stale))


@step
def _find_new_partners(
    graph: Adjacency, mates: Mates, ranks: Ranks, updated: int, waiting: int
) -> None:
    """Algorithm 1. Nothing changes before `updated`, the rank of the edge that came or went."""
    while waiting:
        had, vertex = ranks.heap.keys[0], ranks.heap.items[0]
        waiting = drop_first(ranks.heap, waiting)
        partner, rank = _first_uncovered(graph, mates, ranks, vertex, had, updated)
        if partner != NOBODY:
            waiting = _take(mates, ranks, vertex, partner, rank, waiting)
    while not is_empty(ranks.changed):
        _update_eliminators(graph, mates, ranks, take_last(ranks.changed), updated)


@kernel
def insert(graph: Adjacency, mates: Mates, ranks: Ranks, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, ranks.of_vertices)
        one, other = next_update(graph, mates, edges, i)
        rank, eliminator = ranks.of_edges[edges[i]], _eliminator(ranks, one, other)
        link_in_order(graph, edges[i], eliminator if ranks.by_eliminator else rank)
        if rank < eliminator:
            waiting = _take(mates, ranks, one, other, rank, int64(0))
            _find_new_partners(graph, mates, ranks, rank, waiting)


@kernel
def delete(graph: Adjacency, mates: Mates, ranks: Ranks, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, ranks.of_vertices)
        one, other = next_update(graph, mates, edges, i)
        rank, eliminator = ranks.of_edges[edges[i]], _eliminator(ranks, one, other)
        unlink_in_order(graph, edges[i], eliminator if ranks.by_eliminator else rank)
        if mate_of(mates, one) == other:
            split_up(mates, one)
            waiting = _free(ranks, other, _free(ranks, one, int64(0)))
            _find_new_partners(graph, mates, ranks, rank, waiting)
