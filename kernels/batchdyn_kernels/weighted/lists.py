"""Entering edges into their vertices' lists, taking them out, and building all lists anew."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.primitives.lists import bucket_of_list, entry_for, list_in, value_in
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import atomic_add, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    Plan,
    parallel,
    parallel_with_scratch,
    plan,
    plan_for_work,
)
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
PLACES_PER_PIN, PLACES_PER_NEW_PIN = 12, 8
_AHEAD, _PIECE = 8, 4096
# Each share reads all of a batch's edges, so more shares would add little but that reading.
_FEWEST_IN_A_SHARE, _MOST_SHARES = 256, 32


@inline
def block_for(degree: int) -> int:
    return min(degree + degree // 8 + 2, (1 << 31) - 1) * (degree > 0)


@inline
def _write(graph: Graph, place: int, pin: int) -> None:
    entry = graph.arena[place]
    entry.neighbour, entry.pin, entry.weight = graph.ends[pin ^ 1], pin, graph.weights[pin >> 1]


@step
def _move_to_larger_block(graph: Graph, vertex: int, used: Int64Array) -> None:
    record = graph.vertices[vertex]
    old, was_short = record.start, record.block <= SHORT_BLOCK
    record.block = block_for(record.degree + 1)
    record.start = atomic_add(used, 0, record.block)
    for index in range(record.degree):
        graph.arena[record.start + index] = graph.arena[old + index]
        if was_short:
            note_position(graph, vertex, record.start + index)


@step
def _relink_pins(graph: Graph, pins: Int64Array, used: Int64Array, adding: bool) -> None:
    """Each is `entry_for(vertex, pin)`."""
    last = len(pins) - 1
    for i in range(-3 * _AHEAD, last + 1):
        prefetch(graph.vertices, list_in(pins[min(i + 3 * _AHEAD, last)]))
        near = pins[min(max(i + _AHEAD, 0), last)]
        coming = graph.vertices[list_in(near)]
        if adding or coming.block > SHORT_BLOCK:
            prefetch(graph.arena, coming.start + coming.degree - (not adding))
        else:
            prefetch_list(graph, list_in(near))
        if coming.block > SHORT_BLOCK:
            prefetch(graph.positions, value_in(near))
        if i < 0:
            continue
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


@inline
def _plan_shares(edges: int, threads: int) -> Plan:
    """Each block looks at all the edges, and changes only its own share of the vertices."""
    shares = max(min(threads, edges // _FEWEST_IN_A_SHARE, _MOST_SHARES), 1)
    return Plan(shares, shares, threads)


@inline
def _add_own_pins(
    graph: Graph, edge: int, block: Block, shares: int, pins: Int64Array, count: int
) -> int:
    for pin in range(2 * edge, 2 * edge + 2):
        pins[count] = entry_for(graph.ends[pin], pin)
        count += bucket_of_list(graph.ends[pin], shares) == block.number
    return count


@parallel_with_scratch
def _relink(
    block: Block, graph: Graph, edges: Int64Array, shares: int, used: Int64Array, adding: bool
) -> None:
    pins = np.empty(2 * min(len(edges), _PIECE), np.int64)
    for start in range(0, len(edges), _PIECE):
        count = int64(0)
        for edge in edges[start : start + _PIECE]:
            count = _add_own_pins(graph, edge, block, shares, pins, count)
        if count:
            _relink_pins(graph, pins[:count], used, adding)


@kernel
def relink(graph: Graph, edges: Int64Array, used: Int64Array, adding: bool, threads: int) -> None:
    """Link or unlink edges that are not matched. `used` is one number: the arena's length."""
    loop = _plan_shares(len(edges), threads)
    _relink(loop, graph, edges, loop.blocks, used, adding)


@parallel_with_scratch
def _advance(
    block: Block, graph: Graph, slots: int, shares: int, cursors: Int64Array, writing: bool
) -> None:
    """Move each vertex's cursor on by its live edges, and perhaps write their entries there."""
    pins = np.empty(2 * _PIECE, np.int64)
    for start in range(0, slots, _PIECE):
        count = int64(0)
        for edge in range(start, min(start + _PIECE, slots)):
            if graph.tags[edge] != DEAD:
                count = _add_own_pins(graph, edge, block, shares, pins, count)
        for i in range(count):
            prefetch(cursors, list_in(pins[min(i + 6 * _AHEAD, count - 1)]))
            if writing:
                prefetch(graph.arena, cursors[list_in(pins[min(i + 3 * _AHEAD, count - 1)])])
                _write(graph, cursors[list_in(pins[i])], value_in(pins[i]))
            cursors[list_in(pins[i])] += 1


@parallel
def _size_blocks(block: Block, graph: Graph, sizes: Int64Array) -> None:
    for vertex in range(block.start, block.stop):
        record = graph.vertices[vertex]
        record.degree, record.load = sizes[vertex], 0
        record.block = sizes[vertex] = block_for(sizes[vertex])


@parallel
def _put_matches_first(block: Block, graph: Graph, stops: Int64Array) -> None:
    for vertex in range(block.start, block.stop):
        record = graph.vertices[vertex]
        record.start = stops[vertex] - record.degree
        is_plain = record.block <= SHORT_BLOCK and not graph.tally[0].size
        for place in range(record.start, record.start if is_plain else stops[vertex]):
            note_position(graph, vertex, place)
            if graph.tags[graph.arena[place].pin >> 1] & MATCHED:
                add_match(graph, vertex, place)


@kernel
def rebuild(graph: Graph, slots: int, vertices: int, threads: int) -> int:
    """Fill an empty arena with all live edges, and return its length."""
    cursors, loop = np.zeros(vertices + 1, np.int64), _plan_shares(slots, threads)
    _advance(loop, graph, slots, loop.blocks, cursors, False)
    _size_blocks(plan(vertices, threads), graph, cursors)
    used = sizes_to_offsets(cursors)
    _advance(loop, graph, slots, loop.blocks, cursors, True)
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
