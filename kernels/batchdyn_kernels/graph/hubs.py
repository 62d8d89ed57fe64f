"""The *hubs* of a large batch: vertices with so many of its pins that threads must share them.

A hub's table first grows to its final size. Each of its shares then has regions of its own.
"""

from typing import Any

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int64Array, int64
from batchdyn_kernels.graph.linking import IGNORED, Task, note_deletion, word_at
from batchdyn_kernels.graph.neighbour_tables import (
    AHEAD,
    MARK_MASK,
    REGION_BITS,
    STAMP,
    VACANT,
    VERTICES,
    Split,
    Tables,
    count_buckets_of,
    hash_of,
    home_with,
    homes_of,
    is_too_large,
    move_one_aside,
    neighbour_in,
    prefetch_homes,
    roomier_home,
    shrink,
    split_buckets,
    start_growing,
    word_for,
    write_cell,
)
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.intrinsics import trailing_zeros
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered

_SHARE_BITS = 6
SHARES_PER_HUB = 1 << _SHARE_BITS
# A hub has so many pins, which fill a table with a region for each share.
_FEWEST_PINS = 1 << 15
# It also has so many of the sampled pins. Any other vertex leaves its share near the mean size.
_SAMPLES, _FEWEST_HITS = 128, 5
# Neighbours a bucket at which no region runs out of room, but by a vanishing chance.
_ROOMY = 5


@inline
def _has_regions_for_all(record: Any) -> bool:
    return min(record.first_bits, record.second_bits) >= REGION_BITS + _SHARE_BITS


@inline
def index_in(hubs: Int64Array, vertex: int) -> int:
    """Or `len(hubs)`."""
    for index in range(len(hubs)):
        if hubs[index] == vertex:
            return index
    return len(hubs)


@subroutine
def find_hubs(tables: Tables, ends: Int64Array, is_insertion: bool) -> Int64Array:
    """By a sample. No result depends on which they are."""
    sample, count = np.empty(_SAMPLES * (len(ends) >= _FEWEST_PINS), np.int64), 0
    for i in range(len(sample)):
        sample[i] = ends[mix(i) % len(ends)]
    for i in range(len(sample)):
        vertex, hits = sample[i], 0
        for j in range(i, len(sample)):
            hits += sample[j] == vertex
        if (
            hits >= _FEWEST_HITS
            and hits * len(ends) >= _FEWEST_PINS * _SAMPLES
            and 0 <= vertex < tables.counters[VERTICES]
            and (is_insertion or _has_regions_for_all(tables.records[vertex]))
            and index_in(sample[:count], vertex) == count
        ):
            sample[count] = vertex
            count += 1
    return sample[:count]


@inline
def share_at_hub(tables: Tables, neighbour: int) -> int:
    return hash_of(tables, word_for(neighbour)) >> REGION_BITS & SHARES_PER_HUB - 1


@parallel
def _split(block: Block, tables: Tables, hub: int, split: Split) -> None:
    split_buckets(tables, tables.records[hub], split, block.start, block.stop)


@step
def make_room_at(tables: Tables, hub: int, pins: int, threads: int) -> None:
    record = tables.records[hub]
    while not _has_regions_for_all(record) or record.degree + pins > _ROOMY * count_buckets_of(
        record
    ):
        split = start_growing(tables, 0, record)
        _split(plan_scattered(split.buckets, threads), tables, hub, split)


@step
def change_share(tables: Tables, task: Task, hub: int, notes: Int8Array, is_insertion: bool) -> int:
    """As `link_pins` or `unlink_pins`, but it leaves the record alone. Count the ignored pins."""
    pins, record, ignored = task.pins, tables.records[hub], 0
    for i in range(task.start, task.stop):
        prefetch_homes(tables, hub, neighbour_in(word_at(pins, min(i + AHEAD, task.stop - 1))))
        word, edge = word_at(pins, i), int64(pins.places[i]) >> 1
        homes = homes_of(tables, record, word)
        home, cells = home_with(tables, homes, word, MARK_MASK)
        if (cells != 0) == is_insertion:
            notes[edge] = IGNORED
            ignored += 1
        elif is_insertion:
            home, cells = roomier_home(tables, homes)
            if not cells:
                if not move_one_aside(tables, record, homes):
                    raise MemoryError("a region of a hub's table is full")
                home, cells = roomier_home(tables, homes)
            write_cell(
                tables, home + trailing_zeros(cells), word, tables.counters[STAMP] + 1 + edge
            )
        else:
            note_deletion(tables, home + trailing_zeros(cells), pins, i, notes)
            tables.words[home + trailing_zeros(cells)] = VACANT
    return ignored


@step
def add_to_degree(tables: Tables, hub: int, change: int) -> None:
    """Once its shares are done."""
    tables.records[hub].degree += change
    if is_too_large(tables.records[hub]):
        shrink(tables, 0, hub)
