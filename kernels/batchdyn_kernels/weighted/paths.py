"""Searches for alternating paths and cycles that make a matching heavier.

A search starts at a vertex with room. It takes an unmatched edge, and if the far end is full, that
gives up its lightest match, whose other end goes on. The most promising step is tried first, on the
guess that a vertex wins back a part of what it lost. A search changes nothing, so many run at once.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, int64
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
        ("promise", np.float64),
        ("gain", np.float64),  # of the path with this edge, before `vertex` gives anything up
        ("tie", np.int64),
        ("parent", np.int64),
        ("edge", np.int64),
        ("vertex", np.int64),
        ("freed", np.int64),
    ]
)
# The part of its lost weight that a freed vertex is guessed to win back, and the most to hope for.
GUESSED, HOPED = 0.5, 0.85
# Every change is a reassignment for someone. So giving up an edge counts as this times its weight.
DEARER = 1.002
# A search reads up to so many entries for each step that it may take.
ENTRIES_PER_STEP = 128


class Search(NamedTuple):
    taken: Array  # of STEP. The first stands for the start, and the last for the best end so far.
    frontier: Array  # of STEP: those to try, the most promising last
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
def _look_around(
    graph: Graph, search: Search, number: int, target: int, low: int, high: int
) -> int:
    """Weigh the edges of a freed vertex. The frontier is from `low` to `high`, and may not start
    below `number`. Return where it then ends."""
    frontier, best, here = search.frontier, search.taken[-1], search.taken[number]
    to_beat = best.promise
    for place in unmatched_places(graph, here.freed):
        entry = graph.arena[place]
        vertex, gain = int64(entry.neighbour), here.gain + entry.weight
        price = 0.0 if vertex == target else DEARER * graph.prices[vertex]
        if gain - (1 - HOPED) * price <= to_beat or entry.weight <= 0:
            continue
        tie, promise = tie_breaker(graph, entry.pin), gain - (1 - GUESSED) * price
        if gain - price > to_beat and _is_behind(best, gain - price, tie):
            if vertex == target or not _is_visited(graph, search, number, vertex):
                _set(best, gain - price, gain, tie, number, entry)
        if price and high < len(frontier):
            index, high = high, high + 1
            while index > low and not _is_behind(frontier[index - 1], promise, tie):
                frontier[index] = frontier[index - 1]
                index -= 1
            _set(frontier[index], promise, gain, tie, number, entry)
        elif price and _is_behind(frontier[low], promise, tie):
            index = low
            while index + 1 < high and _is_behind(frontier[index + 1], promise, tie):
                frontier[index] = frontier[index + 1]
                index += 1
            _set(frontier[index], promise, gain, tie, number, entry)
    return high


@inline
def lightest_at(graph: Graph, vertex: int) -> Array:
    return graph.arena[graph.vertices[vertex].start]


@step
def extend(graph: Graph, search: Search, start: int, target: int) -> tuple[float, bool]:
    """Add to the path the best way on from `start`. `target` is a vertex that the path has freed.

    Return what that gains, and whether it ends at the target.
    """
    taken, frontier = search.taken, search.frontier
    first, best = taken[0], taken[-1]
    first.gain, first.parent, first.vertex, first.freed = 0.0, NOBODY, start, start
    best.promise, best.tie, best.parent = 0.0, 1 << 32, NOBODY
    count, entries = int64(1), ENTRIES_PER_STEP * len(frontier) - graph.vertices[start].degree
    high = _look_around(graph, search, int64(0), target, int64(0), int64(0))
    while high and count + 1 < len(taken):
        high -= 1
        taken[count] = frontier[high]
        new = taken[count]
        for index in range(max(high - 2, 0), high):
            prefetch(graph.arena, graph.vertices[frontier[index].vertex].start)
        price = DEARER * graph.prices[new.vertex]
        is_new = new.gain - (1 - HOPED) * price > best.promise
        for number in range(count):
            is_new &= taken[number].vertex != new.vertex
        if not is_new or _is_visited(graph, search, new.parent, new.vertex):
            continue
        new.freed, new.gain = lightest_at(graph, new.vertex).neighbour, new.gain - price
        if graph.vertices[new.freed].degree <= entries:
            prefetch_list(graph, new.freed)
            entries -= graph.vertices[new.freed].degree
            high = _look_around(graph, search, count, target, int64(0), high)
            count += 1
    last = best
    while last.parent != NOBODY:
        append(search.path, last.edge)
        if last.vertex != target and not room_at(graph, last.vertex):
            append(search.path, lightest_at(graph, last.vertex).pin >> 1)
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
            lost = lightest_at(graph, end)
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
