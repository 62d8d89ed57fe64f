"""A pass of searches from many places at once, whose paths are then flipped in turn."""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.primitives.worklist import drain, enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import GRAIN, Block, parallel_with_scratch, plan_for_work
from batchdyn_kernels.weighted.batches import look_ahead_to_flip
from batchdyn_kernels.weighted.matches import flip_edge
from batchdyn_kernels.weighted.offers import beats
from batchdyn_kernels.weighted.paths import (
    DEARER,
    LANE,
    LEEWAY,
    NOBODY,
    STEP,
    Searches,
    append,
    cheapest_at,
    extend_all,
)
from batchdyn_kernels.weighted.state import (
    MATCHED,
    Graph,
    look_ahead_to_read,
    room_at,
    tie_breaker,
    unmatched_places,
)

# A longer path is not worth its reassignments.
MOST_FLIPS = 31
_LANES = 32
# A block then fills the lanes once or twice.
_WORK_PER_SEARCH = GRAIN // _LANES


@inline
def _flip_of(graph: Graph, edge: int) -> int:
    """A *flip* is an edge, with whether the search has found it matched."""
    return 2 * edge + (graph.tags[edge] & MATCHED)


@inline
def _edge_in(flip: int) -> int:
    return flip >> 1


@inline
def _drops(flip: int) -> int:
    return flip & 1


@inline
def _ends_in(graph: Graph, flip: int) -> tuple[int, int]:
    return int64(graph.ends[2 * _edge_in(flip)]), int64(graph.ends[2 * _edge_in(flip) + 1])


@inline
def _most_promising(graph: Graph, estimates: Float64Array, vertex: int) -> int:
    """Of a full vertex's unmatched edges, or `NOBODY`."""
    edge, most, its_tie = int64(NOBODY), DEARER * estimates[vertex], int64(1) << 32
    for place in unmatched_places(graph, vertex):
        entry = graph.arena[place]
        value = entry.weight - min(estimates[entry.neighbour], graph.prices[entry.neighbour])
        if value > most or (value == most and tie_breaker(graph, entry.pin) > its_tie):
            edge, most, its_tie = int64(entry.pin) >> 1, value, tie_breaker(graph, entry.pin)
    return edge


@inline
def _start_through(graph: Graph, searches: Searches, lane: int, edge: int) -> None:
    """The path takes the edge, and goes on from the vertices that its full ends give up."""
    state = searches.lanes[lane]
    one, other = graph.vertices[graph.ends[2 * edge]], graph.vertices[graph.ends[2 * edge + 1]]
    if graph.tags[edge] & MATCHED or not (one.capacity and other.capacity):
        return
    state.gain = graph.weights[edge]
    append(searches, lane, edge)
    for pin in range(2 * edge, 2 * edge + 2):
        if not room_at(graph, int64(graph.ends[pin])):
            lost = cheapest_at(graph, searches.estimates, int64(graph.ends[pin]))
            append(searches, lane, lost.pin >> 1)
            state.gain -= DEARER * lost.weight
            state.start, state.target = lost.neighbour, state.start
    state.needed = -state.gain
    if state.target != NOBODY:
        state.needed -= searches.estimates[state.target] + LEEWAY * graph.weights[edge]


@step
def _search_together(
    graph: Graph, searches: Searches, vertices: Int64Array, edges: Int64Array, found: Int64Array
) -> None:
    """A lane has a vertex or else an edge. Its row of `found` gets a count, and so many flips."""
    for lane in range(len(searches.lanes)):
        state = searches.lanes[lane]
        state.gain, state.needed, state.flips = 0.0, 0.0, 0
        state.start, state.target = NOBODY, NOBODY
    for lane in range(len(edges)):
        if edges[lane] == NOBODY and room_at(graph, vertices[lane]):
            searches.lanes[lane].start = vertices[lane]
        elif edges[lane] == NOBODY:
            look_ahead_to_read(graph, vertices, lane, len(vertices) - 1, searches.estimates)
            edges[lane] = _most_promising(graph, searches.estimates, vertices[lane])
    for stage in range(3):
        for edge in edges:
            for pin in range(2 * edge, (2 * edge + 2) if edge != NOBODY else 2 * edge):
                if stage == 0:
                    prefetch(graph.ends, pin)
                elif stage == 1:
                    prefetch(graph.vertices, graph.ends[pin])
                else:
                    prefetch(graph.arena, graph.vertices[graph.ends[pin]].start)
    for lane in range(len(edges)):
        if edges[lane] != NOBODY:
            _start_through(graph, searches, lane, edges[lane])
    for _ in range(2):  # the two ways from an edge
        extend_all(graph, searches)
    for lane in range(len(edges)):
        state, row = searches.lanes[lane], found[lane]
        row[0] = state.flips if state.gain > 0 and state.flips <= MOST_FLIPS else 0
        for i in range(row[0]):
            row[1 + i] = _flip_of(graph, searches.paths[lane][i])


@parallel_with_scratch
def _search(
    block: Block,
    graph: Graph,
    estimates: Float64Array,
    vertices: Int64Array,
    edges: Int64Array,
    steps: int,
    found: Int64Array,
) -> None:
    searches = Searches(
        np.empty(_LANES, LANE),
        np.empty((_LANES, steps + 2), STEP),
        np.empty((_LANES, steps), STEP),
        np.empty((_LANES, 4 * steps + 8), np.int64),
        np.empty(_LANES, np.int64),
        estimates,
    )
    for start in range(block.start, block.stop, _LANES):
        stop = min(start + _LANES, block.stop)
        _search_together(
            graph, searches, vertices[start:stop], edges[start:stop], found[start:stop]
        )


@inline
def _room_after(graph: Graph, flips: Int64Array, vertex: int) -> int:
    room = room_at(graph, vertex)
    for flip in flips:
        one, other = _ends_in(graph, flip)
        room += ((vertex == one) | (vertex == other)) * (1 if _drops(flip) else -1)
    return room


@inline
def _can_flip(graph: Graph, flips: Int64Array) -> bool:
    """An earlier path may have come in its way."""
    for i in range(len(flips)):
        if _flip_of(graph, _edge_in(flips[i])) != flips[i]:
            return False
        for j in range(i):
            if flips[i] == flips[j]:
                return False
        if not _drops(flips[i]):
            for end in _ends_in(graph, flips[i]):
                if _room_after(graph, flips, end) < 0:
                    return False
    return True


@inline
def _flip_path(graph: Graph, flips: Int64Array) -> None:
    """It wakes the vertices at which an edge may now be heavier than the matches at its ends."""
    for drops in range(2):  # in this order, no vertex on the way has room for a moment
        for flip in flips:
            if _drops(flip) == drops:
                for end in _ends_in(graph, flip):
                    if graph.weights[_edge_in(flip)] < graph.prices[end]:
                        enlist(graph.vacated, end)
                flip_edge(graph, _edge_in(flip))
    for flip in flips:
        if beats(graph, _edge_in(flip), graph.prices, 1.0, True):
            enlist(graph.vacated, _ends_in(graph, flip)[0])


@kernel
def improve(
    graph: Graph,
    estimates: Float64Array,
    vertices: Int64Array,
    edges: Int64Array,
    steps: int,
    threads: int,
) -> None:
    """Search from these vertices and through these edges, and flip the paths that gain."""
    count = len(vertices) + len(edges)
    roots, pivots = np.zeros(count, np.int64), np.empty(count, np.int64)
    for i in range(count):
        pivots[i] = NOBODY if i < len(vertices) else edges[i - len(vertices)]
        if i < len(vertices):
            roots[i] = vertices[i]
    found = empty(count * (1 + MOST_FLIPS), np.int64).reshape(count, 1 + MOST_FLIPS)
    loop = plan_for_work(count, count * _WORK_PER_SEARCH, threads)
    _search(loop, graph, estimates, roots, pivots, steps, found)
    coming, flips = np.empty(count * MOST_FLIPS, np.int64), int64(0)
    for i in range(count):
        for j in range(found[i, 0]):
            coming[flips] = _edge_in(found[i, 1 + j])
            flips += 1
    coming, flips = coming[:flips], int64(0)
    for i in range(count):
        path = found[i][1 : 1 + found[i, 0]]
        for _ in range(len(path)):
            look_ahead_to_flip(graph, coming, min(flips + 4, len(coming) - 1))
            flips += 1
        if _can_flip(graph, path):
            _flip_path(graph, path)
        else:  # the next pass tries again
            enlist(graph.touched, roots[i] if i < len(vertices) else _ends_in(graph, path[0])[0])


@kernel
def take_those_with_room(graph: Graph) -> Int64Array:
    """Of the touched vertices, whose list it empties."""
    vertices, count = drain(graph.touched), int64(0)
    for vertex in vertices:
        vertices[count] = vertex
        count += room_at(graph, vertex) > 0
    return vertices[:count]
