"""The vertices that paths from some sources reach, by their distance: a breadth-first search.

The order within a level depends on the threads' timing, and no result may depend on it.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    look_ahead_to_scan,
    neighbour_at,
    places,
)
from batchdyn_kernels.orientation.arcs import NOWHERE, head_at
from batchdyn_kernels.primitives.pack import nonzero
from batchdyn_kernels.runtime.intrinsics import atomic_add, atomic_swap, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    STEPS_PER_MISS,
    Block,
    parallel,
    parallel_with_scratch,
    plan,
    plan_for_work,
    plan_scattered,
)

UNSEEN, DEAD_END = 0, -1
# A search goes on until it has met this many vertices with room for each unit to move.
_SINKS_PER_UNIT = 2
# Up to this out-degree, a pass that prefetches finds dead ends sooner than the paths would.
_MOST_PRUNED = 16
# So many new vertices enter the queue together, so that threads seldom meet at its end.
_BUFFER = 128
_AHEAD, _HEADS_AHEAD = 6, 16
# A pass over all vertices takes about as long as sorting one in so many.
_PASSED_PER_SORTED = 64
_REACHED, _SINKS = 0, 1


class Levels(NamedTuple):
    of: Int32Array  # by vertex: 1 plus its distance, and `UNSEEN` between phases
    cursors: Int32Array  # by vertex: the arcs before it lead nowhere
    queue: Int32Array
    path: Int32Array  # scratch by distance. A search leaves there where each level starts
    bids: Int32Array  # by vertex, and 0 between rounds
    ceilings: Int32Array


class Reach(NamedTuple):
    """What a search has found."""

    vertices: int  # in the queue
    depth: int  # their levels
    arcs: int  # that were read
    is_closed: bool  # whether no arc leaves them


@inline
def look_ahead_to_heads(
    graph: Adjacency, tails: Array, i: int, stop: int, by_vertex: Array
) -> None:
    """Prefetch for a loop at `tails[i]` that reads that array at the heads of each one's arcs."""
    look_ahead_to_scan(graph, tails, i, stop, 2 * _AHEAD)
    every = places(graph, int64(tails[min(i + _AHEAD, stop - 1)]))
    for place in range(every.start, min(every.stop, every.start + _HEADS_AHEAD)):
        prefetch(by_vertex, neighbour_at(graph, place))


@parallel
def _start(block: Block, graph: Adjacency, levels: Levels, sources: Int64Array, target: int) -> int:
    excess = 0
    for i in range(block.start, block.stop):
        levels.of[sources[i]], levels.queue[i] = 1, sources[i]
        excess += degree(graph, sources[i]) - target
    return excess


@step
def _enqueue(
    graph: Adjacency, levels: Levels, new: Int32Array, target: int, counts: Int64Array
) -> None:
    first, sinks = atomic_add(counts, _REACHED, len(new)), 0
    for i in range(len(new)):
        levels.queue[first + i] = new[i]
        sinks += degree(graph, new[i]) < target
    atomic_add(counts, _SINKS, sinks)


@inline
def _next_unseen(graph: Adjacency, levels: Levels, place: int, stop: int) -> int:
    """A loop of its own stays tight, and in a dense graph it passes nearly all arcs."""
    while place < stop and levels.of[neighbour_at(graph, place)] != UNSEEN:
        place += 1
    return place


@step
def _expand_each(
    graph: Adjacency,
    levels: Levels,
    tails: Int32Array,
    target: int,
    counts: Int64Array,
    new: Int32Array,
) -> int:
    level, load, held = levels.of[tails[0]] + 1, 0, 0
    for i in range(len(tails)):
        look_ahead_to_heads(graph, tails, i, len(tails), levels.of)
        levels.cursors[tails[i]] = 0
        load += degree(graph, tails[i])
        every = places(graph, tails[i])
        place = _next_unseen(graph, levels, every.start, every.stop)
        while place < every.stop:
            head = neighbour_at(graph, place)
            if atomic_swap(levels.of, head, level) == UNSEEN:
                prefetch(graph.headers, head)
                new[held], held = head, held + 1
                if held == len(new):
                    _enqueue(graph, levels, new, target, counts)
                    held = 0
            place = _next_unseen(graph, levels, place + 1, every.stop)
    _enqueue(graph, levels, new[:held], target, counts)
    return load


@parallel_with_scratch
def _expand(
    block: Block, graph: Adjacency, levels: Levels, first: int, target: int, counts: Int64Array
) -> int:
    """Return the arcs that were read."""
    tails = levels.queue[first + block.start : first + block.stop]
    return _expand_each(graph, levels, tails, target, counts, np.empty(_BUFFER, np.int32))


@subroutine
def search(
    graph: Adjacency, levels: Levels, sources: Int64Array, target: int, threads: int
) -> Reach:
    excess = _start(plan_scattered(len(sources), threads), graph, levels, sources, target)
    counts = np.zeros(2, np.int64)
    counts[_REACHED] = len(sources)
    start = depth = load = int64(0)
    while start < counts[_REACHED]:
        levels.path[depth], depth, stop = start, depth + 1, counts[_REACHED]
        if counts[_SINKS] >= _SINKS_PER_UNIT * excess:
            break
        loop = plan_for_work(stop - start, (stop - start) * (STEPS_PER_MISS + target), threads)
        load += _expand(loop, graph, levels, start, target, counts)
        start = stop
    return Reach(counts[_REACHED], depth, load, start == counts[_REACHED])


@inline
def way_on(graph: Adjacency, levels: Levels, tail: int, first: int, level: int) -> int:
    """Move the cursor to the next arc, from `first` on, into that level. Return it or `NOWHERE`."""
    index = first
    while index < degree(graph, tail) and levels.of[head_at(graph, tail, index)] != level:
        index += 1
    levels.cursors[tail] = index
    return index if index < degree(graph, tail) else NOWHERE


@parallel
def _prune(
    block: Block, graph: Adjacency, levels: Levels, tails: Int32Array, level: int, target: int
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_to_heads(graph, tails, i, block.stop, levels.of)
        ahead = tails[min(i + 2 * _AHEAD, block.stop - 1)]
        prefetch_to_write(levels.cursors, ahead)
        prefetch_to_write(levels.of, ahead)
        tail = int64(tails[i])
        if (
            way_on(graph, levels, tail, int64(0), level + 1) == NOWHERE
            and degree(graph, tail) >= target
        ):
            levels.of[tail] = DEAD_END


@parallel
def _prune_last(
    block: Block, graph: Adjacency, levels: Levels, tails: Int32Array, target: int
) -> None:
    """No level follows, so the lists need no reading."""
    for i in range(block.start, block.stop):
        ahead = tails[min(i + _HEADS_AHEAD, block.stop - 1)]
        prefetch(graph.headers, ahead)
        prefetch_to_write(levels.of, ahead)
        if degree(graph, tails[i]) < target:
            levels.cursors[tails[i]] = degree(graph, tails[i])
        else:
            levels.of[tails[i]] = DEAD_END


@subroutine
def mark_dead_ends(
    graph: Adjacency, levels: Levels, reach: Reach, target: int, threads: int
) -> None:
    """After a search, from its last level up: those with no way to a vertex below the target."""
    last = levels.queue[levels.path[reach.depth - 1] : reach.vertices]
    _prune_last(plan_scattered(len(last), threads), graph, levels, last, target)
    if target > _MOST_PRUNED:
        return
    for level in range(reach.depth - 1, 0, -1):
        tails = levels.queue[levels.path[level - 1] : levels.path[level]]
        loop = plan_for_work(len(tails), len(tails) * (STEPS_PER_MISS + target), threads)
        _prune(loop, graph, levels, tails, level, target)


@parallel
def _flag_seen(block: Block, of: Int32Array, flags: BoolArray) -> None:
    for vertex in range(block.start, block.stop):
        flags[vertex] = of[vertex] != UNSEEN


@subroutine
def list_reached(levels: Levels, reached: int, threads: int) -> tuple[Int64Array, bool]:
    """The vertices in the queue, and whether they ascend. Few are left for the caller to sort."""
    if _PASSED_PER_SORTED * reached < len(levels.of):
        return levels.queue[:reached].astype(np.int64), False
    flags = empty(len(levels.of), np.bool_)
    _flag_seen(plan(len(flags), threads), levels.of, flags)
    return nonzero(flags, threads), True


@parallel
def forget(block: Block, levels: Levels) -> None:
    """A loop over the queue, which ends a phase."""
    for i in range(block.start, block.stop):
        levels.of[levels.queue[i]] = UNSEEN
