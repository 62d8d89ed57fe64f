"""Many growing lists of int32 in one arena, appended to and emptied by the batch.

A full list moves to a block of twice the size. Its old block is left behind, which at most doubles
the arena.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, UInt16Array, int64
from batchdyn_kernels.primitives.partition import count_buckets, partition, scatter
from batchdyn_kernels.primitives.prefix_sum import prefix_sum, segment_of, sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, leading_zeros, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

HEADER = np.dtype([("start", np.int64), ("length", np.int32), ("capacity", np.int32)], align=True)
# How much of an arena is taken, and the room that a kernel has last found lacking.
ARENA = np.dtype([("used", np.int64), ("wanted", np.int64)])
NO_LIST = -1

_FIRST_CAPACITY = 4
# A whole cache line: a block of 8 would save little and be left behind soon.
_SECOND_CAPACITY = 16
# Lists go to a thread in runs of 2**6, so that threads share few cache lines.
_RUN_BITS = 6
_GOLDEN_RATIO = 0x9E3779B1  # of 2**32: its multiples spread neighbouring runs evenly
_LISTS_AHEAD = 8
_VALUE_BITS = (1 << 32) - 1


class Lists(NamedTuple):
    headers: Array  # of HEADER; all zeros is an empty list
    arena: Int32Array


class Overflow(NamedTuple):
    """The entries that found their lists full, by bucket."""

    entries: Int64Array
    starts: Int64Array
    stops: Int64Array
    room: Int64Array  # where each bucket's new blocks start, and the last ends


@inline
def entry_for(list_id: int, value: int) -> int:
    """The request to append a value to a list, as one word."""
    return int64(list_id) << 32 | value


@inline
def values_of(lists: Lists, list_id: int) -> range:
    """The list's places in the arena."""
    header = lists.headers[list_id]
    return range(header.start, header.start + header.length)


@inline
def look_ahead_in_lists(lists: Lists, ids: Int64Array, i: int, distance: int) -> None:
    """Prefetch for a loop at `ids[i]` that reads each of those lists."""
    last = len(ids) - 1
    prefetch(lists.headers, ids[min(i + 2 * distance, last)])
    prefetch(lists.arena, lists.headers[ids[min(i + distance, last)]].start)


@inline
def list_in(entry: int) -> int:
    return entry >> 32


@inline
def value_in(entry: int) -> int:
    return entry & _VALUE_BITS


@inline
def capacity_for(length: int) -> int:
    power = 1 << 64 - leading_zeros(int64(max(length, _SECOND_CAPACITY) - 1))
    return _FIRST_CAPACITY if length <= _FIRST_CAPACITY else min(power, (1 << 31) - 1)


@inline
def bucket_of_list(list_id: int, buckets: int) -> int:
    return ((list_id >> _RUN_BITS) * _GOLDEN_RATIO & _VALUE_BITS) * buckets >> 32


@inline
def has_room_to_append(lists: Lists, arena: Array, entries: int, lengths: int) -> bool:
    """For so many calls of `append_one`, on lists with at most these lengths in all."""
    # A list's new blocks double, up to less than twice its final length.
    room = 4 * min(lengths, arena[0].used) + (_FIRST_CAPACITY + _SECOND_CAPACITY) * entries
    fits = arena[0].used + room <= len(lists.arena)
    arena[0].wanted = 0 if fits else room
    return fits


@inline
def append_one(lists: Lists, arena: Array, list_id: int, value: int) -> None:
    header, used = lists.headers[list_id], arena[0].used
    if header.length == header.capacity:
        for position in range(header.length):
            lists.arena[used + position] = lists.arena[header.start + position]
        header.start, header.capacity = used, capacity_for(header.length + 1)
        arena[0].used += header.capacity
    lists.arena[header.start + header.length] = value
    header.length += 1


@inline
def _look_ahead(lists: Lists, entries: Int64Array, i: int, last: int, to_end: bool) -> None:
    prefetch(lists.headers, list_in(entries[min(i + 2 * PREFETCH_DISTANCE, last)]))
    header = lists.headers[list_in(entries[min(i + PREFETCH_DISTANCE, last)])]
    prefetch(lists.arena, header.start + header.length * to_end)


@parallel
def _choose_buckets(block: Block, entries: Int64Array, buckets: int, out: UInt16Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = bucket_of_list(list_in(entries[i]), buckets)


@kernel
def share_out(entries: Int64Array, threads: int) -> tuple[Int64Array, Int64Array]:
    """The entries in buckets that share no list, and where each bucket starts and the last ends."""
    buckets = count_buckets(len(entries))
    bucket_of = empty(len(entries), np.uint16)
    _choose_buckets(plan(len(entries), threads), entries, buckets, bucket_of)
    parts = partition(bucket_of, buckets, threads)
    return scatter(parts, entries), parts.offsets


@parallel
def _append(block: Block, lists: Lists, overflow: Overflow, crowded: int) -> int:
    """A full list goes on counting, so that it learns the size of the block that it needs."""
    entries, last, skipped = overflow.entries, overflow.starts[block.stop] - 1, 0
    for bucket in range(block.start, block.stop):
        stop, room = overflow.starts[bucket], 0
        is_crowded = overflow.starts[bucket + 1] - stop > crowded
        for i in range(stop, stop if is_crowded else overflow.starts[bucket + 1]):
            _look_ahead(lists, entries, i, last, True)
            entry = entries[i]
            header = lists.headers[list_in(entry)]
            length = header.length
            header.length = length + 1
            if length < header.capacity:
                lists.arena[header.start + length] = value_in(entry)
                continue
            room += capacity_for(length + 1) - capacity_for(length) * (length > header.capacity)
            entries[stop] = entry
            stop += 1
        overflow.stops[bucket], overflow.room[bucket] = stop, room
        skipped += is_crowded
    return skipped


@parallel
def _relocate(block: Block, lists: Lists, overflow: Overflow, used: int) -> None:
    for bucket in range(block.start, block.stop):
        start, last = used + overflow.room[bucket], overflow.stops[bucket] - 1
        for i in range(overflow.starts[bucket], last + 1):
            _look_ahead(lists, overflow.entries, i, last, False)
            header = lists.headers[list_in(overflow.entries[i])]
            if header.length > header.capacity:
                for position in range(header.capacity):
                    lists.arena[start + position] = lists.arena[header.start + position]
                header.length, header.capacity = header.capacity, capacity_for(header.length)
                header.start = start
                start += header.capacity
            lists.arena[header.start + header.length] = value_in(overflow.entries[i])
            header.length += 1


@kernel
def relocate(lists: Lists, overflow: Overflow, used: int, threads: int) -> None:
    """Finish an `append`, moving the full lists to the arena from `used` on."""
    _relocate(plan_for_work(len(overflow.stops), overflow.room[-1], threads), lists, overflow, used)


@kernel
def append(
    lists: Lists,
    entries: Int64Array,
    starts: Int64Array,
    free: tuple[int, int],
    crowded: int,
    threads: int,
) -> tuple[int, Overflow | None, int]:
    """Append entries that are shared out, moving full lists to the arena's `free` range.

    Return the room taken; if that range has less, what is left for `relocate` to do in a larger
    one; and the number of buckets left out for having more than `crowded` entries.
    """
    buckets, (used, limit) = len(starts) - 1, free
    stops, rooms = empty(buckets, np.int64), empty(buckets + 1, np.int64)
    overflow = Overflow(entries, starts, stops, rooms)
    rooms[buckets] = 0
    skipped = _append(plan_for_work(buckets, len(entries), threads), lists, overflow, crowded)
    room, unfinished = sizes_to_offsets(rooms), None
    if used + room > limit:
        unfinished = overflow
    else:
        relocate(lists, overflow, used, threads)
    return room, unfinished, skipped


@parallel
def _measure(block: Block, headers: Array, ids: Int64Array, lengths: Int64Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(headers, ids[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        lengths[i] = 0 if ids[i] == NO_LIST else headers[ids[i]].length


@parallel
def _copy_out(
    block: Block,
    lists: Lists,
    ids: Int64Array,
    offsets: Int64Array,
    values: Int64Array,
    sources: Int64Array,
) -> None:
    """The blocks cut the output, so a long list is shared out too."""
    source = segment_of(offsets, block.start)
    for i in range(block.start, block.stop):
        while offsets[source + 1] <= i:
            source += 1
            coming = ids[min(source + _LISTS_AHEAD, len(ids) - 1)]
            if coming != NO_LIST:
                prefetch(lists.arena, lists.headers[coming].start)
        values[i] = lists.arena[lists.headers[ids[source]].start + i - offsets[source]]
        sources[i] = source


@parallel
def _clear(block: Block, headers: Array, ids: Int64Array) -> None:
    for i in range(block.start, block.stop):
        if ids[i] != NO_LIST:
            headers[ids[i]].length = 0


@kernel
def gather(lists: Lists, ids: Int64Array, clear: bool, threads: int) -> tuple[Int64Array, Array]:
    """The values of some lists, and for each value the index in `ids` of its list."""
    lengths = empty(len(ids), np.int64)
    _measure(plan(len(ids), threads), lists.headers, ids, lengths)
    offsets = prefix_sum(lengths, threads)
    values, sources = empty(offsets[-1], np.int64), empty(offsets[-1], np.int64)
    _copy_out(plan(len(values), threads), lists, ids, offsets, values, sources)
    if clear:
        _clear(plan(len(ids), threads), lists.headers, ids)
    return values, sources
