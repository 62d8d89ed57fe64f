"""Batches on the tables of neighbours. Each vertex's table is changed by a single thread."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import (
    Array,
    BoolArray,
    Int8Array,
    Int32Array,
    Int64Array,
    UInt32Array,
    int64,
)
from batchdyn_kernels.graph.linking import PADDING, Pins, Task, link_pins, unlink_pins, write_pin
from batchdyn_kernels.graph.neighbour_tables import (
    CELLS,
    EDGES,
    NOWHERE,
    STAMP,
    Tables,
    bucket_start,
    place_of,
    prefetch_homes,
    prefetch_table,
)
from batchdyn_kernels.graph.pairs import NO_EDGE
from batchdyn_kernels.primitives.lists import bucket_of_list, entry_for, list_in, value_in
from batchdyn_kernels.primitives.partition import count_buckets, counts_to_cursors, plan_partition
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, lean_kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import MAX_BLOCKS, Block, parallel, plan, plan_for_work

# Look-ups between the stages of prefetching: the record, and then the buckets.
_STAGE = 16
_PINS_PER_LINE = 6


class SharedPins(NamedTuple):
    """The pins of some edges, in shares that have no vertex in common."""

    rows: Int32Array  # a pin each, with the fields of `Pins`
    starts: Int64Array  # by share, and the end of the last


@inline
def _pins_in(rows: Int32Array) -> Pins:
    """Only for code that counts no references."""
    return Pins(rows[:, 0], rows[:, 1], rows[:, 2])


@parallel
def _count_shares(block: Block, ends: UInt32Array, shares: int, cursors: Int64Array) -> None:
    counts = cursors[block.number * shares : (block.number + 1) * shares]
    for share in range(shares):
        counts[share] = 0
    for place in range(block.start, block.stop):
        counts[bucket_of_list(ends[place], shares)] += 1


@parallel
def _deal(block: Block, ends: UInt32Array, shares: int, cursors: Int64Array, rows: Array) -> None:
    pins = _pins_in(rows)
    mine = cursors[block.number * shares : (block.number + 1) * shares]
    for place in range(block.start, block.stop):
        share = bucket_of_list(ends[place], shares)
        write_pin(pins, mine[share], ends[place], ends[place ^ 1], place)
        mine[share] += 1
        prefetch_to_write(rows, len(pins) * (mine[share] + _PINS_PER_LINE))


@kernel
def share_pins(ends: UInt32Array, threads: int) -> SharedPins:
    """`ends` has the edges two by two."""
    shares = min(count_buckets(len(ends)), MAX_BLOCKS)
    loop = plan_partition(len(ends), len(ends), shares, threads)
    cursors, starts = empty(loop.blocks * shares, np.int64), empty(shares + 1, np.int64)
    _count_shares(loop, ends, shares, cursors)
    counts_to_cursors(cursors, starts)
    rows = empty(3 * (len(ends) + PADDING), np.int32).reshape(-1, 3)
    for i in range(len(ends), len(rows)):
        rows[i, 0] = rows[i, 1] = rows[i, 2] = 0
    _deal(loop, ends, shares, cursors, rows)
    return SharedPins(rows, starts)


@inline
def _task(block: Block, shared: SharedPins) -> Task:
    start, stop = shared.starts[block.start], shared.starts[block.stop]
    return Task(_pins_in(shared.rows), start, stop, block.number)


@parallel
def _link(block: Block, tables: Tables, shared: SharedPins, is_new: BoolArray) -> int:
    return link_pins(tables, _task(block, shared), tables.counters[STAMP] + 1, is_new)


@kernel
def link_all(tables: Tables, shared: SharedPins, is_new: BoolArray, threads: int) -> int:
    """Insert the edges, and count the new ones. The others lose their flag, which must be set."""
    loop = plan_for_work(len(shared.starts) - 1, len(shared.rows), threads)
    inserted = len(is_new) - _link(loop, tables, shared, is_new) // 2
    tables.counters[STAMP] += len(is_new)
    tables.counters[EDGES] += inserted
    return inserted


@parallel
def _unlink(block: Block, tables: Tables, shared: SharedPins, marks: Int8Array) -> int:
    return unlink_pins(tables, _task(block, shared), marks)[0]


@kernel
def unlink_all(tables: Tables, shared: SharedPins, marks: Int8Array, threads: int) -> int:
    """Delete the edges, and count those that were present. See `unlink_pins` for the marks."""
    loop = plan_for_work(len(shared.starts) - 1, len(shared.rows), threads)
    deleted = len(marks) - _unlink(loop, tables, shared, marks) // 2
    tables.counters[EDGES] -= deleted
    return deleted


@parallel
def _find(block: Block, tables: Tables, arcs: Int64Array, places: Int64Array) -> None:
    last = len(arcs) - 1
    for i in range(block.start, block.stop):
        prefetch(tables.records, list_in(arcs[min(i + 2 * _STAGE, last)]))
        coming = arcs[min(i + _STAGE, last)]
        if coming != NO_EDGE:
            prefetch_homes(tables, list_in(coming), value_in(coming))
        places[i] = NOWHERE
        if arcs[i] != NO_EDGE:
            places[i] = place_of(tables, list_in(arcs[i]), value_in(arcs[i]))


@kernel
def find_places(tables: Tables, arcs: Int64Array, threads: int) -> Int64Array:
    """`place_of` for each `entry_for` a vertex and a neighbour. A key is one, as is `NO_EDGE`."""
    places = empty(len(arcs), np.int64)
    _find(plan(len(arcs), threads), tables, arcs, places)
    return places


@lean_kernel
def has_edge(tables: Tables, vertex: int, neighbour: int) -> bool:
    return place_of(tables, vertex, neighbour) != NOWHERE


@parallel
def _count_degrees(block: Block, tables: Tables, vertices: Int64Array, counts: Int64Array) -> None:
    total = 0
    for i in range(block.start, block.stop):
        total += tables.records[vertices[i]].degree
    counts[block.number] = total


@parallel
def _read(
    block: Block,
    tables: Tables,
    vertices: Int64Array,
    offsets: Int64Array,
    cells: Int64Array,
    stamps: Int32Array,
) -> None:
    written = offsets[block.number]
    for i in range(block.start, block.stop):
        prefetch(tables.records, vertices[min(i + 2 * _STAGE, block.stop - 1)])
        prefetch_table(tables, vertices[min(i + _STAGE, block.stop - 1)])
        record = tables.records[vertices[i]]
        index, stop = 0, written + record.degree
        # Writing every cell and advancing past the taken ones avoids a branch.
        while written < stop:
            place = bucket_start(record, index // CELLS) + index % CELLS
            cells[written] = entry_for(i, int64(tables.words[place]))
            stamps[written] = tables.words[place + CELLS]
            written += tables.words[place] != 0
            index += 1


@kernel
def read_tables(
    tables: Tables, vertices: Int64Array, threads: int
) -> tuple[Int64Array, Int32Array]:
    """For each neighbour of each, `entry_for` the vertex's index and the word; and the stamp."""
    loop = plan_for_work(len(vertices), len(vertices) * 2 * CELLS, threads)
    offsets = empty(loop.blocks, np.int64)
    _count_degrees(loop, tables, vertices, offsets)
    total = sizes_to_offsets(offsets)
    cells, stamps = empty(total, np.int64), empty(total, np.int32)
    _read(loop, tables, vertices, offsets, cells, stamps)
    return cells, stamps
