"""Neiman and Solomon's algorithm: no augmenting path of length 3, in O(√(n + m)) time an update.

Each vertex keeps its free neighbours first, so such a path is seen from either end in a step for
each neighbour. A vertex must tell all its neighbours when it becomes free or matched, so none of
degree above √(2m) stays free: it takes the mate of a *surrogate* of low degree.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    link,
    look_ahead_by_vertex,
    neighbour_at,
    places,
)
from batchdyn_kernels.graph.segments import Segments, first_places, move, unlink_from_classes
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    is_free,
    mate_of,
    next_update,
    pair_up,
    split_if_matched,
    split_up,
)
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step

_FREE, _MATCHED = 0, 1


class FreeNeighbours(NamedTuple):
    segments: Segments  # of one class
    seems_matched: BoolArray  # by vertex: what its neighbours have been told
    vertices: int


@step
def _tell_neighbours(graph: Adjacency, mates: Mates, state: FreeNeighbours, vertex: int) -> None:
    is_matched = not is_free(mates, vertex)
    if state.seems_matched[vertex] == is_matched:
        return
    state.seems_matched[vertex], every = is_matched, places(graph, vertex)
    count_work(mates, len(every))
    for place in every:
        prefetch(graph.headers, neighbour_at(graph, place))
        prefetch(graph.indices, graph.arena[place].pin)
        prefetch(graph.ends, graph.arena[place].pin)
    for place in every:
        twin = int64(graph.arena[place].pin) ^ 1
        move(graph, state.segments, twin, int64(_MATCHED if is_matched else _FREE))


@inline
def _free_neighbour(graph: Adjacency, state: FreeNeighbours, vertex: int, besides: int) -> int:
    for place in first_places(graph, state.segments, vertex):
        if neighbour_at(graph, place) != besides:
            return neighbour_at(graph, place)
    return NOBODY


@inline
def _match(graph: Adjacency, mates: Mates, state: FreeNeighbours, one: int, other: int) -> None:
    pair_up(mates, one, other)
    _tell_neighbours(graph, mates, state, one)
    _tell_neighbours(graph, mates, state, other)


@inline
def _augment_through(
    graph: Adjacency, mates: Mates, state: FreeNeighbours, free: int, neighbour: int
) -> bool:
    mate = mate_of(mates, neighbour)
    end = NOBODY if mate == NOBODY else _free_neighbour(graph, state, mate, free)
    if end != NOBODY:
        _match(graph, mates, state, free, neighbour)
        _match(graph, mates, state, mate, end)
    return end != NOBODY


@inline
def _is_heavy(graph: Adjacency, vertex: int, edges: int) -> bool:
    return degree(graph, vertex) ** 2 > 2 * edges


@inline
def _take_from_surrogate(
    graph: Adjacency, mates: Mates, state: FreeNeighbours, heavy: int, edges: int
) -> int:
    """Return the surrogate. There is one, or the neighbours' mates would have over 2m pins."""
    for place in places(graph, heavy):
        neighbour = neighbour_at(graph, place)
        count_work(mates, int64(1))
        surrogate = mate_of(mates, neighbour)
        if surrogate != NOBODY and not _is_heavy(graph, surrogate, edges):
            split_up(mates, neighbour)
            _match(graph, mates, state, heavy, neighbour)
            return surrogate
    return heavy


@step
def _settle(graph: Adjacency, mates: Mates, state: FreeNeighbours, vertex: int, edges: int) -> None:
    """Match a free vertex if a path of length 1 or 3 allows. Otherwise leave a light one free."""
    partner = _free_neighbour(graph, state, vertex, vertex)
    if partner == NOBODY and _is_heavy(graph, vertex, edges):
        vertex = _take_from_surrogate(graph, mates, state, vertex, edges)
        partner = _free_neighbour(graph, state, vertex, vertex)
    if partner != NOBODY:
        _match(graph, mates, state, vertex, partner)
        return
    count_work(mates, degree(graph, vertex))
    for place in places(graph, vertex):
        if _augment_through(graph, mates, state, vertex, neighbour_at(graph, place)):
            return
    _tell_neighbours(graph, mates, state, vertex)


@inline
def _correct(
    graph: Adjacency, mates: Mates, state: FreeNeighbours, vertex: int, edges: int
) -> None:
    if is_free(mates, vertex) and _is_heavy(graph, vertex, edges):
        _settle(graph, mates, state, vertex, edges)


@kernel
def insert(
    graph: Adjacency, mates: Mates, state: FreeNeighbours, edges: Int64Array, present: int
) -> None:
    """`present` is the number of edges before these."""
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, state.segments.stops)
        one, other = next_update(graph, mates, edges, i)
        link(graph, edges[i])
        for pin in range(2 * edges[i], 2 * edges[i] + 2):
            if is_free(mates, int64(graph.ends[pin])):
                move(graph, state.segments, pin ^ 1, int64(_FREE))
        if is_free(mates, other):
            one, other = other, one
        if is_free(mates, other):
            _match(graph, mates, state, one, other)
        elif is_free(mates, one) and not _augment_through(graph, mates, state, one, other):
            _correct(graph, mates, state, one, present + i + 1)


@kernel
def delete(
    graph: Adjacency,
    mates: Mates,
    state: FreeNeighbours,
    edges: Int64Array,
    present: int,
    cursor: int,
) -> None:
    """As m falls, free vertices become heavy. So each deletion also checks the next in turn."""
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, state.segments.stops)
        one, other = next_update(graph, mates, edges, i)
        unlink_from_classes(graph, state.segments, edges[i])
        if split_if_matched(mates, one, other):
            _settle(graph, mates, state, one, present - i - 1)
            _settle(graph, mates, state, other, present - i - 1)
        _correct(graph, mates, state, (cursor + i) % state.vertices, present - i - 1)


@kernel
def correct_all(graph: Adjacency, mates: Mates, state: FreeNeighbours, present: int) -> None:
    for vertex in range(state.vertices):
        _correct(graph, mates, state, vertex, present)
