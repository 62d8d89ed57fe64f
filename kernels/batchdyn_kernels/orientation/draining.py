"""Bringing every out-degree down to a target by reversing paths, or proving that none can.

A path from a vertex above the target to one below it moves one unit of load. As in Dinic's flow
algorithm, a phase searches from all such vertices at once, and then reverses many paths. If the
vertices that they reach hold too much in all, no arc leaves those, and so they are too dense.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    look_ahead_to_scan,
    neighbour_at,
    places,
)
from batchdyn_kernels.orientation.arcs import Arcs, flip, head_at
from batchdyn_kernels.orientation.ceilings import lift
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step

UNSEEN, _DEAD_END = 0, -1
# A search goes on until it has met this many vertices with room for each unit to move.
_SINKS_PER_UNIT = 2
_AHEAD = 8


class Levels(NamedTuple):
    of: Int32Array  # by vertex: 1 plus its distance, and `UNSEEN` between phases
    cursors: Int32Array  # by vertex: the arcs before it lead nowhere
    queue: Int32Array
    path: Int32Array
    ceilings: Int32Array


@step
def _keep_above(
    graph: Adjacency, levels: Levels, sources: Int64Array, count: int, target: int
) -> int:
    """Each once."""
    kept = 0
    for i in range(count):
        prefetch(graph.headers, sources[min(i + PREFETCH_DISTANCE, count - 1)])
        if degree(graph, sources[i]) > target and levels.of[sources[i]] == UNSEEN:
            sources[kept], levels.of[sources[i]] = sources[i], 1
            kept += 1
    for i in range(kept):
        levels.of[sources[i]] = UNSEEN
    return kept


@step
def _flip_to_neighbours(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, count: int, target: int
) -> None:
    """Most paths have one arc, and need no search."""
    for i in range(count):
        look_ahead_to_scan(graph, sources, i, count, _AHEAD)
        tail, index = sources[i], 0
        while index < degree(graph, tail) > target:
            if degree(graph, head_at(graph, tail, index)) < target:
                lift(levels.ceilings, flip(graph, arcs, tail, index))
            else:
                index += 1
        arcs.tally[0].work += index


@step
def _search(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, count: int, target: int
) -> tuple[int, int]:
    """Return how many vertices are in the queue, and their arcs if none leaves them, or else 0."""
    of, queue, reached, excess = levels.of, levels.queue, count, 0
    for i in range(count):
        of[sources[i]], queue[i] = 1, sources[i]
        excess += degree(graph, sources[i]) - target
    start = sinks = load = 0
    while start < reached and sinks < _SINKS_PER_UNIT * excess:
        stop, level = reached, of[queue[start]] + 1
        for i in range(start, stop):
            look_ahead_to_scan(graph, queue, i, stop, _AHEAD)
            levels.cursors[queue[i]] = 0
            load += degree(graph, queue[i])
            for place in places(graph, queue[i]):
                head = neighbour_at(graph, place)
                if of[head] == UNSEEN:
                    of[head], queue[reached] = level, head
                    reached += 1
        for i in range(stop, reached):
            prefetch(graph.headers, queue[min(i + PREFETCH_DISTANCE, reached - 1)])
            levels.cursors[queue[i]] = degree(graph, queue[i])  # unless it is read in turn
            sinks += degree(graph, queue[i]) < target
        start = stop
    arcs.tally[0].work += load
    return reached, load * (start == reached)


@inline
def _way_on(graph: Adjacency, levels: Levels, tail: int) -> bool:
    """Move the cursor to the next arc that leads a level further, if there is one."""
    index, wanted = int64(levels.cursors[tail]), levels.of[tail] + 1
    while index < degree(graph, tail) and levels.of[head_at(graph, tail, index)] != wanted:
        index += 1
    levels.cursors[tail] = index
    return index < degree(graph, tail)


@step
def _reverse_paths(graph: Adjacency, arcs: Arcs, levels: Levels, source: int, target: int) -> None:
    vertex, depth = source, 0
    while degree(graph, source) > target and levels.of[source] != _DEAD_END:
        if degree(graph, vertex) < target:
            lift(levels.ceilings, vertex)
            while depth:
                depth -= 1
                vertex = int64(levels.path[depth])
                flip(graph, arcs, vertex, int64(levels.cursors[vertex]))
        elif _way_on(graph, levels, vertex):
            levels.path[depth] = vertex
            vertex, depth = head_at(graph, vertex, int64(levels.cursors[vertex])), depth + 1
        else:
            levels.of[vertex], depth = _DEAD_END, max(depth - 1, 0)
            vertex = int64(levels.path[depth])


@kernel
def drain(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, target: int
) -> tuple[Int64Array, int, int]:
    """`sources` has all vertices above the target, and is overwritten.

    If the target cannot be met, return vertices that are too dense for it, their edges, and how
    many are still above it, now at the start of `sources`. Else return none, 0 and 0.
    """
    dense, inside = np.empty(0, np.int64), 0
    count = _keep_above(graph, levels, sources, len(sources), target)
    _flip_to_neighbours(graph, arcs, levels, sources, count, target)
    count = _keep_above(graph, levels, sources, count, target)
    while count and not inside:
        reached, load = _search(graph, arcs, levels, sources, count, target)
        if load > target * reached:
            dense, inside = levels.queue[:reached].astype(np.int64), load
        else:
            for i in range(count):
                _reverse_paths(graph, arcs, levels, sources[i], target)
        for i in range(reached):
            levels.of[levels.queue[i]] = UNSEEN
        count = _keep_above(graph, levels, sources, count, target)
    return dense, inside, count
