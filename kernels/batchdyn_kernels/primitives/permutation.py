"""A uniformly random order: deal the items into random buckets, then shuffle each in cache."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, UInt16Array
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.primitives.hashing import below, mix, scramble
from batchdyn_kernels.primitives.partition import count_buckets, partition, scatter
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

_STEPS_PER_SORT = 4


@inline
def shuffle_serially(values: Int64Array, start: int, stop: int, seed: int) -> None:
    """Fisher and Yates's shuffle of `values[start:stop]`."""
    stream = mix(seed)
    for i in range(start + 1, stop):
        j = start + below(mix(stream + i), i - start + 1)
        values[i], values[j] = values[j], values[i]


@parallel
def _deal(block: Block, seed: int, buckets: int, bucket_of: UInt16Array) -> None:
    stream = mix(~seed)
    for i in range(block.start, block.stop):
        bucket_of[i] = below(mix(stream + i), buckets)


@parallel
def _shuffle_buckets(block: Block, values: Int64Array, offsets: Int64Array, seed: int) -> None:
    for bucket in range(block.start, block.stop):
        shuffle_serially(values, offsets[bucket], offsets[bucket + 1], seed)


@kernel
def shuffled(values: Int64Array, seed: int, threads: int) -> Int64Array:
    size, buckets = len(values), count_buckets(len(values))
    bucket_of = empty(size, np.uint16)
    _deal(plan(size, threads), seed, buckets, bucket_of)
    parts = partition(bucket_of, buckets, threads)
    out = scatter(parts, values)
    _shuffle_buckets(plan_for_work(buckets, size, threads), out, parts.offsets, seed)
    return out


@parallel
def _deal_by_hash(
    block: Block, keys: Int64Array, salt: int, buckets: int, bucket_of: UInt16Array
) -> None:
    for i in range(block.start, block.stop):
        bucket_of[i] = below(mix(keys[i] ^ ~salt), buckets)


@inline
def _sort_by_hash(keys: Int64Array, salt: int, cursors: Int64Array, out: Int64Array) -> None:
    """A counting sort on the leading bits leaves little for an insertion sort to do."""
    for i in range(len(keys)):
        cursors[i] = 0
    for key in keys:
        cursors[below(mix(key ^ salt), len(keys))] += 1
    sizes_to_offsets(cursors)
    for key in keys:
        cell = below(mix(key ^ salt), len(keys))
        out[cursors[cell]] = key
        cursors[cell] += 1
    for i in range(1, len(keys)):
        key, place = out[i], i
        rank = np.uint64(scramble(key ^ salt))
        while place and np.uint64(scramble(out[place - 1] ^ salt)) > rank:
            out[place] = out[place - 1]
            place -= 1
        out[place] = key


@parallel
def _keep_distinct(block: Block, keys: Int64Array, kept: Fronts) -> None:
    stop = block.start
    for i in range(block.start, block.stop):
        kept.items[stop] = keys[i]
        stop += i == 0 or keys[i] != keys[i - 1]
    kept.counts[block.number] = stop - block.start


@parallel
def _sort_buckets(
    block: Block,
    keys: Int64Array,
    offsets: Int64Array,
    salt: int,
    cursors: Int64Array,
    out: Int64Array,
) -> None:
    for bucket in range(block.start, block.stop):
        start, stop = offsets[bucket], offsets[bucket + 1]
        _sort_by_hash(keys[start:stop], salt, cursors[start:stop], out[start:stop])


@kernel
def in_hashed_order(keys: Int64Array, seed: int, threads: int) -> Int64Array:
    """The distinct keys, in an order that depends on the seed and not on the order given."""
    size, buckets, salt = len(keys), count_buckets(_STEPS_PER_SORT * len(keys)), mix(seed)
    bucket_of = empty(size, np.uint16)
    _deal_by_hash(plan(size, threads), keys, salt, buckets, bucket_of)
    parts = partition(bucket_of, buckets, threads)
    loop, out = plan_for_work(buckets, _STEPS_PER_SORT * size, threads), empty(size, np.int64)
    _sort_buckets(loop, scatter(parts, keys), parts.offsets, salt, empty(size, np.int64), out)
    loop = plan(size, threads)
    kept = fronts_for(loop)
    _keep_distinct(loop, out, kept)
    return joined(kept, threads)
