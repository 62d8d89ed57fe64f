"""Semisort and what follows from it: group-by, sum-by and removing duplicates.

All take linear expected work. Groups come in no meaningful order, but always in the same one.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array, int64
from batchdyn_kernels.primitives.buckets import (
    Buckets,
    bucket_by_hash,
    longest_bucket,
    number_keys,
    table_size,
)
from batchdyn_kernels.primitives.elementwise import arange, copy_segments
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.partition import scatter
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets, sum_blocks
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    parallel,
    parallel_with_scratch,
    plan,
    plan_for_work,
)


class Groups(NamedTuple):
    """`values[offsets[i] : offsets[i + 1]]` came with `keys[i]`, in that order."""

    keys: Int64Array
    offsets: Int64Array
    values: Int64Array


@subroutine
def _collect(
    buckets: Buckets, counts: Int64Array, fronts: Array, spare: int
) -> tuple[Array, Array]:
    """The `counts[bucket]` first keys and `fronts` of each bucket; `spare` more room for these."""
    offsets, threads = buckets.parts.offsets, buckets.parts.loop.threads
    counts[-1] = 0
    total = sizes_to_offsets(counts)
    keys, out = empty(total, np.int64), empty(total + spare, fronts.dtype)
    loop = plan_for_work(len(offsets) - 1, total, threads)
    copy_segments(loop, buckets.keys, offsets, counts, keys)
    copy_segments(loop, fronts, offsets, counts, out)
    return keys, out


@parallel_with_scratch
def _group_buckets(
    block: Block, buckets: Buckets, values: Int64Array, starts: Int64Array, counts: Int64Array
) -> None:
    offsets = buckets.parts.offsets
    longest = longest_bucket(offsets, block.start, block.stop)
    table, numbers = empty(table_size(longest), np.int32), empty(longest, np.int32)
    cursors, ungrouped = empty(longest, np.int64), empty(longest, np.int64)
    for bucket in range(block.start, block.stop):
        start, size = offsets[bucket], offsets[bucket + 1] - offsets[bucket]
        counts[bucket] = groups = number_keys(buckets.keys[start : start + size], table, numbers)
        for group in range(groups):
            cursors[group] = 0
        for i in range(size):
            cursors[numbers[i]] += 1
            ungrouped[i] = values[start + i]
        sizes_to_offsets(cursors[:groups])
        for group in range(groups):
            starts[start + group] = start + cursors[group]
        for i in range(size):
            values[start + cursors[numbers[i]]] = ungrouped[i]
            cursors[numbers[i]] += 1


@kernel
def group_by(keys: Int64Array, values: Int64Array, threads: int) -> Groups:
    buckets = bucket_by_hash(keys, threads)
    offsets = buckets.parts.offsets
    grouped = scatter(buckets.parts, values)
    starts, counts = empty(len(keys), np.int64), empty(len(offsets), np.int64)
    loop = plan_for_work(buckets.light, len(keys), threads)
    _group_buckets(loop, buckets, grouped, starts, counts)
    for heavy in range(buckets.light, len(offsets) - 1):
        starts[offsets[heavy]], counts[heavy] = offsets[heavy], 1
    distinct, group_offsets = _collect(buckets, counts, starts, int64(1))
    group_offsets[-1] = len(keys)
    return Groups(distinct, group_offsets, grouped)


def semisort(keys: Int64Array, threads: int) -> Groups:
    """The positions of the keys, grouped by key."""
    return group_by(keys, arange(0, len(keys), threads), threads)


@parallel_with_scratch
def _sum_buckets(block: Block, buckets: Buckets, values: Array, counts: Int64Array) -> None:
    offsets = buckets.parts.offsets
    longest = longest_bucket(offsets, block.start, block.stop)
    table, numbers = empty(table_size(longest), np.int32), empty(longest, np.int32)
    for bucket in range(block.start, block.stop):
        start, stop = offsets[bucket], offsets[bucket + 1]
        counts[bucket] = number_keys(buckets.keys[start:stop], table, numbers)
        # An item's number is at most its index, so the sums can grow over the values read.
        for i in range(stop - start):
            value = values[start + i]
            values[start + i] = 0
            values[start + numbers[i]] += value


@kernel
def sum_by(keys: Int64Array, values: Array, threads: int) -> tuple[Int64Array, Array]:
    """The distinct keys, and the sum of the values of each."""
    buckets = bucket_by_hash(keys, threads)
    offsets = buckets.parts.offsets
    sums, counts = scatter(buckets.parts, values), empty(len(offsets), np.int64)
    _sum_buckets(plan_for_work(buckets.light, len(keys), threads), buckets, sums, counts)
    for heavy in range(buckets.light, len(offsets) - 1):
        start, stop = offsets[heavy], offsets[heavy + 1]
        loop = plan(stop - start, threads)
        totals = empty(loop.blocks, values.dtype)
        sum_blocks(loop, sums[start:stop], totals)
        sums[start], counts[heavy] = sizes_to_offsets(totals), 1
    return _collect(buckets, counts, sums, int64(0))


def count_by(keys: Int64Array, threads: int) -> tuple[Int64Array, Int64Array]:
    """The distinct keys, and how often each occurs."""
    return sum_by(keys, np.ones(len(keys), np.int64), threads)


@parallel
def _flag_firsts(block: Block, groups: Groups, flags: BoolArray) -> None:
    for group in range(block.start, block.stop):
        flags[groups.values[groups.offsets[group]]] = True


@kernel
def _flag_group_firsts(groups: Groups, flags: BoolArray, threads: int) -> None:
    _flag_firsts(plan(len(groups.keys), threads), groups, flags)


def first_occurrences(keys: Int64Array, threads: int) -> BoolArray:
    """Flags for the keys that differ from all before them."""
    flags = np.zeros(len(keys), np.bool_)
    _flag_group_firsts(semisort(keys, threads), flags, threads)
    return flags


def remove_duplicates(keys: Int64Array, threads: int) -> Int64Array:
    """The distinct keys, in the order in which they first occur."""
    return pack(keys, first_occurrences(keys, threads), threads)
