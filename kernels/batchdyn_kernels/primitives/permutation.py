"""A uniformly random order: deal the items into random buckets, then shuffle each in cache."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, UInt16Array
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.partition import count_buckets, partition, scatter
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work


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
