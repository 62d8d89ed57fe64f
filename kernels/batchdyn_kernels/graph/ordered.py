"""Neighbours in order of a key: an `Adjacency` whose arrays are sorted, and which has no indices.

Finding an entry takes logarithmic time. Shifting those after it is linear, but at the degrees of
real graphs it takes less than a search tree's misses.
"""

import numpy as np

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.graph.adjacency import Adjacency, add_place, places
from batchdyn_kernels.runtime.jit import inline

# Entries with equal keys are in order of their pins.
KEYED_NEIGHBOUR = np.dtype(
    [("key", np.int64), ("vertex", np.int32), ("pin", np.uint32)], align=True
)


@inline
def place_of(graph: Adjacency, vertex: int, key: int, pin: int) -> int:
    """The first of the vertex's places that holds this entry or a later one."""
    every = places(graph, vertex)
    low, high = every.start, every.stop
    while low < high:
        middle = (low + high) // 2
        entry = graph.arena[middle]
        if entry.key < key or (entry.key == key and entry.pin < pin):
            low = middle + 1
        else:
            high = middle
    return low


@inline
def places_from(graph: Adjacency, vertex: int, key: int) -> range:
    """Of the entries with this key or a greater."""
    return range(place_of(graph, vertex, key, int64(0)), places(graph, vertex).stop)


@inline
def write_entry(graph: Adjacency, place: int, key: int, pin: int) -> None:
    entry = graph.arena[place]
    entry.key, entry.vertex, entry.pin = key, graph.ends[pin ^ 1], pin


@inline
def _shift(graph: Adjacency, hole: int, to_place: int) -> None:
    """Move a hole, keeping the order of the entries that it passes."""
    for place in range(hole, to_place):
        graph.arena[place] = graph.arena[place + 1]
    for place in range(hole, to_place, -1):
        graph.arena[place] = graph.arena[place - 1]


@inline
def link_in_order(graph: Adjacency, edge: int, key: int) -> None:
    for pin in range(2 * edge, 2 * edge + 2):
        vertex = int64(graph.ends[pin])
        index = place_of(graph, vertex, key, pin) - places(graph, vertex).start
        last = add_place(graph, vertex)
        place = places(graph, vertex).start + index
        _shift(graph, last, place)
        write_entry(graph, place, key, pin)


@inline
def unlink_in_order(graph: Adjacency, edge: int, key: int) -> None:
    for pin in range(2 * edge, 2 * edge + 2):
        vertex = int64(graph.ends[pin])
        _shift(graph, place_of(graph, vertex, key, pin), places(graph, vertex).stop - 1)
        graph.headers[vertex].length -= 1


@inline
def change_key(graph: Adjacency, pin: int, old: int, new: int) -> None:
    vertex = int64(graph.ends[pin])
    place = place_of(graph, vertex, new, pin) - (new > old)
    _shift(graph, place_of(graph, vertex, old, pin), place)
    write_entry(graph, place, new, pin)
