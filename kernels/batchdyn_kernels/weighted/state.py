"""A weighted graph with its matching, as all the weighted algorithms keep it.

Each vertex has a block of the arena with an entry for each of its edges, the matched ones first.
No result depends on the order within those two parts, so the lists can be rebuilt at any time.
Edge e has the pins 2e and 2e + 1, one at each end.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.primitives.worklist import Worklist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline

VERTEX = np.dtype(
    [
        ("start", np.int64),
        ("degree", np.int32),
        ("block", np.int32),  # the entries that fit from `start` on
        ("load", np.int32),  # its matched edges
        ("capacity", np.int32),
        ("heaped_in", np.int32),  # the phase in which its matched entries are a heap
        # The flags of four worklists, which here cost no cache miss of their own.
        *[(name, np.bool_) for name in ("touched", "vacated", "bidders", "repriced")],
    ],
    align=True,
)
ENTRY = np.dtype([("neighbour", np.int32), ("pin", np.uint32), ("weight", np.float64)], align=True)
TALLY = np.dtype(
    [
        ("salt", np.int64),  # of the order among equally good edges
        # 0 unless there is an auction. There each run of bids by one side has the next number, and
        # so has each search, since both spoil the heaps that came before.
        ("phase", np.int64),
        ("flips", np.int64),  # the length of `Graph.flipped`
        ("size", np.int64),
        ("work", np.int64),  # the entries that have been read
    ]
)
MOST_CAPACITY = (1 << 31) - 1
# The bits of an edge's tag: as it is, as it was before the batch, and whether it is in `flipped`.
MATCHED, WAS_MATCHED, FLIPPED = 1, 2, 4
# An edge is found in a block of up to this size by reading it, and in a larger by `positions`.
SHORT_BLOCK = 48
# A kernel that may run for long returns after reading so many entries, and Ctrl-C is heard.
WORK_PER_CALL = 1 << 23
_ENTRIES_PER_LINE = 4


class Graph(NamedTuple):
    vertices: Array  # of VERTEX
    prices: Float64Array  # by vertex: what an edge must outbid there
    arena: Array  # of ENTRY
    positions: Int32Array  # by pin: its index in its vertex's block, unless that is short
    ends: Int32Array  # by pin: its vertex
    weights: Float64Array  # by edge
    tags: Int8Array  # by edge
    flipped: Int32Array  # the edges that the batch has matched or unmatched
    total: Float64Array  # the matching's weight, as `add_exactly` keeps it
    touched: Worklist  # the vertices whose matches, price or capacity have changed
    vacated: Worklist  # the vertices that were full and have got room
    tally: Array  # one TALLY


@inline
def room_at(graph: Graph, vertex: int) -> int:
    """The number of edges that it can still take."""
    return int64(graph.vertices[vertex].capacity) - graph.vertices[vertex].load


@inline
def unmatched_places(graph: Graph, vertex: int) -> range:
    record = graph.vertices[vertex]
    return range(record.start + record.load, record.start + record.degree)


@inline
def place_of(graph: Graph, vertex: int, pin: int) -> int:
    """Where the pin's entry is in the arena."""
    place = graph.vertices[vertex].start
    if graph.vertices[vertex].block > SHORT_BLOCK:
        return place + graph.positions[pin]
    while graph.arena[place].pin != pin:
        place += 1
    return place


@inline
def note_position(graph: Graph, vertex: int, place: int) -> None:
    if graph.vertices[vertex].block > SHORT_BLOCK:
        graph.positions[graph.arena[place].pin] = place - graph.vertices[vertex].start


@inline
def swap(graph: Graph, vertex: int, one: int, other: int) -> None:
    first, second = graph.arena[one], graph.arena[other]
    first.neighbour, second.neighbour = second.neighbour, first.neighbour
    first.pin, second.pin = second.pin, first.pin
    first.weight, second.weight = second.weight, first.weight
    note_position(graph, vertex, one)
    note_position(graph, vertex, other)


@inline
def tie_breaker(graph: Graph, pin: int) -> int:
    """31 bits that look random, and that no two edges share."""
    return ((int64(pin) >> 1) + graph.tally[0].salt) * 0x4F1BBCDD & 0x7FFFFFFF


@inline
def prefetch_list(graph: Graph, vertex: int) -> None:
    """Its first lines. The processor follows a longer list by itself."""
    record = graph.vertices[vertex]
    for line in range(4):
        prefetch(graph.arena, record.start + min(line * _ENTRIES_PER_LINE, record.degree - 1))


@inline
def prefetch_neighbours(graph: Graph, vertex: int, by_neighbour: Array) -> None:
    """For the first lines of its list."""
    record = graph.vertices[vertex]
    for place in range(record.start, record.start + min(record.degree, 4 * _ENTRIES_PER_LINE)):
        prefetch(by_neighbour, graph.arena[place].neighbour)


@inline
def look_ahead_to_read(
    graph: Graph, vertices: Int64Array, i: int, last: int, by_neighbour: Array
) -> None:
    """Prefetch for a loop at `vertices[i]` that reads each one's unmatched edges."""
    prefetch(graph.vertices, vertices[min(i + 16, last)])
    prefetch_list(graph, vertices[min(i + 8, last)])
    prefetch_neighbours(graph, vertices[min(i + 2, last)], by_neighbour)
