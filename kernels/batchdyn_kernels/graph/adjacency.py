"""Each vertex's neighbours in an array, with insertion and deletion in constant time.

Edge e has the pins 2e and 2e + 1, one at each end, so `pin ^ 1` is the same edge at the other end.
A full array moves to a larger block of the arena, and never finds that full: its owner keeps room
for `ROOM_PER_PIN` more entries for each pin of the graph.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.primitives.lists import capacity_for, entry_for, list_in, share_out, value_in
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_add, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan, plan_for_work

NEIGHBOUR = np.dtype([("vertex", np.int32), ("pin", np.uint32)], align=True)
ROOM_PER_PIN = 4
# An update does more work than a step of a plain loop, so it need not look as far ahead.
EDGES_AHEAD = 8


class Adjacency(NamedTuple):
    ends: Int32Array  # by pin: its vertex
    headers: Array  # by vertex, of `lists.HEADER`
    arena: Array  # of NEIGHBOUR: the other end, and the pin at this one
    indices: (
        Int32Array  # by pin: where its entry is in its vertex's array. Only unlinking needs them
    )
    used: Int64Array  # one number: the arena's length so far


@inline
def degree(graph: Adjacency, vertex: int) -> int:
    return int64(graph.headers[vertex].length)


@inline
def places(graph: Adjacency, vertex: int) -> range:
    """Of its entries in the arena."""
    header = graph.headers[vertex]
    return range(header.start, header.start + header.length)


@inline
def neighbour_at(graph: Adjacency, place: int) -> int:
    return int64(graph.arena[place].vertex)


@inline
def ends_of(graph: Adjacency, edge: int) -> tuple[int, int]:
    return int64(graph.ends[2 * edge]), int64(graph.ends[2 * edge + 1])


@step
def _move_to_larger_block(graph: Adjacency, vertex: int) -> None:
    header = graph.headers[vertex]
    header.capacity = capacity_for(header.length + 1)
    start = atomic_add(graph.used, 0, header.capacity)
    for index in range(header.length):
        graph.arena[start + index] = graph.arena[header.start + index]
    header.start = start


@inline
def add_place(graph: Adjacency, vertex: int) -> int:
    """Return the new last place of the vertex's array."""
    header = graph.headers[vertex]
    if header.length == header.capacity:
        _move_to_larger_block(graph, vertex)
    header.length += 1
    return header.start + header.length - 1


@inline
def link_pin(graph: Adjacency, vertex: int, pin: int) -> None:
    if len(graph.indices):
        graph.indices[pin] = degree(graph, vertex)
    entry = graph.arena[add_place(graph, vertex)]
    entry.vertex, entry.pin = graph.ends[pin ^ 1], pin


@inline
def unlink_pin(graph: Adjacency, vertex: int, pin: int) -> None:
    header = graph.headers[vertex]
    header.length -= 1
    last = graph.arena[header.start + header.length]
    graph.arena[header.start + graph.indices[pin]] = last
    graph.indices[last.pin] = graph.indices[pin]


@inline
def link(graph: Adjacency, edge: int) -> None:
    for pin in range(2 * edge, 2 * edge + 2):
        link_pin(graph, int64(graph.ends[pin]), pin)


@inline
def unlink(graph: Adjacency, edge: int) -> None:
    for pin in range(2 * edge, 2 * edge + 2):
        unlink_pin(graph, int64(graph.ends[pin]), pin)


@inline
def _prefetch_entries(graph: Adjacency, vertex: int, pin: int) -> None:
    header = graph.headers[vertex]
    prefetch(graph.arena, header.start + header.length - 1)
    if len(graph.indices):
        prefetch(graph.arena, header.start + graph.indices[pin])


@inline
def _prefetch_last_index(graph: Adjacency, vertex: int) -> None:
    """For a vertex that has an entry. Unlinking moves its last one."""
    prefetch(graph.indices, graph.arena[places(graph, vertex).stop - 1].pin)


@inline
def look_ahead_by_vertex(graph: Adjacency, edges: Int64Array, i: int, by_vertex: Array) -> None:
    for vertex in ends_of(graph, edges[min(i + 2 * EDGES_AHEAD, len(edges) - 1)]):
        prefetch(by_vertex, vertex)


@inline
def look_ahead_to_relink(graph: Adjacency, edges: Int64Array, i: int) -> None:
    """Prefetch for a loop at `edges[i]` that links or unlinks each."""
    last = len(edges) - 1
    far, near = edges[min(i + 3 * EDGES_AHEAD, last)], edges[min(i + EDGES_AHEAD, last)]
    prefetch(graph.ends, 2 * far)
    if len(graph.indices):
        prefetch(graph.indices, 2 * far)
    look_ahead_by_vertex(graph, edges, i, graph.headers)
    for pin in range(2 * near, 2 * near + 2):
        _prefetch_entries(graph, int64(graph.ends[pin]), pin)


@inline
def look_ahead_to_scan(graph: Adjacency, vertices: Array, i: int, stop: int, distance: int) -> None:
    """Prefetch for a loop at `vertices[i]` that reads each one's neighbours."""
    prefetch(graph.headers, vertices[min(i + 2 * distance, stop - 1)])
    header = graph.headers[vertices[min(i + distance, stop - 1)]]
    prefetch(graph.arena, header.start)
    prefetch(graph.arena, header.start + header.length - 1)


@parallel
def _list_pins(block: Block, ends: Int32Array, edges: Int64Array, entries: Int64Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(ends, 2 * edges[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        for side in range(2):
            entries[2 * i + side] = entry_for(ends[2 * edges[i] + side], 2 * edges[i] + side)


@parallel
def _relink(
    block: Block, graph: Adjacency, entries: Int64Array, starts: Int64Array, adding: bool
) -> None:
    last, ahead = starts[block.stop] - 1, PREFETCH_DISTANCE // 2
    for i in range(starts[block.start], last + 1):
        far, near = entries[min(i + 2 * ahead, last)], entries[min(i + ahead, last)]
        prefetch(graph.headers, list_in(far))
        if len(graph.indices):
            prefetch(graph.indices, value_in(far))
        _prefetch_entries(graph, list_in(near), value_in(near))
        if adding:
            link_pin(graph, list_in(entries[i]), value_in(entries[i]))
        else:
            _prefetch_last_index(graph, list_in(entries[min(i + ahead // 2, last)]))
            unlink_pin(graph, list_in(entries[i]), value_in(entries[i]))


@inline
def plan_buckets(starts: Int64Array, threads: int) -> Plan:
    """For entries that are shared out."""
    return plan_for_work(len(starts) - 1, starts[-1], threads)


@kernel
def relink_pins(graph: Adjacency, entries: Int64Array, adding: bool, threads: int) -> None:
    """Link or unlink each `entry_for(vertex, pin)`. Each array ends up as it would one by one."""
    entries, starts = share_out(entries, threads)
    _relink(plan_buckets(starts, threads), graph, entries, starts, adding)


@kernel
def relink_all(graph: Adjacency, edges: Int64Array, adding: bool, threads: int) -> None:
    entries = empty(2 * len(edges), np.int64)
    _list_pins(plan(len(edges), threads), graph.ends, edges, entries)
    relink_pins(graph, entries, adding, threads)
