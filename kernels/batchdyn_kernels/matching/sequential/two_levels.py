"""Baswana, Gupta and Sen's algorithm with two levels: O(√n) expected amortized time.

An edge is owned by both ends if they are at level 0, and else by one at level 1. A vertex at
level 0 owns fewer edges than the threshold, so it can afford to scan them. One that would own more
rises to level 1 with a random mate, which the adversary takes long to hit.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, link, look_ahead_by_vertex, neighbour_at
from batchdyn_kernels.graph.segments import Segments, first_places, move, unlink_from_classes
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    draw_below,
    is_free,
    match_among,
    match_if_free,
    next_update,
    pair_up,
    split_if_matched,
    split_up,
)
from batchdyn_kernels.runtime.jit import inline, kernel, step

_OWNED, _NOT_OWNED = 0, 1


class TwoLevels(NamedTuple):
    owned: Segments  # of one class
    levels: Int8Array
    scratch: Int32Array  # by vertex
    threshold: int


@inline
def _owns_many(graph: Adjacency, state: TwoLevels, vertex: int) -> bool:
    return len(first_places(graph, state.owned, vertex)) >= state.threshold


@inline
def _naive_settle(graph: Adjacency, mates: Mates, state: TwoLevels, vertex: int) -> None:
    if vertex != NOBODY and is_free(mates, vertex) and not state.levels[vertex]:
        match_among(graph, mates, vertex, first_places(graph, state.owned, vertex))


@inline
def _set_level(graph: Adjacency, mates: Mates, state: TwoLevels, vertex: int, level: int) -> None:
    """The other ends of its edges, all at level 0, own them too if it is at level 0."""
    owned = first_places(graph, state.owned, vertex)
    for place in owned:
        twin = int64(graph.arena[place].pin) ^ 1
        move(graph, state.owned, twin, int64(_NOT_OWNED if level else _OWNED))
    state.levels[vertex] = level
    count_work(mates, len(owned))


@step
def _random_settle(graph: Adjacency, mates: Mates, state: TwoLevels, vertex: int) -> None:
    owned = first_places(graph, state.owned, vertex)
    mate = neighbour_at(graph, owned.start + draw_below(mates, len(owned)))
    jilted = split_up(mates, vertex), split_up(mates, mate)
    pair_up(mates, vertex, mate)
    for end in (vertex, mate):
        if not state.levels[end]:
            _set_level(graph, mates, state, end, int64(1))
    for each in jilted:
        _naive_settle(graph, mates, state, each)


@step
def _handle_free_at_level_1(graph: Adjacency, mates: Mates, state: TwoLevels, vertex: int) -> None:
    owned = first_places(graph, state.owned, vertex)
    count_work(mates, len(owned))
    for place in range(owned.stop - 1, owned.start - 1, -1):
        if state.levels[neighbour_at(graph, place)]:
            pin = int64(graph.arena[place].pin)
            move(graph, state.owned, pin, int64(_NOT_OWNED))
            move(graph, state.owned, pin ^ 1, int64(_OWNED))
    if _owns_many(graph, state, vertex):
        _random_settle(graph, mates, state, vertex)
        return
    _set_level(graph, mates, state, vertex, int64(0))
    _naive_settle(graph, mates, state, vertex)
    owned = first_places(graph, state.owned, vertex)
    for place in owned:
        state.scratch[place - owned.start] = neighbour_at(graph, place)
    for i in range(len(owned)):
        neighbour = int64(state.scratch[i])
        if not state.levels[neighbour] and _owns_many(graph, state, neighbour):
            _random_settle(graph, mates, state, neighbour)


@kernel
def insert(graph: Adjacency, mates: Mates, state: TwoLevels, edges: Int64Array) -> None:
    levels, owned = state.levels, state.owned
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, levels)
        look_ahead_by_vertex(graph, edges, i, owned.stops)
        one, other = next_update(graph, mates, edges, i)
        link(graph, edges[i])
        if levels[one] >= levels[other]:
            move(graph, owned, 2 * edges[i], int64(_OWNED))
        if not levels[one]:
            move(graph, owned, 2 * edges[i] + 1, int64(_OWNED))
        if not levels[one] and not levels[other]:
            match_if_free(mates, one, other)
            busier = one if owned.stops[one] >= owned.stops[other] else other
            if _owns_many(graph, state, busier):
                _random_settle(graph, mates, state, busier)


@kernel
def delete(graph: Adjacency, mates: Mates, state: TwoLevels, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, state.owned.stops)
        one, other = next_update(graph, mates, edges, i)
        unlink_from_classes(graph, state.owned, edges[i])
        if split_if_matched(mates, one, other):
            for end in (one, other):
                if state.levels[end]:
                    _handle_free_at_level_1(graph, mates, state, end)
                else:
                    _naive_settle(graph, mates, state, end)
