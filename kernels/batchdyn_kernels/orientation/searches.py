"""Borowitz, Großmann and Schulz's three ways to pass a new arc's load on along a path."""

from typing import NamedTuple

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, look_ahead_to_relink
from batchdyn_kernels.orientation.arcs import NOWHERE, Arcs, flip, head_at, link_arc
from batchdyn_kernels.orientation.sequential import gained, is_worth_a_search, lost
from batchdyn_kernels.primitives.hashing import draw
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step


class Search(NamedTuple):
    """A tree. Node 0 is its root, and node i is reached from node `parents[i]`."""

    is_reached: Array  # by vertex: flags of any integer type, all zero between searches
    vertices: Int32Array
    parents: Int32Array
    indices: Int32Array  # of the arc, in the parent's array


@inline
def _reach(search: Search, node: int, vertex: int, parent: int, index: int) -> None:
    search.is_reached[vertex] = True
    search.vertices[node], search.parents[node], search.indices[node] = vertex, parent, index


@inline
def _finish(graph: Adjacency, arcs: Arcs, at_least: Int32Array, search: Search, nodes: int) -> bool:
    """Reverse the path to the last node, if that has room. Say whether it has."""
    root, node = int64(search.vertices[0]), nodes - 1
    end = int64(search.vertices[node])
    has_room = degree(graph, end) < degree(graph, root) - 1
    if has_room:
        while node:
            parent = search.parents[node]
            flip(graph, arcs, int64(search.vertices[parent]), int64(search.indices[node]))
            node = parent
        gained(graph, arcs, at_least, end)
        lost(graph, arcs, at_least, root)
    for node in range(nodes):
        search.is_reached[search.vertices[node]] = False
    return has_room


@step
def breadth_first(graph: Adjacency, arcs: Arcs, search: Search, root: int, depth: int) -> int:
    """Return the number of nodes. It stops at the first with room."""
    _reach(search, int64(0), root, int64(0), int64(0))
    start, nodes, low = 0, 1, degree(graph, root) - 1
    while depth and start < nodes:
        stop = nodes
        for node in range(start, stop):
            tail = int64(search.vertices[node])
            arcs.tally[0].work += degree(graph, tail)
            for index in range(degree(graph, tail)):
                head = head_at(graph, tail, index)
                if not search.is_reached[head]:
                    _reach(search, nodes, head, node, index)
                    nodes += 1
                    if degree(graph, head) < low:
                        return nodes
        start, depth = stop, depth - 1
    return nodes


@lean_kernel
def insert_by_bfs(
    graph: Adjacency,
    arcs: Arcs,
    at_least: Int32Array,
    edges: Int64Array,
    search: Search,
    depth: int,
) -> None:
    for i in range(len(edges)):
        look_ahead_to_relink(graph, edges, i)
        tail = link_arc(graph, arcs, edges[i])
        gained(graph, arcs, at_least, tail)
        if is_worth_a_search(graph, arcs, tail):
            _finish(graph, arcs, at_least, search, breadth_first(graph, arcs, search, tail, depth))


# A walk draws so many times for an arc that leads on, and then takes the next that does.
_DRAWS = 3


@inline
def _random_way_on(graph: Adjacency, arcs: Arcs, search: Search, tail: int) -> int:
    count, index = degree(graph, tail), 0
    for turn in range(count + _DRAWS):
        index = draw(arcs.tally, count) if turn < _DRAWS else (index + 1) * (index + 1 < count)
        if not search.is_reached[head_at(graph, tail, index)]:
            return index
    return NOWHERE


@step
def _walk(graph: Adjacency, arcs: Arcs, search: Search, root: int, depth: int) -> int:
    """Return the number of nodes. A vertex with no room has an arc to leave by."""
    _reach(search, int64(0), root, int64(0), int64(0))
    tail, nodes, low = root, 1, degree(graph, root) - 1
    while nodes <= depth and degree(graph, tail) >= low:
        index = _random_way_on(graph, arcs, search, tail)
        if index == NOWHERE:
            break
        tail = head_at(graph, tail, index)
        _reach(search, nodes, tail, nodes - 1, index)
        nodes += 1
    arcs.tally[0].work += nodes
    return nodes


@lean_kernel
def insert_by_walks(
    graph: Adjacency,
    arcs: Arcs,
    at_least: Int32Array,
    edges: Int64Array,
    search: Search,
    depth: int,
    repetitions: int,
) -> None:
    for i in range(len(edges)):
        look_ahead_to_relink(graph, edges, i)
        tail = link_arc(graph, arcs, edges[i])
        gained(graph, arcs, at_least, tail)
        for _ in range(repetitions * is_worth_a_search(graph, arcs, tail)):
            if _finish(graph, arcs, at_least, search, _walk(graph, arcs, search, tail, depth)):
                break


@step
def _descend(graph: Adjacency, arcs: Arcs, at_least: Int32Array, tail: int) -> bool:
    """Flip the arc to the lowest out-neighbour, and go on from there, while that has room."""
    has_flipped = False
    while True:
        best, least = NOWHERE, degree(graph, tail) - 1
        for index in range(degree(graph, tail)):
            if degree(graph, head_at(graph, tail, index)) < least:
                best, least = index, degree(graph, head_at(graph, tail, index))
        arcs.tally[0].work += degree(graph, tail)
        if best == NOWHERE:
            return has_flipped
        head = flip(graph, arcs, tail, best)
        gained(graph, arcs, at_least, head)
        lost(graph, arcs, at_least, tail)
        tail, has_flipped = head, True


@lean_kernel
def insert_descending(
    graph: Adjacency, arcs: Arcs, at_least: Int32Array, edges: Int64Array
) -> None:
    for i in range(len(edges)):
        look_ahead_to_relink(graph, edges, i)
        tail = link_arc(graph, arcs, edges[i])
        gained(graph, arcs, at_least, tail)
        goes_on = is_worth_a_search(graph, arcs, tail)
        while goes_on:
            goes_on = _descend(graph, arcs, at_least, tail)
