"""Large batches on the tables of neighbours. The pins are dealt into *shares* by their vertices.

So each vertex's table is changed by a single thread, unless the vertex is a hub of this batch.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph.hubs import (
    SHARES_PER_HUB,
    add_to_degree,
    change_share,
    find_hubs,
    index_in,
    make_room_at,
    share_at_hub,
)
from batchdyn_kernels.graph.linking import (
    IGNORED,
    PADDING,
    Pins,
    Task,
    link_pins,
    unlink_pins,
    write_pin,
)
from batchdyn_kernels.graph.neighbour_tables import (
    DEALT,
    EDGES,
    STAMP,
    SUPPLY,
    VERTICES,
    Tables,
    neighbours_in,
)
from batchdyn_kernels.graph.pairs import ends_of_pair
from batchdyn_kernels.primitives.lists import bucket_of_list
from batchdyn_kernels.primitives.partition import counts_to_cursors, plan_partition
from batchdyn_kernels.runtime.intrinsics import prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    GRAIN,
    MAX_BLOCKS,
    Block,
    Plan,
    parallel,
    plan_for_work,
)

# A pin costs about so many cheap steps. With more, shares would be too short to prefetch in.
_STEPS_PER_PIN = 2
_PINS_PER_LINE = 6
# In place of a count: an edge to insert has a vertex that the tables do not know yet.
UNKNOWN_VERTEX = -1


class Changed(NamedTuple):
    keys: Int64Array
    notes: Int8Array  # by edge: `IGNORED`, or a deleted edge's mark at its lower end
    edges: int  # not ignored


def pins_for_supplies(pins: int) -> int:
    """A deletion starts no table, but each share may take a supply: as much as so many new pins."""
    return min(pins * _STEPS_PER_PIN // GRAIN, MAX_BLOCKS) * SUPPLY // 2


def rows_for(edges: int) -> Int32Array:
    """Room for the pins of so many edges, each in a row with the fields of `Pins`."""
    return np.empty((2 * edges + PADDING, len(Pins._fields)), np.int32)


def taken_out(rows: Int32Array) -> tuple[Int64Array, Int32Array]:
    """From the rows that a deletion has dealt: the keys and stamps of the edges that it deleted."""
    lows, words, places = rows[rows[:, Pins._fields.index("places")] < 0].T
    highs = neighbours_in(words)
    kept = np.flatnonzero(lows < highs)
    return highs[kept] << 32 | lows[kept], -places[kept]


@inline
def _pins_in(rows: Int32Array) -> Pins:
    """Only for code that counts no references."""
    return Pins(rows[:, 0], rows[:, 1], rows[:, 2])


class Shares(NamedTuple):
    """First come those of ordinary vertices, and then `SHARES_PER_HUB` for each hub."""

    tables: Tables
    ordinary: int
    hubs: Int64Array
    starts: Int64Array  # by share, in the rows; and the end of the last
    cursors: Int64Array  # by block of edges, and share


@inline
def _share_of(shares: Shares, vertex: int, neighbour: int) -> int:
    hub = index_in(shares.hubs, vertex)
    if hub == len(shares.hubs):
        return bucket_of_list(vertex, shares.ordinary)
    return shares.ordinary + hub * SHARES_PER_HUB + share_at_hub(shares.tables, neighbour)


@parallel
def _count_shares(block: Block, ends: Int64Array, shares: Shares, out: Changed) -> int:
    """Write the keys, and note loops and edges with unknown vertices. Count the latter."""
    count, vertices, unknown = len(shares.starts) - 1, shares.tables.counters[VERTICES], 0
    counts = shares.cursors[block.number * count :]
    for share in range(count):
        counts[share] = 0
    for edge in range(block.start, block.stop):
        low, high = min(ends[2 * edge], ends[2 * edge + 1]), max(ends[2 * edge], ends[2 * edge + 1])
        out.keys[edge], out.notes[edge] = high << 32 | low, 0
        if low < 0 or high >= vertices or low == high:
            out.notes[edge] = IGNORED
            unknown += low < 0 or high >= vertices
        else:
            counts[_share_of(shares, low, high)] += 1
            counts[_share_of(shares, high, low)] += 1
    return unknown


@parallel
def _deal(block: Block, edges: Changed, shares: Shares, rows: Int32Array) -> None:
    cursors = shares.cursors[block.number * (len(shares.starts) - 1) :]
    for edge in range(block.start, block.stop):
        if edges.notes[edge] != IGNORED:
            vertex, neighbour = ends_of_pair(edges.keys[edge])
            for side in range(2):
                share = _share_of(shares, vertex, neighbour)
                row = cursors[share]
                write_pin(_pins_in(rows), row, vertex, neighbour, 2 * edge + side)
                cursors[share], vertex, neighbour = row + 1, neighbour, vertex
                prefetch_to_write(rows, rows.shape[1] * (row + _PINS_PER_LINE))


@parallel
def _change_shares(
    block: Block, shares: Shares, rows: Int32Array, notes: Int8Array, is_insertion: bool, first: int
) -> int:
    """Count the pins that change a table. Each share's count also goes to its first cursor."""
    tables, share = shares.tables, (first + block.number) % (len(shares.starts) - 1)
    task = Task(_pins_in(rows), shares.starts[share], shares.starts[share + 1], share)
    if share >= shares.ordinary:
        hub = shares.hubs[(share - shares.ordinary) // SHARES_PER_HUB]
        ignored = change_share(tables, task, hub, notes, is_insertion)
    elif is_insertion:
        ignored = link_pins(tables, task, tables.counters[STAMP] + 1, notes)
    else:
        ignored = unlink_pins(tables, task, notes)[0]
    shares.cursors[share] = task.stop - task.start - ignored
    return task.stop - task.start - ignored


@step
def _change_tables(
    shares: Shares, rows: Int32Array, notes: Int8Array, is_insertion: bool, threads: int
) -> int:
    tables, starts, count, largest = shares.tables, shares.starts, len(shares.starts) - 1, 0
    for index in range(len(shares.hubs) * is_insertion):
        first = shares.ordinary + index * SHARES_PER_HUB
        pins = starts[first + SHARES_PER_HUB] - starts[first]
        make_room_at(tables, shares.hubs[index], pins, threads)
    for share in range(count):  # the largest goes first, or the others might wait for it
        if starts[share + 1] - starts[share] > starts[largest + 1] - starts[largest]:
            largest = share
    pins = _change_shares(Plan(count, count, threads), shares, rows, notes, is_insertion, largest)
    for index in range(len(shares.hubs)):
        first, change = shares.ordinary + index * SHARES_PER_HUB, 0
        for share in range(first, first + SHARES_PER_HUB):
            change += shares.cursors[share]
        add_to_degree(tables, shares.hubs[index], change if is_insertion else -change)
    return pins // 2


@kernel
def change_all(
    tables: Tables, ends: Int64Array, is_insertion: bool, rows: Int32Array, threads: int
) -> Changed:
    """Insert or delete the edges between these vertices, two by two. Use the `rows_for` them."""
    counters, pins, hubs = tables.counters, len(ends), find_hubs(tables, ends, is_insertion)
    ordinary = plan_for_work(pins, pins * _STEPS_PER_PIN, threads).blocks
    count = ordinary + len(hubs) * SHARES_PER_HUB
    loop = plan_partition(pins // 2, pins, count, threads)
    starts, cursors = empty(count + 1, np.int64), empty(loop.blocks * count, np.int64)
    shares = Shares(tables, ordinary, hubs, starts, cursors)
    out = Changed(empty(pins // 2, np.int64), empty(pins // 2, np.int8), UNKNOWN_VERTEX)
    if _count_shares(loop, ends, shares, out) and is_insertion:
        return out
    counts_to_cursors(cursors, starts)
    _deal(loop, out, shares, rows)
    for row in range(starts[-1], starts[-1] + PADDING):
        rows[row, 0] = 0
    if not is_insertion:
        counters[DEALT] = starts[-1]
    edges = _change_tables(shares, rows, out.notes, is_insertion, threads)
    counters[STAMP] += is_insertion * (pins // 2)
    counters[EDGES] += edges if is_insertion else -edges
    return Changed(out.keys, out.notes, edges)
