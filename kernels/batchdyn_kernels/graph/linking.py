"""The inner loops that put pins into the tables of neighbours and take them out, on one thread.

A loop finds each pin's homes well ahead, prefetches them, and keeps them in a ring. If a table
moves meanwhile, the homes of its pins in the ring are found again.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int8Array, Int32Array, int64
from batchdyn_kernels.graph.neighbour_tables import (
    AHEAD,
    CELLS,
    COUNTERS_PER_WORKER,
    MARK_MASK,
    RING,
    VACANT,
    Tables,
    home_with,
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
from batchdyn_kernels.runtime.words import keep_out_of_line

# A loop looks at so many pins beyond its last. The first half must be of known vertices, like 0.
PADDING = 2 * AHEAD

# The note on an edge whose update changes nothing.
IGNORED = -1


class Pins(NamedTuple):
    """A pin is an edge at one of its ends."""

    vertices: Array
    words: Array  # for the other ends
    places: Int32Array  # in the batch, whose edge e has the places 2e and 2e + 1


class Task(NamedTuple):
    """The pins from `start` to `stop`. No other worker may have pins of their vertices."""

    pins: Pins
    start: int
    stop: int
    worker: int


@inline
def write_pin(pins: Pins, i: int, vertex: int, neighbour: int, place: int) -> None:
    pins.vertices[i], pins.words[i], pins.places[i] = vertex, word_for(neighbour), place


@inline
def word_at(pins: Pins, i: int) -> int:
    return int64(np.uint32(pins.words[i]))


@inline
def _find_homes(tables: Tables, task: Task, i: int) -> tuple[int, int]:
    """Put the homes of pin i in the ring. Return those of pin `i - AHEAD`, which they replace."""
    record, counters = tables.records[task.pins.vertices[i]], tables.counters
    first, second = homes_of(tables, record, word_at(task.pins, i))
    prefetch(tables.words, first)
    prefetch(tables.words, second)
    at = (task.worker + 1) * COUNTERS_PER_WORKER + RING + (i & AHEAD - 1)
    homes = counters[at], counters[at + AHEAD]
    counters[at], counters[at + AHEAD] = first, second
    return homes


@step
def _fill_ring(tables: Tables, task: Task, start: int, vertex: int) -> None:
    """With the homes of one vertex's pins from `start` on, or of all for a negative vertex."""
    keep_out_of_line()
    for i in range(start, min(start + AHEAD, task.stop)):
        if vertex < 0 or task.pins.vertices[i] == vertex:
            prefetch(tables.records, int64(task.pins.vertices[i + AHEAD]))
            _find_homes(tables, task, i)


@inline
def _look_ahead(tables: Tables, task: Task, i: int) -> tuple[int, int]:
    """Return the homes of pin i."""
    prefetch(tables.records, int64(task.pins.vertices[i + PADDING]))
    return _find_homes(tables, task, i + AHEAD)


@step
def link_pins(tables: Tables, task: Task, first_stamp: int, notes: Int8Array | None) -> int:
    """Count the pins that are of loops or are there already. Note their edges as `IGNORED`."""
    keep_out_of_line()
    pins, repeated = task.pins, 0
    _fill_ring(tables, task, task.start, -1)
    for i in range(task.start, task.stop):
        homes, edge = _look_ahead(tables, task, i), int64(pins.places[i]) >> 1
        vertex, word = int64(pins.vertices[i]), word_at(pins, i)
        if home_with(tables, homes, word, MARK_MASK)[1] or word == word_for(vertex):
            repeated += 1
            if notes is not None:
                notes[edge] = IGNORED
            continue
        home, vacant = roomier_home(tables, homes)
        cell = home + trailing_zeros(vacant)
        if not vacant:
            cell = make_room(tables, task.worker, vertex, word)
            _fill_ring(tables, task, i + 1, vertex)
        write_cell(tables, cell, word, first_stamp + edge)
        tables.records[vertex].degree += 1
    return repeated


@inline
def note_deletion(tables: Tables, cell: int, pins: Pins, i: int, notes: Int8Array) -> None:
    """Note the edge's mark at its first end. The pin gets the edge's stamp, negated, for a place.

    The notes must start as zeros. Threads seldom write them, so they seldom share their lines.
    """
    mark, place = tables.words[cell] & MARK_MASK, pins.places[i]
    if mark and not place & 1:
        notes[place >> 1] = mark
    pins.places[i] = -int64(tables.words[cell + CELLS])


@step
def unlink_pins(tables: Tables, task: Task, notes: Int8Array | None) -> tuple[int, int]:
    """Count the pins that are not there, whose edges are noted as `IGNORED`, and the marked."""
    keep_out_of_line()
    pins, missing, marked = task.pins, 0, 0
    _fill_ring(tables, task, task.start, -1)
    for i in range(task.start, task.stop):
        homes, vertex, place = _look_ahead(tables, task, i), int64(pins.vertices[i]), pins.places[i]
        home, found = home_with(tables, homes, word_at(pins, i), MARK_MASK)
        if not found:
            missing += 1
            if notes is not None:
                notes[place >> 1] = IGNORED
            continue
        cell, record = home + trailing_zeros(found), tables.records[vertex]
        marked += tables.words[cell] & MARK_MASK != 0
        if notes is not None:
            note_deletion(tables, cell, pins, i, notes)
        tables.words[cell] = VACANT
        record.degree -= 1
        if is_too_large(record):
            shrink(tables, task.worker, vertex)
            _fill_ring(tables, task, i + 1, vertex)
    return missing, marked
