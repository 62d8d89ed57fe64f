"""A graph as one small hash table of neighbours for each vertex.

A table is made of *buckets* of one cache line: eight neighbours, and the *stamp* of each edge,
which tells its age. A neighbour can lie in one bucket of the table's first *side* or in one of its
second, so a look-up is two vector comparisons, and a deletion leaves nothing behind.

Up to eight neighbours, both sides are the same bucket. Then they have a bucket each, and from there
on one is twice as long as the other. To grow, the shorter is split into one four times as long.
That moves a third of the table, and cannot overflow.

The numbers of a neighbour's two buckets differ only in their lowest bits. So a large table falls
into *regions* that never exchange a neighbour, and that threads can change at once.

Where a neighbour lies depends on a random salt and on the threads. No result may depend on it.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, UInt32Array, int64
from batchdyn_kernels.runtime.intrinsics import (
    WINDOW,
    alike_words,
    atomic_add,
    prefetch,
    trailing_zeros,
)
from batchdyn_kernels.runtime.jit import inline, step
from batchdyn_kernels.runtime.words import count_ones, either, folded_product, keep_out_of_line

CELLS = WINDOW  # of a bucket. As many stamps follow them
BUCKET_WORDS = 2 * CELLS
# A cell's word is its neighbour plus one, over a mark that an algorithm may use.
MARK_BITS = 2
MARK_MASK = (1 << MARK_BITS) - 1
VACANT = 0
# Fills bucket 0, which is the table of every vertex that has had no edge: it is full, of nobody.
NOBODY = MARK_MASK
NOWHERE = -1

# Each side's first bucket, and the logarithm of its length.
RECORD = np.dtype(
    [(name, np.uint32) for name in ("first", "second")]
    + [("degree", np.int32), ("first_bits", np.uint8), ("second_bits", np.uint8)],
    align=True,
)

# The places in `Tables.counters`. `USED` counts buckets, and `STAMP` is the last that was given.
# `DEALT` counts the pins that a large deletion has written down, which taking it back needs.
EDGES, STAMP, VERTICES, SALT, USED, DEALT = range(6)
# Then each worker has counters of its own: the next and the last bucket of its supply, and from
# `RING` on the homes of the pins that it has prefetched.
AHEAD, RING = 16, 8
COUNTERS_PER_WORKER = RING + 2 * AHEAD
SUPPLY = 64

# Neighbours a bucket from which a table grows, rather than move one aside.
_CROWDED = 6
REGION_BITS = 6
_SPREAD = 0x3F58476D1CE4E5B9


class Tables(NamedTuple):
    records: Array  # by vertex, a `RECORD`
    words: UInt32Array  # the buckets
    counters: Array


@inline
def word_for(neighbour: int) -> int:
    return (neighbour + 1) << MARK_BITS


@inline
def neighbour_in(word: int) -> int:
    """Negative for a cell with no neighbour."""
    return (int64(word) >> MARK_BITS) - 1


def neighbours_in(words: Array) -> Array:
    """`neighbour_in` for the lower 32 bits of each, outside a kernel."""
    return (words.astype(np.uint32) >> MARK_BITS).astype(np.int64) - 1


def buckets_needed(used: int, pins: int) -> int:
    """The room for a batch. Every table may grow, and each new pin may start one."""
    return 3 * used + 2 * pins + 4 * SUPPLY


room_needed = inline(buckets_needed)


@inline
def hash_of(tables: Tables, word: int) -> int:
    return folded_product(word ^ tables.counters[SALT], _SPREAD)


@inline
def homes_of(tables: Tables, record: Any, word: int) -> tuple[int, int]:
    """Where the bucket for an unmarked word starts, on each side."""
    hashed = hash_of(tables, word)
    other = hashed ^ hashed >> 32 & (1 << REGION_BITS) - 1
    return (
        (int64(record.first) + (hashed & (1 << int64(record.first_bits)) - 1)) * BUCKET_WORDS,
        (int64(record.second) + (other & (1 << int64(record.second_bits)) - 1)) * BUCKET_WORDS,
    )


@inline
def home_with(tables: Tables, homes: tuple[int, int], word: int, ignored: int) -> tuple[int, int]:
    """A bucket with the word, but for the ignored bits, and a bit for each such cell, if any."""
    first = alike_words(tables.words, homes[0], word, ignored)
    second = alike_words(tables.words, homes[1], word, ignored)
    return either(first != 0, homes[0], homes[1]), either(first != 0, first, second)


@inline
def prefetch_homes(tables: Tables, vertex: int, neighbour: int) -> None:
    first, second = homes_of(tables, tables.records[vertex], word_for(neighbour))
    prefetch(tables.words, first)
    prefetch(tables.words, second)


@inline
def prefetch_table(tables: Tables, vertex: int) -> None:
    """The start of each side, which for most vertices is all of it."""
    record = tables.records[vertex]
    prefetch(tables.words, int64(record.first) * BUCKET_WORDS)
    prefetch(tables.words, int64(record.second) * BUCKET_WORDS)


@inline
def place_of(tables: Tables, vertex: int, neighbour: int) -> int:
    """The index in `words` of the neighbour's cell, or `NOWHERE`."""
    homes = homes_of(tables, tables.records[vertex], word_for(neighbour))
    home, cells = home_with(tables, homes, word_for(neighbour), MARK_MASK)
    return home + trailing_zeros(cells) if cells else NOWHERE


@inline
def vacant_cells(tables: Tables, start: int) -> int:
    """A bit for each cell of the bucket that starts there."""
    return alike_words(tables.words, start, VACANT, 0)


@inline
def taken_cells(tables: Tables, start: int) -> int:
    """A bit for each cell with a neighbour. `NOBODY` is none."""
    return alike_words(tables.words, start, VACANT, MARK_MASK) ^ (1 << CELLS) - 1


@inline
def roomier_home(tables: Tables, homes: tuple[int, int]) -> tuple[int, int]:
    """The bucket with more vacant cells, and a bit for each of those."""
    first, second = vacant_cells(tables, homes[0]), vacant_cells(tables, homes[1])
    is_first = count_ones(first) >= count_ones(second)
    return either(is_first, homes[0], homes[1]), either(is_first, first, second)


@inline
def _sides(record: Any) -> tuple[int, int, int, int]:
    """The first bucket and the length of each."""
    first, second = int64(record.first), int64(record.second)
    return (
        first,
        1 << int64(record.first_bits),
        second,
        int64(first != second) << record.second_bits,
    )


@inline
def count_buckets_of(record: Any) -> int:
    _, first_length, _, second_length = _sides(record)
    return first_length + second_length


@inline
def _nth_bucket(sides: tuple[int, int, int, int], index: int) -> int:
    first, first_length, second, _ = sides
    return (
        index + first + (index >= first_length) * (second - first_length - first)
    ) * BUCKET_WORDS


@inline
def bucket_start(record: Any, index: int) -> int:
    """In `words`, for an index below `count_buckets_of`."""
    return _nth_bucket(_sides(record), index)


@inline
def _allocate(tables: Tables, worker: int, count: int) -> int:
    """Empty buckets. A worker takes few at a time from a supply of its own, with no atomic."""
    counters, supply = tables.counters, (worker + 1) * COUNTERS_PER_WORKER
    if counters[supply] + count <= counters[supply + 1]:
        counters[supply] += count
        return counters[supply] - count
    taken = count if count > SUPPLY // 8 else SUPPLY
    start = atomic_add(counters, USED, taken)
    if (start + taken) * BUCKET_WORDS > len(tables.words):
        raise MemoryError("the tables of neighbours have outgrown their room")
    if taken > count:
        counters[supply], counters[supply + 1] = start + count, start + taken
    return start


@inline
def write_cell(tables: Tables, place: int, word: int, stamp: int) -> None:
    tables.words[place], tables.words[place + CELLS] = word, stamp


class Split(NamedTuple):
    """The side that a growing table has left, whose neighbours are yet to move."""

    side: int
    start: int  # in `words`
    buckets: int


@inline
def start_growing(tables: Tables, worker: int, record: Any) -> Split:
    first, first_length, second, second_length = _sides(record)
    start = _allocate(tables, worker, 2 * max(first_length, second_length) - (not second_length))
    side = int64(first_length > second_length)
    if side:
        record.second, record.second_bits = start, record.first_bits + (second_length > 0)
        record.first = first or start
    else:
        record.first, record.first_bits = start, record.second_bits + 1
    return Split(side, (second if side else first) * BUCKET_WORDS, min(first_length, second_length))


@inline
def split_buckets(tables: Tables, record: Any, split: Split, start: int, stop: int) -> None:
    """No two of them go to the same new bucket."""
    for cell in range(start * CELLS, stop * CELLS):
        place = split.start + cell // CELLS * BUCKET_WORDS + cell % CELLS
        word = int64(tables.words[place])
        if word != VACANT:
            home = homes_of(tables, record, word & ~MARK_MASK)[split.side]
            home += trailing_zeros(vacant_cells(tables, home))
            write_cell(tables, home, word, int64(tables.words[place + CELLS]))


@inline
def move_one_aside(tables: Tables, record: Any, full: tuple[int, int]) -> bool:
    """From one of two full buckets to its other home."""
    for cell in range(2 * CELLS):
        place = full[cell // CELLS] + cell % CELLS
        word = int64(tables.words[place])
        homes = homes_of(tables, record, word & ~MARK_MASK)
        home, vacant = home_with(tables, homes, VACANT, 0)
        if vacant:
            write_cell(
                tables, home + trailing_zeros(vacant), word, int64(tables.words[place + CELLS])
            )
            tables.words[place] = VACANT
            return True
    return False


@step
def make_room(tables: Tables, worker: int, vertex: int, word: int) -> int:
    """Return a vacant place for the word."""
    keep_out_of_line()
    record = tables.records[vertex]
    while True:
        homes = homes_of(tables, record, word & ~MARK_MASK)
        home, vacant = home_with(tables, homes, VACANT, 0)
        if vacant:
            return home + trailing_zeros(vacant)
        buckets = count_buckets_of(record)
        is_crowded = buckets <= 2 or record.degree >= _CROWDED * buckets
        if is_crowded or not move_one_aside(tables, record, homes):
            split = start_growing(tables, worker, record)
            split_buckets(tables, record, split, 0, split.buckets)


@step
def shrink(tables: Tables, worker: int, vertex: int) -> None:
    """Fill a new table, so that a scan stays in step with the degree."""
    keep_out_of_line()
    record = tables.records[vertex]
    old, degree = _sides(record), record.degree
    record.first = record.second = record.first_bits = record.second_bits = record.degree = 0
    for cell in range((old[1] + old[3]) * CELLS):
        if record.degree == degree:
            break
        place = _nth_bucket(old, cell // CELLS) + cell % CELLS
        word = int64(tables.words[place])
        if word != VACANT:
            stamp = int64(tables.words[place + CELLS])
            write_cell(tables, make_room(tables, worker, vertex, word), word, stamp)
            record.degree += 1


@inline
def is_too_large(record: Any) -> bool:
    return not (record.degree + 2) >> record.first_bits
