"""A hash table from runs of bytes to int64 values.

A short key lies in its cell beside its value, so a look-up misses the cache once. A long key's cell
has its hash, and the place of its record: its length, and then its bytes in whole words.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, ByteArray, Int64Array, UInt32Array, int64
from batchdyn_kernels.primitives.hashing import below, scramble
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, lean_kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan
from batchdyn_kernels.runtime.words import WORD_BYTES, folded_product, load_word

NO_VALUE = -(1 << 63)
# A short key's `tail` is its bytes after the first word, below its length plus one. A long key's is
# the complement of its record's place.
CELL = np.dtype([("hash", np.int64), ("tail", np.int64), ("value", np.int64)], align=True)
VACANT = 0  # as a `tail`
LONGEST_SHORT = 2 * WORD_BYTES - 1
PADDING = 2 * WORD_BYTES
_ALL_BUT_SIGN = (1 << 63) - 1
# Each step of a look-up runs over so many keys. What it fetches stays in the cache for the next.
_STRIDE = 256
# Enough for an e-mail address or a UUID. The processor fetches ahead in a longer record by itself.
_USUAL_RECORD_WORDS = 5


class Spans(NamedTuple):
    """The i-th is `text[starts[i] : stops[i]]`. The text ends with `PADDING` spare bytes."""

    text: ByteArray
    starts: Int64Array
    stops: Int64Array


class TextTable(NamedTuple):
    cells: Array  # of `CELL`, with linear probing
    records: Int64Array
    cell_of: UInt32Array  # by key, in order of arrival
    secret: int  # odd and random, so that nobody can prepare keys that collide


@inline
def _short_tail(text: ByteArray, start: int, length: int) -> int:
    rest = load_word(text, start + WORD_BYTES) & ~(-1 << 8 * max(length - WORD_BYTES, 0))
    return rest | (length + 1) << 8 * (WORD_BYTES - 1)


@inline
def _short_hash(text: ByteArray, start: int, length: int, secret: int) -> int:
    """Among keys with one tail it is one-to-one, so it stands for the first word."""
    half_bits = 4 * min(length, WORD_BYTES)  # since a shift by a whole word is undefined
    first = load_word(text, start) & ~(-1 << half_bits << half_bits)
    return scramble(first ^ folded_product(_short_tail(text, start, length) ^ secret, secret))


@inline
def _word_of_long(text: ByteArray, start: int, stop: int) -> int:
    """The last word overlaps the one before."""
    return load_word(text, min(start, stop - WORD_BYTES))


@step
def _long_hash(text: ByteArray, start: int, stop: int, secret: int) -> int:
    state = secret * (stop - start)
    while start < stop:
        state = folded_product(state ^ _word_of_long(text, start, stop), secret)
        start += WORD_BYTES
    return scramble(state)


@inline
def _hash(keys: Spans, i: int, secret: int) -> int:
    start, stop = keys.starts[i], keys.stops[i]
    if stop - start > LONGEST_SHORT:
        return _long_hash(keys.text, start, stop, secret)
    return _short_hash(keys.text, start, stop - start, secret)


@step
def _is_record_of(records: Int64Array, place: int, text: ByteArray, start: int, stop: int) -> bool:
    is_same = records[place] == stop - start
    while is_same and start < stop:
        place += 1
        is_same = records[place] == _word_of_long(text, start, stop)
        start += WORD_BYTES
    return is_same


@inline
def _after(cells: Array, position: int) -> int:
    return position + 1 if position + 1 < len(cells) else 0


@inline
def _home(cells: Array, hashed: int) -> int:
    """Never the last cell, so that another follows it."""
    return below(hashed & _ALL_BUT_SIGN, len(cells) - 1)


@inline
def _prefetch_home(cells: Array, hashed: int) -> None:
    prefetch(cells, _home(cells, hashed))
    prefetch(cells, _home(cells, hashed) + 2)  # the probe may run into the next cache line


@inline
def _likely_position(cells: Array, hashed: int) -> int:
    """Most keys are in one of their first two cells. This chooses without a branch."""
    home = _home(cells, hashed)
    return home + (cells[home].hash != hashed)


@inline
def _holds(table: TextTable, position: int, keys: Spans, i: int, hashed: int) -> bool:
    cell, start, stop = table.cells[position], keys.starts[i], keys.stops[i]
    if cell.hash != hashed:
        return False
    if stop - start <= LONGEST_SHORT:
        return cell.tail == _short_tail(keys.text, start, stop - start)
    return cell.tail < 0 and _is_record_of(table.records, ~cell.tail, keys.text, start, stop)


@inline
def _position_of(table: TextTable, keys: Spans, i: int, hashed: int) -> int:
    """Of the key's cell, or of the vacant one that it would take."""
    position = _home(table.cells, hashed)
    while table.cells[position].tail != VACANT and not _holds(table, position, keys, i, hashed):
        position = _after(table.cells, position)
    return position


@parallel
def _find(block: Block, table: TextTable, keys: Spans, values: Int64Array) -> int:
    cells, found = table.cells, 0
    for start in range(block.start, block.stop, _STRIDE):
        stop = min(start + _STRIDE, block.stop)
        for i in range(start, stop):
            values[i] = hashed = _hash(keys, i, table.secret)
            _prefetch_home(cells, hashed)
        for i in range(start, stop if len(table.records) else start):
            place = ~cells[_likely_position(cells, values[i])].tail
            prefetch(table.records, place)
            prefetch(table.records, place + _USUAL_RECORD_WORDS)
        for i in range(start, stop):
            position = _likely_position(cells, values[i])
            if not _holds(table, position, keys, i, values[i]):
                position = _position_of(table, keys, i, values[i])
            is_found = cells[position].tail != VACANT
            values[i] = cells[position].value if is_found else NO_VALUE
            found += is_found
    return found


@kernel
def find_texts(table: TextTable, keys: Spans, threads: int) -> tuple[Int64Array, int]:
    """Each key's value or `NO_VALUE`, and how many were found."""
    values = empty(len(keys.starts), np.int64)
    return values, _find(plan(len(values), threads), table, keys, values)


@lean_kernel
def add_texts(
    table: TextTable, keys: Spans, count: int, end: int, positions: Int64Array, firsts: Int64Array
) -> tuple[int, int]:
    """Give the new keys cells without values, in a table with `count` keys and room for all.

    Write each key's cell to `positions`, and which keys were new to `firsts`. Return the table's
    count and the `end` of its records afterwards.
    """
    before = count
    for i in range(len(positions)):
        positions[i] = _hash(keys, i, table.secret)
    for i in range(len(positions)):
        _prefetch_home(table.cells, positions[min(i + PREFETCH_DISTANCE, len(positions) - 1)])
        hashed, start, stop = positions[i], keys.starts[i], keys.stops[i]
        positions[i] = _position_of(table, keys, i, hashed)
        cell = table.cells[positions[i]]
        if cell.tail != VACANT:
            continue
        table.cell_of[count], firsts[count - before] = positions[i], i
        cell.hash, count = hashed, count + 1
        if stop - start <= LONGEST_SHORT:
            cell.tail = _short_tail(keys.text, start, stop - start)
            continue
        cell.tail, table.records[end] = ~end, stop - start
        end += 1
        while start < stop:
            table.records[end] = _word_of_long(keys.text, start, stop)
            start, end = start + WORD_BYTES, end + 1
    return count, end


@lean_kernel
def move_texts(old: TextTable, positions: UInt32Array, new: TextTable) -> int:
    """Fill an empty table that has the same secret from these cells. Return its records' end."""
    end = int64(0)
    for i in range(-2 * PREFETCH_DISTANCE, len(positions)):
        far, near = i + 2 * PREFETCH_DISTANCE, i + PREFETCH_DISTANCE
        if far < len(positions):
            prefetch(old.cells, int64(positions[far]))
        if 0 <= near < len(positions):
            _prefetch_home(new.cells, old.cells[positions[near]].hash)
        if i < 0:
            continue
        cell = old.cells[positions[i]]
        position = _home(new.cells, cell.hash)
        while new.cells[position].tail != VACANT:
            position = _after(new.cells, position)
        new.cell_of[i], moved = position, new.cells[position]
        moved.hash, moved.tail, moved.value = cell.hash, cell.tail, cell.value
        if cell.tail < 0:
            moved.tail, place = ~end, ~cell.tail
            for word in range(1 + (old.records[place] + WORD_BYTES - 1) // WORD_BYTES):
                new.records[end] = old.records[place + word]
                end += 1
    return end


@lean_kernel
def join_texts(spans: Spans, joined: ByteArray) -> None:
    """Copy them one after another, and skip a byte after each."""
    end = 0
    for i in range(len(spans.starts)):
        for place in range(spans.starts[i], spans.stops[i]):
            joined[end] = spans.text[place]
            end += 1
        end += 1
