"""Matching and unmatching an edge.

A vertex's matched entries are a heap, whose top is the edge that it gives up first. Without an
auction that is the lightest, and a full vertex's price is its weight. In an auction it is the edge
with the least *share*, the weight less the other end's price, and a heap lasts for one phase.
"""

import numpy as np

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.primitives.total import add_exactly
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, step
from batchdyn_kernels.weighted.state import (
    FLIPPED,
    MATCHED,
    Graph,
    place_of,
    prefetch_list,
    room_at,
    swap,
)


@inline
def share_at(graph: Graph, place: int) -> float:
    entry = graph.arena[place]
    return entry.weight - graph.prices[entry.neighbour] if graph.tally[0].phase else entry.weight


@inline
def _goes_before(graph: Graph, one: int, other: int) -> bool:
    share, others = share_at(graph, one), share_at(graph, other)
    return share < others or (share == others and graph.arena[one].pin > graph.arena[other].pin)


@inline
def _sink(graph: Graph, vertex: int, index: int) -> None:
    start, load = graph.vertices[vertex].start, graph.vertices[vertex].load
    while 2 * index + 1 < load:
        child = 2 * index + 1
        child += child + 1 < load and _goes_before(graph, start + child + 1, start + child)
        if not _goes_before(graph, start + child, start + index):
            break
        swap(graph, vertex, start + child, start + index)
        index = child


@step
def _reorder(graph: Graph, vertex: int, place: int) -> None:
    start = graph.vertices[vertex].start
    index = place - start
    while index and _goes_before(graph, start + index, start + (index - 1) // 2):
        swap(graph, vertex, start + index, start + (index - 1) // 2)
        index = (index - 1) // 2
    _sink(graph, vertex, index)


@inline
def keep_heap(graph: Graph, vertex: int, place: int) -> None:
    """The entry in this place is new, or its share has changed."""
    record = graph.vertices[vertex]
    is_in_heap = record.load > 1 and place < record.start + record.load
    if is_in_heap and record.heaped_in == graph.tally[0].phase:
        _reorder(graph, vertex, place)


@step
def _heapify(graph: Graph, vertex: int) -> None:
    for index in range(graph.vertices[vertex].load // 2 - 1, -1, -1):
        _sink(graph, vertex, index)


@inline
def make_heap(graph: Graph, vertex: int) -> None:
    record = graph.vertices[vertex]
    if record.heaped_in != graph.tally[0].phase and record.load > 1:
        _heapify(graph, vertex)
    record.heaped_in = graph.tally[0].phase


@inline
def price_by_lightest(graph: Graph, vertex: int) -> None:
    """Unless an auction sets the prices."""
    record = graph.vertices[vertex]
    if not graph.tally[0].phase:
        if record.load < record.capacity:
            graph.prices[vertex] = 0
        else:
            graph.prices[vertex] = graph.arena[record.start].weight if record.load else np.inf


@inline
def add_match(graph: Graph, vertex: int, place: int) -> None:
    """At one end of the edge."""
    record = graph.vertices[vertex]
    swap(graph, vertex, place, record.start + record.load)
    record.load += 1
    keep_heap(graph, vertex, record.start + record.load - 1)
    price_by_lightest(graph, vertex)


@inline
def _remove_match(graph: Graph, vertex: int, place: int) -> None:
    record = graph.vertices[vertex]
    record.load -= 1
    swap(graph, vertex, place, record.start + record.load)
    keep_heap(graph, vertex, place)
    price_by_lightest(graph, vertex)
    if room_at(graph, vertex) == 1:
        enlist(graph.vacated, vertex)


@step
def flip(graph: Graph, vertex: int, place: int) -> None:
    """Match the edge in this place of the vertex's list, or unmatch it if it is matched."""
    entry, tally = graph.arena[place], graph.tally[0]
    other, pin = int64(entry.neighbour), int64(entry.pin)
    is_matched = place < graph.vertices[vertex].start + graph.vertices[vertex].load
    tally.size += -1 if is_matched else 1
    add_exactly(graph.total, -entry.weight if is_matched else entry.weight)
    tag = graph.tags[pin >> 1]
    if tag >= 0:  # or else the store has deleted it
        graph.flipped[tally.flips] = pin >> 1
        tally.flips += not tag & FLIPPED
        graph.tags[pin >> 1] = tag ^ MATCHED | FLIPPED
    for end, own in ((vertex, place), (other, place_of(graph, other, pin ^ 1))):
        if is_matched:
            _remove_match(graph, end, own)
        else:
            add_match(graph, end, own)
        enlist(graph.touched, end)


@inline
def flip_edge(graph: Graph, edge: int) -> None:
    vertex = int64(graph.ends[2 * edge])
    flip(graph, vertex, place_of(graph, vertex, 2 * edge))


@inline
def drop_least(graph: Graph, vertex: int) -> int:
    """Unmatch the top of the vertex's heap, and return its other end."""
    start = graph.vertices[vertex].start
    other = int64(graph.arena[start].neighbour)
    flip(graph, vertex, start)
    return other


@inline
def look_ahead_to_drop(graph: Graph, far: int, near: int) -> None:
    """Prefetch for `drop_least` at two vertices to come, whose own lists have been prefetched."""
    if graph.vertices[far].load:
        least = graph.arena[graph.vertices[far].start]
        prefetch(graph.vertices, least.neighbour)
        prefetch(graph.prices, least.neighbour)
        prefetch(graph.tags, least.pin >> 1)
    if graph.vertices[near].load:
        prefetch_list(graph, int64(graph.arena[graph.vertices[near].start].neighbour))
