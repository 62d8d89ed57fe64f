"""Entering edges into their vertices' lists, taking them out, and building all lists anew."""

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import list_pins, plan_buckets
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.primitives.lists import list_in, share_out, value_in
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import atomic_add, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work, plan_scattered
from batchdyn_kernels.weighted.matches import add_match
from batchdyn_kernels.weighted.state import (
    MATCHED,
    SHORT_BLOCK,
    Graph,
    note_position,
    place_of,
    prefetch_list,
)

# A list that moves again and again leaves blocks behind. With its last, they take up to so many
# places for each entry that it ends with, and so many for each that it has gained.
PLACES_PER_PIN, PLACES_PER_NEW_PIN = 6, 8
_AHEAD = 8


@inline
def _block_for(degree: int) -> int:
    return min(degree + degree // 4 + 2, (1 << 31) - 1) * (degree > 0)


@inline
def _write(graph: Graph, place: int, pin: int) -> None:
    entry = graph.arena[place]
    entry.neighbour, entry.pin, entry.weight = graph.ends[pin ^ 1], pin, graph.weights[pin >> 1]


@step
def _move_to_larger_block(graph: Graph, vertex: int, used: Int64Array) -> None:
    record = graph.vertices[vertex]
    old, was_short = record.start, record.block <= SHORT_BLOCK
    record.block = _block_for(record.degree + 1)
    record.start = atomic_add(used, 0, record.block)
    for index in range(record.degree):
        graph.arena[record.start + index] = graph.arena[old + index]
        if was_short:
            note_position(graph, vertex, record.start + index)


@parallel
def _relink(
    block: Block, graph: Graph, pins: Int64Array, starts: Int64Array, used: Int64Array, adding: bool
) -> None:
    last = starts[block.stop] - 1
    for i in range(starts[block.start], last + 1):
        prefetch(graph.vertices, list_in(pins[min(i + 3 * _AHEAD, last)]))
        near = pins[min(i + _AHEAD, last)]
        coming = graph.vertices[list_in(near)]
        prefetch(graph.arena, coming.start + coming.degree - (not adding))
        if coming.block > SHORT_BLOCK:
            prefetch(graph.positions, value_in(near))
        elif not adding:
            prefetch_list(graph, list_in(near))
        vertex, pin = list_in(pins[i]), value_in(pins[i])
        record = graph.vertices[vertex]
        if adding:
            if record.degree == record.block:
                _move_to_larger_block(graph, vertex, used)
            place = record.start + record.degree
            _write(graph, place, pin)
            record.degree += 1
        else:
            place = place_of(graph, vertex, pin)
            record.degree -= 1
            graph.arena[place] = graph.arena[record.start + record.degree]
        note_position(graph, vertex, place)


@kernel
def relink(graph: Graph, edges: Int64Array, used: Int64Array, adding: bool, threads: int) -> None:
    """Link or unlink edges that are not matched. `used` is one number: the arena's length."""
    pins = empty(2 * len(edges), np.int64)
    list_pins(plan(len(edges), threads), graph.ends, edges, pins)
    pins, starts = share_out(pins, threads)
    _relink(plan_buckets(starts, threads), graph, pins, starts, used, adding)


@parallel
def _count(block: Block, ends: Int32Array, tags: Int8Array, degrees: Int64Array) -> None:
    for pin in range(2 * block.start, 2 * block.stop):
        prefetch_to_write(degrees, ends[min(pin + 4 * _AHEAD, 2 * block.stop - 1)])
        if tags[pin >> 1] != DEAD:
            atomic_add(degrees, ends[pin], 1)


@parallel
def _size_blocks(block: Block, graph: Graph, sizes: Int64Array) -> None:
    for vertex in range(block.start, block.stop):
        record = graph.vertices[vertex]
        record.degree, record.load = sizes[vertex], 0
        record.block = sizes[vertex] = _block_for(sizes[vertex])


@parallel
def _fill(block: Block, graph: Graph, cursors: Int64Array) -> None:
    last = 2 * block.stop - 1
    for pin in range(2 * block.start, last + 1):
        prefetch_to_write(cursors, graph.ends[min(pin + 6 * _AHEAD, last)])
        prefetch_to_write(graph.arena, cursors[graph.ends[min(pin + 3 * _AHEAD, last)]])
        if graph.tags[pin >> 1] != DEAD:
            _write(graph, atomic_add(cursors, graph.ends[pin], 1), pin)


@parallel
def _put_matches_first(block: Block, graph: Graph, stops: Int64Array) -> None:
    for vertex in range(block.start, block.stop):
        record = graph.vertices[vertex]
        record.start = stops[vertex] - record.degree
        for place in range(record.start, stops[vertex]):
            note_position(graph, vertex, place)
            if graph.tally[0].size and graph.tags[graph.arena[place].pin >> 1] & MATCHED:
                add_match(graph, vertex, place)


@kernel
def rebuild(graph: Graph, slots: int, vertices: int, threads: int) -> int:
    """Fill an empty arena with all live edges, and return its length."""
    cursors = np.zeros(vertices + 1, np.int64)
    _count(plan_scattered(slots, threads), graph.ends, graph.tags, cursors)
    _size_blocks(plan(vertices, threads), graph, cursors)
    used = sizes_to_offsets(cursors)
    _fill(plan_scattered(slots, threads), graph, cursors)
    _put_matches_first(plan_for_work(vertices, used, threads), graph, cursors)
    return used


@kernel
def edges_at(graph: Graph, vertices: Int64Array, only_matched: bool) -> Int64Array:
    """Vertex by vertex, and each one's in no fixed order."""
    count = int64(0)
    for vertex in vertices:
        count += graph.vertices[vertex].load if only_matched else graph.vertices[vertex].degree
    edges, count = empty(count, np.int64), int64(0)
    for vertex in vertices:
        record = graph.vertices[vertex]
        for index in range(record.load if only_matched else record.degree):
            edges[count] = graph.arena[record.start + index].pin >> 1
            count += 1
    return edges
