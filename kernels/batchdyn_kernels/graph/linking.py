"""The inner loops that put pins into the tables of neighbours and take them out, on one thread.

`ends` has edges two by two, so pin `p` has its neighbour at `p ^ 1`. A loop takes the pins from
`start` to `stop`, of `order` if there is one. It finds each pin's homes well ahead, prefetches
them, and keeps them in a ring. Only if a table has moved meanwhile does it find them again.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int32Array, Int64Array, UInt32Array, int64
from batchdyn_kernels.graph.neighbour_tables import (
    AHEAD,
    CELLS,
    COUNTERS_PER_WORKER,
    MARK_MASK,
    RING,
    STAMP,
    VACANT,
    Tables,
    cells_alike,
    first_place,
    homes_of,
    is_too_large,
    make_room,
    roomier_home,
    shrink,
    word_for,
    write_cell,
)
from batchdyn_kernels.runtime.intrinsics import prefetch, trailing_zeros
from batchdyn_kernels.runtime.jit import inline, step

# The mark of an edge that a deletion does not find.
NOT_FOUND = -1


class Task(NamedTuple):
    worker: int
    start: int
    stop: int


@inline
def _pin_at(order: Int64Array | None, i: int) -> int:
    if order is None:
        return i
    return order[i]


@inline
def _look_ahead(
    tables: Tables, task: Task, ends: UInt32Array, order: Int64Array | None, i: int
) -> tuple[int, int]:
    """Return the homes that were found for position i, and find those for `i + AHEAD`."""
    last, counters = task.stop - 1, tables.counters
    if order is not None:
        prefetch(ends, order[min(i + 4 * AHEAD, last)])
    prefetch(tables.records, int64(ends[_pin_at(order, min(i + 2 * AHEAD, last))]))
    pin = _pin_at(order, min(i + AHEAD, last))
    first, second = homes_of(tables, tables.records[ends[pin]], int64(ends[pin ^ 1]))
    prefetch(tables.words, first)
    prefetch(tables.words, second)
    at = (task.worker + 1) * COUNTERS_PER_WORKER + RING + 2 * (i & AHEAD - 1)
    homes = counters[at], counters[at + 1]
    counters[at], counters[at + 1] = first, second
    return homes


@step
def _start(tables: Tables, task: Task, ends: UInt32Array, order: Int64Array | None) -> None:
    for i in range(task.start - AHEAD, min(task.start, task.stop - AHEAD)):
        _look_ahead(tables, task, ends, order, i)


@step
def link_pins(
    tables: Tables,
    task: Task,
    ends: UInt32Array,
    order: Int64Array | None,
    is_new: BoolArray | None,
) -> int:
    """Count the pins that are of loops or are there already. Their edges lose their flags."""
    first_stamp, moved_until, repeated = tables.counters[STAMP] + 1, 0, 0
    _start(tables, task, ends, order)
    for i in range(task.start, task.stop):
        homes, pin = _look_ahead(tables, task, ends, order, i), _pin_at(order, i)
        vertex, neighbour = int64(ends[pin]), int64(ends[pin ^ 1])
        record, word = tables.records[vertex], word_for(neighbour)
        if i < moved_until:
            homes = homes_of(tables, record, neighbour)
        if cells_alike(tables, homes, word, MARK_MASK) or vertex == neighbour:
            repeated += 1
            if is_new is not None:
                is_new[pin >> 1] = False
            continue
        home, vacant = roomier_home(tables, homes)
        if vacant:
            place = home + trailing_zeros(vacant)
        else:
            sides = record.first, record.second
            place = make_room(tables, task.worker, vertex, word)
            if sides[0] != record.first or sides[1] != record.second:
                moved_until = i + AHEAD + 1
        write_cell(tables, place, word, first_stamp + (pin >> 1))
        record.degree += 1
    return repeated


@step
def unlink_pins(
    tables: Tables,
    task: Task,
    ends: UInt32Array,
    order: Int64Array | None,
    log: tuple[Int32Array, Int8Array] | None,
) -> tuple[int, int]:
    """Count the pins that are not there, and those that have a mark.

    The log must be zeros. It gets the stamp for each position, and for each edge the mark at its
    first end or `NOT_FOUND`. Threads seldom write the latter, so they seldom share its lines.
    """
    moved_until = missing = marked = 0
    _start(tables, task, ends, order)
    for i in range(task.start, task.stop):
        homes, pin = _look_ahead(tables, task, ends, order, i), _pin_at(order, i)
        vertex, neighbour = int64(ends[pin]), int64(ends[pin ^ 1])
        record = tables.records[vertex]
        if i < moved_until:
            homes = homes_of(tables, record, neighbour)
        found = cells_alike(tables, homes, word_for(neighbour), MARK_MASK)
        if not found:
            missing += 1
            if log is not None:
                log[1][pin >> 1] = NOT_FOUND
            continue
        place = first_place(homes, found)
        mark = tables.words[place] & MARK_MASK
        marked += mark != 0
        if log is not None:
            log[0][i] = tables.words[place + CELLS]
            if mark and not pin & 1:
                log[1][pin >> 1] = mark
        tables.words[place] = VACANT
        record.degree -= 1
        if is_too_large(record):
            shrink(tables, task.worker, vertex)
            moved_until = i + AHEAD + 1
    return missing, marked
