"""A binary heap of integers: least key first, and among equal keys the least integer."""

from typing import NamedTuple

from batchdyn_kernels.arrays import Array, Int64Array, int64
from batchdyn_kernels.runtime.jit import inline


class Heap(NamedTuple):
    """Its user keeps its size."""

    keys: Array
    items: Int64Array


@inline
def _precedes(key: float, item: int, other_key: float, other: int) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other))


@inline
def _sink(heap: Heap, size: int, hole: int, key: float, item: int) -> None:
    keys, items = heap
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        right = min(child + 1, size - 1)
        child += _precedes(keys[right], items[right], keys[child], items[child])
        if not _precedes(keys[child], items[child], key, item):
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole = child
    keys[hole], items[hole] = key, item


@inline
def heapify(heap: Heap) -> int:
    """Put the whole arrays in order, and return their size."""
    size = len(heap.items)
    for parent in range(size // 2 - 1, -1, -1):
        _sink(heap, size, parent, heap.keys[parent], heap.items[parent])
    return size


@inline
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Return the new size."""
    keys, items = heap
    hole = size
    while hole and _precedes(key, item, keys[(hole - 1) // 2], items[(hole - 1) // 2]):
        keys[hole], items[hole] = keys[(hole - 1) // 2], items[(hole - 1) // 2]
        hole = (hole - 1) // 2
    keys[hole], items[hole] = key, item
    return size + 1


@inline
def postpone_first(heap: Heap, size: int, key: float) -> None:
    _sink(heap, size, int64(0), key, heap.items[0])


@inline
def replace_first(heap: Heap, size: int, key: float, item: int) -> None:
    _sink(heap, size, int64(0), key, item)


@inline
def drop_first(heap: Heap, size: int) -> int:
    """Return the new size."""
    last = size - 1
    _sink(heap, last, int64(0), heap.keys[last], heap.items[last])
    return last
