"""The levels that Solomon's algorithm shares with that of Baswana, Gupta and Sen.

Free vertices are at level -1, and mates share a level. An edge is owned by one of its ends that is
no lower than the other. A vertex keeps its own edges first, and then the others by their owners'
levels. So it knows at once how many of its neighbours are below a level above its own.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import EDGES_AHEAD, Adjacency, ends_of, link, neighbour_at
from batchdyn_kernels.graph.segments import Segments, count_up_to, first_places, move
from batchdyn_kernels.matching.mates import Mates, count_work, draw_below, pair_up, split_up
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.worklist import Worklist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, step

# A vertex's borders fill one cache line. The top level is for degrees of over a million.
CLASSES = 16
FREE_LEVEL, TOP_LEVEL = -1, CLASSES - 3
OWNED = 0


class Hierarchy(NamedTuple):
    segments: Segments
    levels: Int8Array
    waiting: Worklist  # free vertices that are not yet at level -1
    heap: Heap  # by vertex
    scratch: Int32Array  # by vertex


@inline
def class_of(level: int) -> int:
    return level + 2


@inline
def level_of(state: Hierarchy, vertex: int) -> int:
    return int64(state.levels[vertex])


@inline
def count_below(state: Hierarchy, vertex: int, level: int) -> int:
    """φ: the neighbours below a level that is above the vertex's own."""
    return count_up_to(state.segments, vertex, class_of(level - 1))


@inline
def owned_places(graph: Adjacency, state: Hierarchy, vertex: int) -> range:
    return first_places(graph, state.segments, vertex)


@inline
def _own(graph: Adjacency, state: Hierarchy, pin: int) -> None:
    move(graph, state.segments, pin, int64(OWNED))
    move(graph, state.segments, pin ^ 1, class_of(level_of(state, int64(graph.ends[pin]))))


@inline
def look_ahead_in_levels(graph: Adjacency, state: Hierarchy, edges: Int64Array, i: int) -> None:
    for vertex in ends_of(graph, edges[min(i + 2 * EDGES_AHEAD, len(edges) - 1)]):
        prefetch(state.segments.stops, vertex * CLASSES)
        prefetch(state.levels, vertex)


@inline
def link_by_level(graph: Adjacency, state: Hierarchy, edge: int) -> None:
    one, other = ends_of(graph, edge)
    link(graph, edge)
    _own(graph, state, 2 * edge + (state.levels[one] < state.levels[other]))


@step
def give_up_edges(
    graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int, least_level: int
) -> None:
    """To the neighbours at this level or above."""
    owned = owned_places(graph, state, vertex)
    count_work(mates, len(owned))
    for place in range(owned.stop - 1, owned.start - 1, -1):
        if state.levels[neighbour_at(graph, place)] >= least_level:
            _own(graph, state, int64(graph.arena[place].pin) ^ 1)


@step
def set_level(graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int, level: int) -> None:
    old = level_of(state, vertex)
    if level == old:
        return
    state.levels[vertex] = level
    if level < old:
        give_up_edges(graph, mates, state, vertex, level + 1)
    else:
        # The edges from below lie right after its own, so moving the borders takes them all.
        row, below = vertex * CLASSES, count_below(state, vertex, level)
        for each in range(class_of(level)):
            state.segments.stops[row + each] = below
    owned = owned_places(graph, state, vertex)
    count_work(mates, len(owned))
    for place in owned:
        neighbour = neighbour_at(graph, place)
        prefetch(graph.headers, neighbour)
        prefetch(state.segments.stops, neighbour * CLASSES)
        prefetch(graph.indices, graph.arena[place].pin)
        prefetch(graph.ends, graph.arena[place].pin)
    for place in owned:
        move(graph, state.segments, int64(graph.arena[place].pin) ^ 1, class_of(level))


@inline
def match_at_random(
    graph: Adjacency, mates: Mates, state: Hierarchy, vertex: int
) -> tuple[int, int]:
    """Along an edge of its own, lifting the mate to its level. Return it, and its old mate."""
    owned = owned_places(graph, state, vertex)
    mate = neighbour_at(graph, owned.start + draw_below(mates, len(owned)))
    jilted = split_up(mates, mate)
    set_level(graph, mates, state, mate, level_of(state, vertex))
    pair_up(mates, vertex, mate)
    return mate, jilted
