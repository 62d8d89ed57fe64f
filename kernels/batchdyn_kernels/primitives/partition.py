"""A stable counting sort into a few buckets, each of which one thread can then finish alone."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, UInt16Array
from batchdyn_kernels.runtime.intrinsics import prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, subroutine
from batchdyn_kernels.runtime.memory import ITEMS_PER_LINE, empty
from batchdyn_kernels.runtime.parallel import GRAIN, Block, Plan, parallel, plan_for_work

# Writing to more places at once than this overflows the cache.
MAX_BUCKETS = 1024
# With fewer, neighbouring blocks share too many cache lines, and the table of cursors is too big.
_ITEMS_PER_CURSOR = 32


class Partition(NamedTuple):
    loop: Plan
    bucket_of: UInt16Array  # by item
    cursors: Int64Array  # where each block starts to write in each bucket
    offsets: Int64Array  # where each bucket starts, and the last ends


@inline
def count_buckets(size: int) -> int:
    return max(1, min(size // GRAIN, MAX_BUCKETS))


@inline
def plan_partition(size: int, items: int, buckets: int, threads: int) -> Plan:
    """For a loop over `size` things, which deal out about so many items."""
    return plan_for_work(size, items * GRAIN // max(GRAIN, buckets * _ITEMS_PER_CURSOR), threads)


@parallel
def _count(block: Block, bucket_of: UInt16Array, buckets: int, cursors: Int64Array) -> None:
    counts = cursors[block.number * buckets : (block.number + 1) * buckets]
    for bucket in range(buckets):
        counts[bucket] = 0
    for i in range(block.start, block.stop):
        counts[bucket_of[i]] += 1


@inline
def counts_to_cursors(cursors: Int64Array, offsets: Int64Array) -> None:
    """From each block's count for each bucket, to the fields of a `Partition`."""
    buckets = len(offsets) - 1
    # Row by row, since vector instructions can then take many buckets at once.
    for bucket in range(buckets + 1):
        offsets[bucket] = 0
    for row in range(0, len(cursors), buckets):
        for bucket in range(buckets):
            offsets[bucket] += cursors[row + bucket]
    total = 0
    for bucket in range(buckets):
        total += offsets[bucket]
        offsets[bucket] = total
    for row in range(len(cursors) - buckets, -1, -buckets):
        for bucket in range(buckets):
            offsets[bucket] = cursors[row + bucket] = offsets[bucket] - cursors[row + bucket]
    offsets[buckets] = total


@subroutine
def partition(bucket_of: UInt16Array, buckets: int, threads: int) -> Partition:
    loop = plan_partition(len(bucket_of), len(bucket_of), buckets, threads)
    cursors, offsets = empty(loop.blocks * buckets, np.int64), empty(buckets + 1, np.int64)
    _count(loop, bucket_of, buckets, cursors)
    counts_to_cursors(cursors, offsets)
    return Partition(loop, bucket_of, cursors, offsets)


@inline
def deal(cursors: Int64Array, bucket: int, value: int, out: Array) -> None:
    place = cursors[bucket]
    out[place], cursors[bucket] = value, place + 1
    # The processor follows only a few streams by itself.
    prefetch_to_write(out, place + ITEMS_PER_LINE)


@parallel
def _scatter(
    block: Block,
    parts: Partition,
    cursors: Int64Array,
    values: Array | None,
    wanted: int,
    out: Array,
) -> None:
    buckets = len(parts.offsets) - 1
    mine = cursors[block.number * buckets : (block.number + 1) * buckets]
    for bucket in range(buckets):
        mine[bucket] = parts.cursors[block.number * buckets + bucket]
    for i in range(block.start, block.stop):
        if parts.bucket_of[i] < wanted:
            deal(mine, parts.bucket_of[i], i if values is None else values[i], out)


@subroutine
def scatter_into(parts: Partition, values: Array | None, buckets: int, out: Array) -> None:
    """Write the values, or else the positions, of the first so many buckets."""
    _scatter(parts.loop, parts, empty(len(parts.cursors), np.int64), values, buckets, out)


@subroutine
def scatter(parts: Partition, values: Array) -> Array:
    """The values, bucket after bucket."""
    out = empty(len(values), values.dtype)
    scatter_into(parts, values, len(parts.offsets) - 1, out)
    return out
