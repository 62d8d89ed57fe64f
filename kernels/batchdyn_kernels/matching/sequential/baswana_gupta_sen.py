"""Baswana, Gupta and Sen's algorithm with log n levels: O(log n) expected amortized time.

For each level j above its own, a vertex has fewer than 4^j neighbours below j. One that gets so
many rises to j at once, with a random mate among them. A vertex that loses its mate falls level by
level, until it has enough lower neighbours to draw from.
"""

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, neighbour_at
from batchdyn_kernels.graph.segments import unlink_from_classes
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    is_free,
    next_update,
    split_if_matched,
    split_up,
)
from batchdyn_kernels.matching.sequential.hierarchy import (
    FREE_LEVEL,
    TOP_LEVEL,
    Hierarchy,
    count_below,
    give_up_edges,
    level_of,
    link_by_level,
    look_ahead_in_levels,
    match_at_random,
    owned_places,
    set_level,
)
from batchdyn_kernels.primitives.heap import drop_first, push
from batchdyn_kernels.runtime.jit import inline, kernel, step


@inline
def _quota(level: int) -> int:
    return 1 << 2 * level


@inline
def _wait(state: Hierarchy, vertex: int, waiting: int) -> int:
    """Return the new number of the free vertices that wait, highest first."""
    if vertex == NOBODY or state.waiting.is_listed[vertex]:
        return waiting
    state.waiting.is_listed[vertex] = True
    return push(state.heap, waiting, -level_of(state, vertex), vertex)


@step
def _random_settle(
    graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int, level: int, waiting: int
) -> int:
    waiting = _wait(state, split_up(mates, vertex), waiting)
    set_level(graph, mates, state, vertex, level)
    return _wait(state, match_at_random(graph, mates, state, vertex)[1], waiting)


@inline
def _fall(graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int, waiting: int) -> int:
    """By one level. That may give lower neighbours their quota for the level that it leaves."""
    level = level_of(state, vertex)
    set_level(graph, mates, state, vertex, level - 1)
    waiting = _wait(state, vertex, waiting)
    owned = owned_places(graph, state, vertex)
    for place in owned:
        state.scratch[place - owned.start] = neighbour_at(graph, place)
    for i in range(len(owned)):
        lower = int64(state.scratch[i])
        if level_of(state, lower) < level and count_below(state, lower, level) >= _quota(level):
            waiting = _random_settle(graph, mates, state, lower, level, waiting)
    return waiting


@step
def _process_free(graph: Adjacency, mates: Mates, state: Hierarchy, waiting: int) -> None:
    while waiting:
        vertex = state.heap.items[0]
        waiting = drop_first(state.heap, waiting)
        state.waiting.is_listed[vertex], level = False, level_of(state, vertex)
        if not is_free(mates, vertex) or level == FREE_LEVEL:
            continue
        give_up_edges(graph, mates, state, vertex, level)
        if len(owned_places(graph, state, vertex)) >= _quota(level):
            waiting = _random_settle(graph, mates, state, vertex, level, waiting)
        else:
            waiting = _fall(graph, mates, state, vertex, waiting)


@inline
def _highest_earned(graph: Adjacency, state: Hierarchy, vertex: int) -> int:
    """The highest level above its own whose quota it has, or `FREE_LEVEL`."""
    level, earned = level_of(state, vertex) + 1, FREE_LEVEL
    while level <= TOP_LEVEL and _quota(level) <= degree(graph, vertex):
        if count_below(state, vertex, level) >= _quota(level):
            earned = level
        level += 1
    return earned


@kernel
def insert(graph: Adjacency, mates: Mates, state: Hierarchy, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_in_levels(graph, state, edges, i)
        one, other = next_update(graph, mates, edges, i)
        link_by_level(graph, state, edges[i])
        # The one that rises higher takes the new edge out of the other's counts.
        level, vertex = _highest_earned(graph, state, one), one
        if _highest_earned(graph, state, other) > level:
            level, vertex = _highest_earned(graph, state, other), other
        if level != FREE_LEVEL:
            waiting = _random_settle(graph, mates, state, vertex, level, int64(0))
            _process_free(graph, mates, state, waiting)


@kernel
def delete(graph: Adjacency, mates: Mates, state: Hierarchy, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_in_levels(graph, state, edges, i)
        one, other = next_update(graph, mates, edges, i)
        unlink_from_classes(graph, state.segments, edges[i])
        if split_if_matched(mates, one, other):
            _process_free(graph, mates, state, _wait(state, other, _wait(state, one, int64(0))))
