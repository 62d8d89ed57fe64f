"""Searches for alternating paths and cycles that make a matching heavier.

A search starts at a vertex with room. It takes an unmatched edge, and if the far end is full, that
gives up a match, whose other end goes on. The step that promises most by the estimated prices is
tried first. A search changes nothing, so many run at once.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int64Array, int64
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, step
from batchdyn_kernels.weighted.state import (
    Graph,
    prefetch_list,
    room_at,
    tie_breaker,
    unmatched_places,
)

NOBODY = -1
# A step is an unmatched edge, from the vertex that the step `parent` has freed to `vertex`.
STEP = np.dtype(
    [
        ("promise", np.float64),  # the gain, less the estimated price of `vertex`
        ("gain", np.float64),  # of the path with this edge, until `vertex` gives one up
        *[(name, np.int32) for name in ("tie", "parent", "edge", "vertex", "dropped", "freed")],
    ]
)
# The estimates may be too high. So a step is tried if it comes this share of a weight too short.
LEEWAY = 0.1
# Every change is a reassignment for someone. So giving up an edge counts as this times its weight.
DEARER = 1.002
# A search reads up to so many entries for each step that it may take.
ENTRIES_PER_STEP = 256
_MOST_COMPARED = 64


class Search(NamedTuple):
    taken: Array  # of STEP. The first stands for the start, and the last for the best end so far.
    frontier: Array  # of STEP: those to try, the most promising last
    estimates: Float64Array  # by vertex
    path: Int64Array  # its length, then the edges that it flips


@inline
def _set(step: Array, promise: float, gain: float, tie: int, parent: int, entry: Array) -> None:
    step.promise, step.gain, step.tie, step.parent = promise, gain, tie, parent
    step.edge, step.vertex = entry.pin >> 1, entry.neighbour


@inline
def _is_behind(step: Array, promise: float, tie: int) -> bool:
    return step.promise < promise or (step.promise == promise and step.tie < tie)


@inline
def append(path: Int64Array, edge: int) -> None:
    path[0] += 1
    path[path[0]] = edge


@step
def _is_visited(graph: Graph, search: Search, number: int, vertex: int) -> bool:
    """By the way to this step, or by the edges that the path has already."""
    while number != NOBODY:
        earlier = search.taken[number]
        if vertex == earlier.vertex or vertex == earlier.freed:
            return True
        number = earlier.parent
    for i in range(search.path[0]):
        edge = search.path[1 + i]
        if vertex == graph.ends[2 * edge] or vertex == graph.ends[2 * edge + 1]:
            return True
    return False


@inline
def _add_to_frontier(frontier: Array, size: int, promise: float, tie: int) -> int:
    """Make a place for a step, if need be by dropping the worst. Return that place."""
    index = size
    if size < len(frontier):
        while index and not _is_behind(frontier[index - 1], promise, tie):
            frontier[index] = frontier[index - 1]
            index -= 1
        return index
    index = int64(0)
    while index + 1 < size and _is_behind(frontier[index + 1], promise, tie):
        frontier[index] = frontier[index + 1]
        index += 1
    return index


@step
def _look_around(graph: Graph, search: Search, number: int, target: int, size: int) -> int:
    """Weigh the edges of the vertex that a step has freed. Return the frontier's new size."""
    frontier, best, here = search.frontier, search.taken[-1], search.taken[number]
    to_beat, places = best.promise, unmatched_places(graph, here.freed)
    for place in range(places.start, min(places.stop, places.start + 16)):
        prefetch(graph.prices, graph.arena[place].neighbour)
        prefetch(search.estimates, graph.arena[place].neighbour)
    for place in places:
        entry = graph.arena[place]
        vertex, gain = int64(entry.neighbour), here.gain + entry.weight
        price = 0.0 if vertex == target else DEARER * graph.prices[vertex]
        promise = gain - min(price, search.estimates[vertex])
        if promise + LEEWAY * entry.weight <= to_beat or entry.weight <= 0:
            continue
        tie = tie_breaker(graph, entry.pin)
        is_better = gain - price > to_beat and _is_behind(best, gain - price, tie)
        if is_better and (vertex == target or not _is_visited(graph, search, number, vertex)):
            _set(best, gain - price, gain, tie, number, entry)
        if price and (size < len(frontier) or _is_behind(frontier[0], promise, tie)):
            index = _add_to_frontier(frontier, size, promise, tie)
            _set(frontier[index], promise, gain, tie, number, entry)
            size = min(size + 1, len(frontier))
            prefetch(graph.vertices, vertex)
    return size


@inline
def cheapest_at(graph: Graph, estimates: Float64Array, vertex: int) -> Array:
    """The match that a full vertex can give up at the least loss. Among very many, the lightest."""
    record = graph.vertices[vertex]
    cheapest, least = graph.arena[record.start], np.inf
    if 1 < record.load <= _MOST_COMPARED:
        for place in range(record.start, record.start + record.load):
            entry = graph.arena[place]
            loss = entry.weight - estimates[entry.neighbour]
            if loss < least or (loss == least and entry.pin > cheapest.pin):
                cheapest, least = entry, loss
    return cheapest


@step
def extend(graph: Graph, search: Search, start: int, target: int) -> tuple[float, bool]:
    """Add to the path the best way on from `start`. `target` is a vertex that the path has freed.

    Return what that gains, and whether it ends at the target.
    """
    taken, frontier = search.taken, search.frontier
    first, best = taken[0], taken[-1]
    first.gain, first.parent, first.vertex, first.freed = 0.0, NOBODY, start, start
    best.promise, best.tie, best.parent = 0.0, (1 << 31) - 1, NOBODY
    count, entries = int64(1), ENTRIES_PER_STEP * len(frontier) - graph.vertices[start].degree
    size = _look_around(graph, search, int64(0), target, int64(0))
    while size and count + 1 < len(taken):
        size -= 1
        taken[count] = frontier[size]
        new = taken[count]
        if size:  # the next in line, unless this step finds a better
            following = graph.vertices[frontier[size - 1].vertex]
            prefetch(graph.arena, following.start)
        is_new = new.promise + LEEWAY * graph.prices[new.vertex] > best.promise
        for number in range(count):
            is_new &= taken[number].vertex != new.vertex
        if not is_new or _is_visited(graph, search, new.parent, new.vertex):
            continue
        lost = cheapest_at(graph, search.estimates, new.vertex)
        new.freed, new.dropped = lost.neighbour, lost.pin >> 1
        new.gain -= DEARER * lost.weight
        if graph.vertices[new.freed].degree <= entries:
            prefetch_list(graph, new.freed)
            entries -= graph.vertices[new.freed].degree
            size = _look_around(graph, search, count, target, size)
            count += 1
    if best.parent != NOBODY:
        append(search.path, best.edge)
        if best.vertex != target and not room_at(graph, best.vertex):
            append(search.path, graph.arena[graph.vertices[best.vertex].start].pin >> 1)
        last = taken[best.parent]
        while last.parent != NOBODY:
            append(search.path, last.edge)
            append(search.path, last.dropped)
            last = taken[last.parent]
    return best.promise, best.parent != NOBODY and best.vertex == target


@step
def around_edge(graph: Graph, search: Search, edge: int) -> bool:
    """Look for a path or a cycle through an unmatched edge, and say whether it gains."""
    gain, one, other = graph.weights[edge], int64(NOBODY), int64(NOBODY)
    append(search.path, edge)
    for pin in range(2 * edge, 2 * edge + 2):
        end = int64(graph.ends[pin])
        if not room_at(graph, end):
            lost = cheapest_at(graph, search.estimates, end)
            append(search.path, lost.pin >> 1)
            gain -= DEARER * lost.weight
            one, other = int64(lost.neighbour), one
    most = ENTRIES_PER_STEP * len(search.frontier)
    if one != NOBODY and graph.vertices[one].degree <= most:
        more, is_cycle = extend(graph, search, one, other)
        gain, other = gain + more, NOBODY if is_cycle else other
    if other != NOBODY and graph.vertices[other].degree <= most:
        gain += extend(graph, search, other, int64(NOBODY))[0]
    return gain > 0
