"""The radix heap of Ahuja, Mehlhorn, Orlin and Tarjan (JACM 1990), with linked buckets.

No key may be below the last one taken. An entry's bucket is the highest bit in which the two
differ. Entries are not used again, so there must be one for every push.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, int64
from batchdyn_kernels.runtime.intrinsics import leading_zeros
from batchdyn_kernels.runtime.jit import inline

_ENTRY = np.dtype([("key", np.int64), ("item", np.int32), ("next", np.int32)])
# `ready` is a list taken whole from bucket 0, so that equal keys leave in breadth-first order.
_STATE = np.dtype([("last_key", np.int64), ("used", np.int64), ("ready", np.int64)])
_BUCKETS = 64
_NONE = -1


class RadixHeap(NamedTuple):
    firsts: Int32Array
    entries: Array
    state: Array


def new_heap(pushes: int) -> RadixHeap:
    """It is to be cleared before use."""
    return RadixHeap(np.empty(_BUCKETS, np.int32), np.empty(pushes, _ENTRY), np.empty(1, _STATE))


@inline
def clear(heap: RadixHeap) -> None:
    state = heap.state[0]
    state["last_key"], state["used"], state["ready"] = 0, 0, _NONE
    for bucket in range(_BUCKETS):
        heap.firsts[bucket] = _NONE


@inline
def last_key(heap: RadixHeap) -> int:
    return heap.state[0]["last_key"]


@inline
def _file(heap: RadixHeap, entry: int) -> None:
    bucket = _BUCKETS - leading_zeros(heap.entries[entry]["key"] ^ last_key(heap))
    heap.entries[entry]["next"] = heap.firsts[bucket]
    heap.firsts[bucket] = entry


@inline
def push(heap: RadixHeap, key: int, item: int) -> None:
    entry = heap.state[0]["used"]
    heap.state[0]["used"] += 1
    heap.entries[entry]["key"], heap.entries[entry]["item"] = key, item
    _file(heap, entry)


@inline
def _take_bucket(heap: RadixHeap, bucket: int) -> int:
    first = int64(heap.firsts[bucket])
    heap.firsts[bucket] = _NONE
    return first


@inline
def _advance(heap: RadixHeap) -> None:
    """Move the entries with the least key to bucket 0."""
    bucket = int64(1)
    while heap.firsts[bucket] == _NONE:
        bucket += 1
    first = entry = _take_bucket(heap, bucket)
    least = heap.entries[first]["key"]
    while entry != _NONE:
        least, entry = min(least, heap.entries[entry]["key"]), heap.entries[entry]["next"]
    heap.state[0]["last_key"] = least
    while first != _NONE:
        entry, first = first, heap.entries[first]["next"]
        _file(heap, entry)


@inline
def pop(heap: RadixHeap) -> tuple[int, int]:
    """An item with the least key, and the one after it if that is known, or else the same."""
    state = heap.state[0]
    if state["ready"] == _NONE:
        if heap.firsts[0] == _NONE:
            _advance(heap)
        state["ready"] = _take_bucket(heap, int64(0))
    entry = heap.entries[state["ready"]]
    state["ready"] = entry["next"]
    following = entry if entry["next"] == _NONE else heap.entries[entry["next"]]
    return int64(entry["item"]), int64(following["item"])
