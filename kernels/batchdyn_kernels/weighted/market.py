"""An auction's prices, and the books of what they leave unproven.

For a `scale` just under 1, the prices at an edge's ends add up to at least `scale` times its weight
if it is unmatched, and to at most its weight if it is matched. A vertex with room *owes* its price
for each free place. No matching is then heavier than this one's weight plus all that is owed,
over `scale`. A vertex that owes something *waits* for its turn to bid.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int8Array, Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, push
from batchdyn_kernels.primitives.total import add_exactly, rounded
from batchdyn_kernels.primitives.worklist import Worklist, drain, enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered
from batchdyn_kernels.weighted.matches import drop_least, flip_edge, make_heap, share_at
from batchdyn_kernels.weighted.offers import beats
from batchdyn_kernels.weighted.state import (
    MATCHED,
    Graph,
    look_ahead_to_read,
    room_at,
    unmatched_places,
)

COUNTS = np.dtype(
    [
        ("waiting", np.int64),  # the size of that heap
        ("work_before", np.int64),  # this phase
        ("seen", np.int64),  # of the touched vertices
        ("entries", np.int64),  # in the lists of those
    ]
)
# The least float. Where a weight is too small to be scaled, a price still rises by this.
_TICK = 5e-324


class Market(NamedTuple):
    sides: Int8Array  # by vertex
    owed: Float64Array  # by vertex, as last booked
    total_owed: Float64Array  # as `add_exactly` keeps it
    waiting: Heap  # the dearest first. An item whose price has changed since is passed over.
    bidders: Worklist
    repriced: Worklist  # in this batch
    spare: Heap  # for one shortlist
    counts: Array  # one COUNTS


@step
def sell(graph: Graph, market: Market, seller: int) -> None:
    """Keep the edges with the best shares. A full vertex then asks for the least of those."""
    record, least = graph.vertices[seller], graph.prices[seller]
    if record.load < record.capacity:
        return
    make_heap(graph, seller)
    while record.load > record.capacity:
        least = graph.prices[seller] + _TICK
        outbid = drop_least(graph, seller)
        if graph.prices[outbid]:
            enlist(market.bidders, outbid)
    graph.prices[seller] = max(least, share_at(graph, record.start)) if record.load else np.inf


@parallel
def _cover(block: Block, graph: Graph, vertices: Int64Array, scale: float) -> None:
    for i in range(block.start, block.stop):
        vertex, price = vertices[i], 0.0
        look_ahead_to_read(graph, vertices, i, block.stop - 1, graph.prices)
        for place in unmatched_places(graph, vertex):
            entry = graph.arena[place]
            price = max(price, scale * entry.weight - graph.prices[entry.neighbour])
        graph.prices[vertex] = price


@kernel
def price_by_best_edge(graph: Graph, vertices: Int64Array, scale: float, threads: int) -> None:
    """For distinct vertices of one side that have room and no match."""
    _cover(plan_scattered(len(vertices), threads), graph, vertices, scale)
    for vertex in vertices:
        enlist(graph.touched, vertex)


@kernel
def admit(graph: Graph, market: Market, edges: Int64Array, scale: float, side: int) -> None:
    """Make the prices hold for these edges, and hold the touched vertices to their capacities.

    An end with no match raises its price, and one on `side` does so first. If there is none, the
    edge is matched, and an end that then has too many gives one up.
    """
    graph.tally[0].phase += 1
    for i in range(len(edges)):
        coming = edges[min(i + 8, len(edges) - 1)]
        for pin in range(2 * coming, 2 * coming + 2):
            prefetch(graph.vertices, graph.ends[pin])
            prefetch(graph.prices, graph.ends[pin])
        if beats(graph, edges[i], graph.prices, scale, True):
            one, other = int64(graph.ends[2 * edges[i]]), int64(graph.ends[2 * edges[i] + 1])
            if market.sides[one] != side:
                one, other = other, one
            if graph.vertices[one].load:
                one, other = other, one
            if graph.vertices[one].load:
                flip_edge(graph, edges[i])
            else:
                graph.prices[one] = scale * graph.weights[edges[i]] - graph.prices[other]
                enlist(graph.touched, one)
    for sellers in (1 - side, side):
        graph.tally[0].phase += 1
        for i in range(graph.touched.items[0]):
            vertex = int64(graph.touched.items[1 + i])
            is_over = room_at(graph, vertex) < 0 or not graph.vertices[vertex].capacity
            if is_over and market.sides[vertex] == sellers:
                sell(graph, market, vertex)
    drain(market.bidders)


@inline
def _owed_by(graph: Graph, vertex: int) -> float:
    room = room_at(graph, vertex)
    return room * graph.prices[vertex] if room else 0.0


@kernel
def book(graph: Graph, market: Market) -> tuple[float, float, bool]:
    """Enter what the touched vertices owe.

    Return the weight, all that is owed, and whether the heap had room for those that wait.
    """
    touched, counts, has_room = drain(graph.touched), market.counts[0], True
    for i in range(len(touched)):
        vertex = touched[i]
        coming = touched[min(i + 16, len(touched) - 1)]
        prefetch(graph.vertices, coming)
        prefetch(graph.prices, coming)
        prefetch(market.owed, coming)
        enlist(market.repriced, vertex)
        owed = _owed_by(graph, vertex)
        if owed != market.owed[vertex]:
            add_exactly(market.total_owed, -market.owed[vertex])
            add_exactly(market.total_owed, owed)
            market.owed[vertex] = owed
        if owed and counts.waiting < len(market.waiting.items):
            counts.waiting = push(market.waiting, counts.waiting, -graph.prices[vertex], vertex)
        elif owed:
            has_room = False
    return rounded(graph.total), rounded(market.total_owed), has_room


@kernel
def take_dearest(graph: Graph, market: Market, amount: float) -> Int64Array:
    """The waiting vertices with the highest prices, until they owe this much."""
    waiting, counts = market.waiting, market.counts[0]
    while counts.waiting and amount > 0:
        vertex, price = waiting.items[0], -waiting.keys[0]
        counts.waiting = drop_first(waiting, counts.waiting)
        is_current = market.owed[vertex] and graph.prices[vertex] == price
        if is_current and not market.bidders.is_listed[vertex]:
            enlist(market.bidders, vertex)
            amount -= market.owed[vertex]
    return drain(market.bidders)


@inline
def _note_if_open(graph: Graph, market: Market, one: int, other: int) -> None:
    if room_at(graph, one) and room_at(graph, other):
        for vertex in (one, other):
            if graph.prices[vertex]:
                enlist(market.bidders, vertex)


@kernel
def take_unable_to_wait(graph: Graph, market: Market, edges: Int64Array) -> Int64Array:
    """The waiting ends of edges with room at both: of these, and of those at vacated vertices."""
    for i in range(len(edges)):
        edge = edges[i]
        prefetch(graph.vertices, graph.ends[2 * edges[min(i + 16, len(edges) - 1)]])
        if graph.weights[edge] > 0 and not graph.tags[edge] & MATCHED:
            one, other = int64(graph.ends[2 * edge]), int64(graph.ends[2 * edge + 1])
            _note_if_open(graph, market, one, other)
    vacated, count = drain(graph.vacated), int64(0)
    for vertex in vacated:
        vacated[count] = vertex
        count += room_at(graph, vertex) > 0
    for i in range(count):
        look_ahead_to_read(graph, vacated, i, count - 1, graph.vertices)
        for place in unmatched_places(graph, vacated[i]):
            if graph.arena[place].weight > 0:
                _note_if_open(graph, market, vacated[i], int64(graph.arena[place].neighbour))
    return drain(market.bidders)
