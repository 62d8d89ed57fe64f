"""Solomon's algorithm: O(1) expected amortized time.

It is lazy: levels change only when a vertex loses its mate. If that vertex owns few edges for its
level, it scans them and drops to the bottom. Otherwise it rises for as long as it has 3^level
neighbours below, and takes a random one of them.
"""

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, neighbour_at
from batchdyn_kernels.graph.segments import unlink_from_classes
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    is_free,
    next_update,
    pair_up,
    split_if_matched,
    split_up,
)
from batchdyn_kernels.matching.sequential.hierarchy import (
    FREE_LEVEL,
    TOP_LEVEL,
    Hierarchy,
    count_below,
    level_of,
    link_by_level,
    look_ahead_in_levels,
    match_at_random,
    owned_places,
    set_level,
)
from batchdyn_kernels.primitives.worklist import enlist, is_empty, take_last
from batchdyn_kernels.runtime.jit import inline, kernel, step


@inline
def _owns_many(graph: Adjacency, state: Hierarchy, vertex: int) -> bool:
    level = level_of(state, vertex)
    return level < TOP_LEVEL and len(owned_places(graph, state, vertex)) >= 3 ** (level + 1)


@inline
def _match_at_bottom(
    graph: Adjacency, mates: Mates, state: Hierarchy, one: int, other: int
) -> None:
    pair_up(mates, one, other)
    set_level(graph, mates, state, one, int64(0))
    set_level(graph, mates, state, other, int64(0))


@inline
def _deterministic_settle(graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int) -> None:
    for place in owned_places(graph, state, vertex):
        if level_of(state, neighbour_at(graph, place)) == FREE_LEVEL:
            _match_at_bottom(graph, mates, state, vertex, neighbour_at(graph, place))
            return
    set_level(graph, mates, state, vertex, int64(FREE_LEVEL))


@inline
def _random_settle(graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int) -> None:
    level = level_of(state, vertex)
    while level < TOP_LEVEL and count_below(state, vertex, level + 1) >= 3 ** (level + 1):
        level += 1
    set_level(graph, mates, state, vertex, level)
    mate, jilted = match_at_random(graph, mates, state, vertex)
    if jilted != NOBODY:
        enlist(state.waiting, jilted)
    if _owns_many(graph, state, mate):
        # Its rise must be paid for by a random mate of its own, higher up.
        split_up(mates, vertex)
        enlist(state.waiting, vertex)
        enlist(state.waiting, mate)


@step
def _handle_free(graph: Adjacency, mates: Mates, state: Hierarchy) -> None:
    while not is_empty(state.waiting):
        vertex = take_last(state.waiting)
        if not is_free(mates, vertex):
            continue
        if _owns_many(graph, state, vertex):
            _random_settle(graph, mates, state, vertex)
        else:
            _deterministic_settle(graph, mates, state, vertex)


@kernel
def insert(graph: Adjacency, mates: Mates, state: Hierarchy, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_in_levels(graph, state, edges, i)
        one, other = next_update(graph, mates, edges, i)
        link_by_level(graph, state, edges[i])
        if is_free(mates, one) and is_free(mates, other):
            _match_at_bottom(graph, mates, state, one, other)


@kernel
def delete(graph: Adjacency, mates: Mates, state: Hierarchy, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_in_levels(graph, state, edges, i)
        one, other = next_update(graph, mates, edges, i)
        unlink_from_classes(graph, state.segments, edges[i])
        if split_if_matched(mates, one, other):
            enlist(state.waiting, other)
            enlist(state.waiting, one)
            _handle_free(graph, mates, state)
