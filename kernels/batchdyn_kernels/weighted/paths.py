"""Searches for alternating paths and cycles that make a matching heavier.

A search starts at a vertex with room. It takes an unmatched edge, and if the far end is full, that
gives up a match, whose other end goes on. The step that promises most by the estimated prices is
tried first. A step waits for five cache misses in a row, so many searches take theirs together,
each in a *lane*. They change nothing in the graph.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int64Array, Record, int64
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, step
from batchdyn_kernels.weighted.state import (
    Graph,
    prefetch_list,
    prefetch_neighbours,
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
LANE = np.dtype(
    [
        ("gain", np.float64),  # of its path so far
        ("needed", np.float64),  # from the search, for the path to be of use
        ("start", np.int64),  # of the search, or `NOBODY`
        ("target", np.int64),  # another vertex that the path has freed, or `NOBODY`
        *[(name, np.int64) for name in ("flips", "taken", "waiting", "entries")],
    ]
)
# The estimates may be too high. So a step is tried if it comes this share of a weight too short.
LEEWAY = 0.05
# Every change is a reassignment for someone. So giving up an edge counts as this times its weight.
DEARER = 1.002
# A search reads up to so many entries for each step that it may take.
ENTRIES_PER_STEP = 256
_MOST_COMPARED = 64


class Searches(NamedTuple):
    """All but the estimates have a row for each lane."""

    lanes: Array  # of LANE
    taken: Array  # of STEP. The first stands for the start, and the last for the best end so far.
    frontier: Array  # of STEP: those that wait to be tried, the most promising last
    paths: Int64Array  # the edges to flip
    active: Int64Array  # scratch
    estimates: Float64Array  # by vertex


@inline
def append(searches: Searches, lane: int, edge: int) -> None:
    searches.paths[lane][searches.lanes[lane].flips] = edge
    searches.lanes[lane].flips += 1


@inline
def cheapest_at(graph: Graph, estimates: Float64Array, vertex: int) -> Record:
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


@inline
def _set(step: Record, promise: float, gain: float, tie: int, parent: int, entry: Record) -> None:
    step.promise, step.gain, step.tie, step.parent = promise, gain, tie, parent
    step.edge, step.vertex = entry.pin >> 1, entry.neighbour


@inline
def _is_behind(step: Record, promise: float, tie: int) -> bool:
    return step.promise < promise or (step.promise == promise and step.tie < tie)


@step
def _is_visited(graph: Graph, searches: Searches, lane: int, number: int, vertex: int) -> bool:
    """By the way to this step, or by the edges that the path has already."""
    while number != NOBODY:
        earlier = searches.taken[lane][number]
        if vertex == earlier.vertex or vertex == earlier.freed:
            return True
        number = int64(earlier.parent)
    for edge in searches.paths[lane][: searches.lanes[lane].flips]:
        if vertex == graph.ends[2 * edge] or vertex == graph.ends[2 * edge + 1]:
            return True
    return False


@inline
def _place_in(frontier: Array, size: int, promise: float, tie: int) -> int:
    """Make a place for a step, if need be by dropping the worst."""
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


@inline
def _look_around(graph: Graph, searches: Searches, lane: int) -> None:
    """Weigh the edges of the vertex that the last step has freed."""
    state, frontier, best = searches.lanes[lane], searches.frontier[lane], searches.taken[lane][-1]
    number, to_beat = state.taken, best.promise
    here = searches.taken[lane][number]
    for place in unmatched_places(graph, here.freed):
        entry = graph.arena[place]
        vertex, gain = int64(entry.neighbour), here.gain + entry.weight
        price = 0.0 if vertex == state.target else DEARER * graph.prices[vertex]
        promise = gain - min(price, searches.estimates[vertex])
        if promise + LEEWAY * entry.weight <= to_beat or entry.weight <= 0:
            continue
        tie = tie_breaker(graph, entry.pin)
        is_better = gain - price > to_beat and _is_behind(best, gain - price, tie)
        if is_better and (
            vertex == state.target or not _is_visited(graph, searches, lane, number, vertex)
        ):
            _set(best, gain - price, gain, tie, number, entry)
        if price and (state.waiting < len(frontier) or _is_behind(frontier[0], promise, tie)):
            index = _place_in(frontier, state.waiting, promise, tie)
            _set(frontier[index], promise, gain, tie, number, entry)
            state.waiting = min(state.waiting + 1, len(frontier))


@inline
def _has_stepped_on(graph: Graph, searches: Searches, lane: int) -> bool:
    """Take the most promising step to a new vertex, if one is left that may pay."""
    state, taken = searches.lanes[lane], searches.taken[lane]
    state.taken += 1
    while state.waiting and state.taken + 1 < len(taken):
        state.waiting -= 1
        taken[state.taken] = searches.frontier[lane][state.waiting]
        new = taken[state.taken]
        is_new = new.promise + LEEWAY * graph.prices[new.vertex] > taken[-1].promise
        for number in range(state.taken):
            is_new &= taken[number].vertex != new.vertex
        if is_new and not _is_visited(graph, searches, lane, int64(new.parent), int64(new.vertex)):
            prefetch(graph.vertices, new.vertex)
            return True
    return False


@inline
def _finish(graph: Graph, searches: Searches, lane: int) -> None:
    """Add the best way to the path. The search from the target is next, unless that was reached."""
    state, taken = searches.lanes[lane], searches.taken[lane]
    best, target = taken[-1], state.target
    if best.parent != NOBODY:
        state.gain += best.promise
        append(searches, lane, best.edge)
        if best.vertex == target:
            target = int64(NOBODY)
        elif not room_at(graph, best.vertex):
            append(searches, lane, graph.arena[graph.vertices[best.vertex].start].pin >> 1)
        last = taken[best.parent]
        while last.parent != NOBODY:
            append(searches, lane, last.edge)
            append(searches, lane, last.dropped)
            last = taken[last.parent]
    elif state.needed > 0:
        target = int64(NOBODY)
    state.start, state.target, state.needed = target, NOBODY, -state.gain


@step
def extend_all(graph: Graph, searches: Searches) -> None:
    """Add to each lane's path the best way on from its start, if that gains what is needed."""
    lanes, taken, active, count = searches.lanes, searches.taken, searches.active, int64(0)
    for lane in range(len(lanes)):
        state, first, best = lanes[lane], taken[lane][0], taken[lane][-1]
        if state.start != NOBODY:
            first.gain, first.parent, first.vertex, first.freed = 0.0, NOBODY, NOBODY, state.start
            best.promise, best.tie, best.parent = max(state.needed, 0.0), (1 << 31) - 1, NOBODY
            state.taken, state.waiting = 0, 0
            state.entries = ENTRIES_PER_STEP * searches.frontier.shape[1]
            prefetch(graph.vertices, state.start)
            active[count] = lane
            count += 1
    while count:
        for lane in active[:count]:
            prefetch_list(graph, taken[lane][lanes[lane].taken].freed)
        for lane in active[:count]:
            prefetch_neighbours(graph, taken[lane][lanes[lane].taken].freed, graph.prices)
            prefetch_neighbours(graph, taken[lane][lanes[lane].taken].freed, searches.estimates)
        going_on = int64(0)
        for lane in active[:count]:
            degree = graph.vertices[taken[lane][lanes[lane].taken].freed].degree
            if degree <= lanes[lane].entries:
                lanes[lane].entries -= degree
                _look_around(graph, searches, lane)
            if _has_stepped_on(graph, searches, lane):
                active[going_on] = lane
                going_on += 1
            else:
                _finish(graph, searches, lane)
        count = going_on
        for lane in active[:count]:
            prefetch(graph.arena, graph.vertices[taken[lane][lanes[lane].taken].vertex].start)
        for lane in active[:count]:
            new = taken[lane][lanes[lane].taken]
            lost = cheapest_at(graph, searches.estimates, int64(new.vertex))
            new.freed, new.dropped = lost.neighbour, lost.pin >> 1
            new.gain -= DEARER * lost.weight
            prefetch(graph.vertices, new.freed)
