"""Linking and unlinking a whole batch of arcs in parallel."""

import numpy as np

from batchdyn_kernels.arrays import Int32Array, Int64Array, UInt16Array
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    ends_of,
    look_ahead_by_vertex,
    look_ahead_to_relink,
    plan_buckets,
    relink_pins,
)
from batchdyn_kernels.orientation.arcs import Arcs, index_of, link_from_lower, tail_pin, take_out
from batchdyn_kernels.primitives.lists import entry_for, list_in, share_out, value_in
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_add, prefetch
from batchdyn_kernels.runtime.jit import kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import GRAIN, Block, parallel, plan, plan_scattered

# The edges of one round do not see each other, so there are few of them for each vertex.
_VERTICES_PER_EDGE = 2
_LEAST_ROUND = 4 * GRAIN
# The sets of vertices that `count_inside` tells apart, by a bit each.
SETS = 16


@parallel
def _list_at_tails(block: Block, ends: Int32Array, pins: Int64Array, entries: Int64Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(ends, pins[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        entries[i] = entry_for(ends[pins[i]], pins[i])


@kernel
def link(graph: Adjacency, pins: Int64Array, threads: int) -> None:
    """The arcs that leave by these pins, in order."""
    entries = empty(len(pins), np.int64)
    _list_at_tails(plan(len(pins), threads), graph.ends, pins, entries)
    relink_pins(graph, entries, True, threads)


@parallel
def _unlink(block: Block, graph: Adjacency, entries: Int64Array, starts: Int64Array) -> None:
    last, ahead = starts[block.stop] - 1, PREFETCH_DISTANCE // 2
    for i in range(starts[block.start], last + 1):
        prefetch(graph.headers, list_in(entries[min(i + 2 * ahead, last)]))
        header = graph.headers[list_in(entries[min(i + ahead, last)])]
        prefetch(graph.arena, header.start)
        prefetch(graph.arena, header.start + header.length - 1)
        tail = list_in(entries[i])
        take_out(graph, tail, index_of(graph, tail, value_in(entries[i]) >> 1))


@kernel
def unlink(graph: Adjacency, pins: Int64Array, threads: int) -> None:
    entries = empty(len(pins), np.int64)
    _list_at_tails(plan(len(pins), threads), graph.ends, pins, entries)
    entries, starts = share_out(entries, threads)
    _unlink(plan_buckets(starts, threads), graph, entries, starts)


@parallel
def _choose_tails(
    block: Block,
    graph: Adjacency,
    arcs: Arcs,
    edges: Int64Array,
    entries: Int64Array,
    tails: Int64Array,
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_by_vertex(graph, edges, i, graph.headers)
        pin = tail_pin(edges[i], arcs.tags[edges[i]])
        pin ^= degree(graph, graph.ends[pin]) > degree(graph, graph.ends[pin ^ 1])
        arcs.tags[edges[i]], tails[i] = pin & 1, graph.ends[pin]
        entries[i] = entry_for(tails[i], pin)


@step
def _orient_serially(graph: Adjacency, arcs: Arcs, edges: Int64Array, tails: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_to_relink(graph, edges, i)
        tails[i] = link_from_lower(graph, arcs, edges[i])


@kernel
def orient(
    graph: Adjacency, arcs: Arcs, edges: Int64Array, vertices: int, threads: int
) -> Int64Array:
    """Let each new edge leave its end of lower out-degree, and return those ends."""
    tails, size = empty(len(edges), np.int64), min(vertices // _VERTICES_PER_EDGE, len(edges))
    if size < _LEAST_ROUND:
        _orient_serially(graph, arcs, edges, tails)
        return tails
    for start in range(0, len(edges), size):
        some = edges[start : start + size]
        entries = empty(len(some), np.int64)
        _choose_tails(plan_scattered(len(some), threads), graph, arcs, some, entries, tails[start:])
        relink_pins(graph, entries, True, threads)
    return tails


@parallel
def _count_shared(
    block: Block,
    graph: Adjacency,
    sets_of: UInt16Array,
    edges: Int64Array,
    shared: UInt16Array,
    counts: Int64Array,
) -> None:
    met = 0
    for i in range(block.start, block.stop):
        one, other = ends_of(graph, edges[i])
        shared[i] = sets_of[one] & sets_of[other]
        met |= shared[i]
    for each in range(SETS):
        if met >> each & 1:
            count = 0
            for i in range(block.start, block.stop):
                count += shared[i] >> each & 1
            atomic_add(counts, each, count)


@kernel
def count_inside(
    graph: Adjacency, sets_of: UInt16Array, edges: Int64Array, threads: int
) -> Int64Array:
    """By set: the edges with both ends in it. `sets_of` has each vertex's sets as bits."""
    shared, counts = empty(len(edges), np.uint16), np.zeros(SETS, np.int64)
    _count_shared(plan_scattered(len(edges), threads), graph, sets_of, edges, shared, counts)
    return counts


@parallel
def _toggle(block: Block, sets_of: UInt16Array, vertices: Int64Array, which: int) -> None:
    for i in range(block.start, block.stop):
        sets_of[vertices[i]] ^= 1 << which


@kernel
def toggle_set(sets_of: UInt16Array, vertices: Int64Array, which: int, threads: int) -> None:
    """Put these distinct vertices into a set, or take out those that are in it."""
    _toggle(plan(len(vertices), threads), sets_of, vertices, which)
