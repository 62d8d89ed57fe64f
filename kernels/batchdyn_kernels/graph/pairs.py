"""A graph's edge as one int64 key. An array of keys, viewed as int32, is its `Incidence`."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming

NO_EDGE = -1

LOW_BITS = (1 << 32) - 1


@inline
def pair_key(one: int, other: int) -> int:
    return int64(max(one, other)) << 32 | min(one, other)


@inline
def ends_of_pair(key: int) -> tuple[int, int]:
    return key & LOW_BITS, key >> 32


@parallel
def _encode(block: Block, ends: Int64Array, vertex_count: int, keys: Int64Array) -> int:
    valid = 0
    for i in range(block.start, block.stop):
        low, high = min(ends[2 * i], ends[2 * i + 1]), max(ends[2 * i], ends[2 * i + 1])
        is_edge = (low >= 0) & (low != high) & (high < vertex_count)
        keys[i] = pair_key(low, high) if is_edge else NO_EDGE
        valid += is_edge
    return valid


@kernel
def encode_pairs(ends: Int64Array, vertex_count: int, threads: int) -> tuple[Int64Array, int]:
    """A key for each two ends, and how many are not `NO_EDGE`: loops and unknown vertices are."""
    keys = empty(len(ends) // 2, np.int64)
    loop = plan_streaming(keys, threads)
    return keys, _encode(loop, ends, vertex_count, keys)


@parallel
def _order_ends(block: Block, arcs: Int64Array) -> None:
    for i in range(block.start, block.stop):
        arcs[i] = pair_key(*ends_of_pair(arcs[i]))


@kernel
def arcs_to_keys(arcs: Int64Array, threads: int) -> Int64Array:
    """In place. An arc is a key with its ends in either order."""
    _order_ends(plan_streaming(arcs, threads), arcs)
    return arcs


@inline
def decode_pair(key: int, codes: Int64Array) -> tuple[int, int]:
    low, high = ends_of_pair(key)
    if len(codes):
        return min(codes[low], codes[high]), max(codes[low], codes[high])
    return low, high


@parallel
def _decode(block: Block, keys: Int64Array, codes: Int64Array, ends: Int64Array) -> None:
    for i in range(block.start, block.stop):
        ends[2 * i], ends[2 * i + 1] = decode_pair(keys[i], codes)


@kernel
def decode_pairs(keys: Int64Array, codes: Int64Array, threads: int) -> Int64Array:
    """The ends of each edge, the smaller first. Vertex v becomes `codes[v]`, if there are any."""
    ends = empty(2 * len(keys), np.int64)
    _decode(plan_streaming(keys, threads), keys, codes, ends)
    return ends
