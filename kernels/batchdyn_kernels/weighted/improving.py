"""A pass of searches from many places at once, whose paths are then flipped in turn."""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.primitives.worklist import drain, enlist
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel_with_scratch, plan_for_work
from batchdyn_kernels.weighted.batches import look_ahead_to_flip
from batchdyn_kernels.weighted.matches import flip_edge
from batchdyn_kernels.weighted.offers import beats
from batchdyn_kernels.weighted.paths import (
    DEARER,
    NOBODY,
    STEP,
    Search,
    around_edge,
    extend,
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
# A step of a search takes as long as so many cheap ones.
_WORK_PER_STEP = 64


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


@step
def _search_one(graph: Graph, search: Search, vertex: int, edge: int, out: Int64Array) -> None:
    """Leave in `out` the number of flips, and each as twice its edge, plus 1 if it is matched."""
    search.path[0], gains = 0, False
    if edge == NOBODY and not room_at(graph, vertex):
        edge = _most_promising(graph, search.estimates, vertex)
    if edge != NOBODY:
        gains = not graph.tags[edge] & MATCHED and around_edge(graph, search, edge)
    elif room_at(graph, vertex):
        gains = extend(graph, search, vertex, int64(NOBODY))[0] > 0
    out[0] = search.path[0] * (gains and search.path[0] <= MOST_FLIPS)
    for i in range(1, 1 + out[0]):
        out[i] = 2 * search.path[i] + (graph.tags[search.path[i]] & MATCHED)


@parallel_with_scratch
def _search(
    block: Block,
    graph: Graph,
    estimates: Float64Array,
    vertices: Int64Array,
    edges: Int64Array,
    steps: int,
    out: Int64Array,
) -> None:
    path = np.empty(4 * steps + 12, np.int64)
    search = Search(np.empty(steps + 2, STEP), np.empty(steps, STEP), estimates, path)
    for i in range(block.start, block.stop):
        own = out[i * (1 + MOST_FLIPS) : (i + 1) * (1 + MOST_FLIPS)]
        if i < len(vertices):
            look_ahead_to_read(graph, vertices, i, len(vertices) - 1, graph.prices)
            _search_one(graph, search, vertices[i], int64(NOBODY), own)
        else:
            look_ahead_to_flip(graph, edges, i - len(vertices))
            _search_one(graph, search, int64(NOBODY), edges[i - len(vertices)], own)


@step
def _flip_path(graph: Graph, flips: Int64Array) -> bool:
    """Unless an earlier path has come in its way."""
    for i in range(len(flips)):
        if graph.tags[flips[i] >> 1] & MATCHED != flips[i] & 1:
            return False
        for j in range(i):
            if flips[i] == flips[j]:
                return False
    for flip in flips:
        for pin in range(flip & -2, (flip & -2) + 2):
            room = room_at(graph, int64(graph.ends[pin]))
            for other in flips:
                first = other & -2
                if graph.ends[pin] == graph.ends[first] or graph.ends[pin] == graph.ends[first + 1]:
                    room += 2 * (other & 1) - 1
            if room < 0:
                return False
    for is_matched in range(2):  # in this order, no vertex on the way has room for a moment
        for flip in flips:
            if flip & 1 == is_matched:
                for pin in range(flip & -2, (flip & -2) + 2):
                    if graph.weights[flip >> 1] < graph.prices[graph.ends[pin]]:
                        enlist(graph.vacated, graph.ends[pin])  # its price falls
                flip_edge(graph, flip >> 1)
    for flip in flips:
        if beats(graph, flip >> 1, graph.prices, 1.0, True):
            enlist(graph.vacated, graph.ends[flip & -2])
    return True


@kernel
def improve(
    graph: Graph,
    estimates: Float64Array,
    vertices: Int64Array,
    edges: Int64Array,
    steps: int,
    threads: int,
) -> int:
    """Search from these vertices and through these edges. Count the paths that were flipped."""
    count, flipped = len(vertices) + len(edges), int64(0)
    paths = empty(count * (1 + MOST_FLIPS), np.int64)
    loop = plan_for_work(count, count * steps * _WORK_PER_STEP, threads)
    _search(loop, graph, estimates, vertices, edges, steps, paths)
    for i in range(count):
        start = i * (1 + MOST_FLIPS)
        if paths[start] and _flip_path(graph, paths[start + 1 : start + 1 + paths[start]]):
            flipped += 1
        elif paths[start]:  # the next pass tries again
            enlist(graph.touched, graph.ends[paths[start + 1] & -2])
            if i < len(vertices):
                enlist(graph.touched, vertices[i])
    return flipped


@kernel
def take_those_with_room(graph: Graph) -> Int64Array:
    """Of the touched vertices, whose list it empties."""
    vertices, count = drain(graph.touched), int64(0)
    for vertex in vertices:
        vertices[count] = vertex
        count += room_at(graph, vertex) > 0
    return vertices[:count]
