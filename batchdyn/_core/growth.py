"""Arrays that grow."""

import numpy as np
from numpy.typing import DTypeLike

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.primitives.elementwise import copy_bytes, touch_pages

# For arrays that fill from the front. Room that is never written takes no memory, and copies do.
GENEROUS_GROWTH = 4


def zeros(size: int, dtype: DTypeLike, threads: int) -> Array:
    """`np.zeros`, for an array that will be used all over."""
    array = np.zeros(size, dtype)
    touch_pages(array.view(np.uint8), threads)
    return array


def copy_into(target: Array, source: Array, threads: int) -> None:
    """`target[: len(source)] = source`, with the page faults shared among the threads."""
    copy_bytes(source.view(np.uint8), target.view(np.uint8), threads)


def grown(kept: Array, size: int, threads: int, fill: int | None = None) -> Array:
    """A longer array that starts with `kept`. Without `fill`, the rest takes no memory yet."""
    array = np.empty(size, kept.dtype)
    copy_into(array, kept, threads)
    if fill is not None:
        array[len(kept) :] = fill
    return array
