"""The long-lived arrays, which grow."""

import mmap
import sys
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.primitives.elementwise import copy_bytes, fill, touch_pages
from batchdyn_kernels.runtime.interrupts import HeldSignals
from batchdyn_kernels.runtime.memory import HUGE_PAGE

# For arrays that fill from the front. Room that is never written takes no memory, and copies do.
GENEROUS_GROWTH = 4
_EARLY_GROWTH, _EARLY_ITEMS = 32, 1 << 26
# glibc keeps freed blocks of up to 32 MiB, which growth never asks for again.
_MAPPED_BYTES = 1 << 20
# Less than this is not worth waking a thread for.
_PARALLEL_BYTES = 1 << 17
# An array is mapped in steps of this size, and later of up to an eighth of what it holds.
_FIRST_STEP, _STEP_BITS = 2 * HUGE_PAGE, 4
_CACHE_LINE = 64


def generous(needed: int) -> int:
    """A size for such an array. Where its pages are mapped lazily, a small one grows faster."""
    is_mapped = sys.platform == "linux" and GENEROUS_GROWTH * needed >= _MAPPED_BYTES
    return max(GENEROUS_GROWTH * needed, min(_EARLY_GROWTH * needed, _EARLY_ITEMS) * is_mapped)


def zeros(size: int, dtype: DTypeLike) -> Array:
    """`np.zeros` that takes memory only where it is used, and gives it back when it is dropped."""
    length = size * np.dtype(dtype).itemsize
    if sys.platform != "linux" or length < _MAPPED_BYTES:
        return np.zeros(size, dtype)
    return np.frombuffer(_mapped(length), dtype)


def _mapped(length: int) -> mmap.mmap:
    try:
        pages = mmap.mmap(-1, length, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"cannot allocate {length:,} bytes") from error
    with suppress(OSError):  # a kernel without huge pages
        pages.madvise(mmap.MADV_HUGEPAGE)
    return pages


def copy_into(target: Array, source: Array, threads: int) -> None:
    """`target[: len(source)] = source`, with the page faults shared among the threads."""
    if source.nbytes < _PARALLEL_BYTES:
        target[: len(source)].view(np.uint8)[:] = source.view(np.uint8)
    else:
        copy_bytes(source.view(np.uint8), target.view(np.uint8), threads)


def map_pages(unwritten: Array, threads: int) -> None:
    """Map new memory in order, on all threads. A small array gains nothing from that."""
    if unwritten.nbytes >= _PARALLEL_BYTES:
        touch_pages(unwritten.view(np.uint8), threads)


def grown(kept: Array, size: int, threads: int, rest: float | None = None) -> Array:
    """A longer array that starts with `kept`. Unless `rest` fills it, that takes no memory yet."""
    array = zeros(size, kept.dtype)
    copy_into(array, kept, threads)
    if rest is not None and array.dtype.kind == "i" and array.nbytes >= _MAPPED_BYTES:
        fill(array[len(kept) :], int(rest), threads)
    elif rest is not None:
        array[len(kept) :] = rest
    return array


def mapped_length(array: Array, used: int) -> int:
    """How far `map_ahead` has mapped an array that fills from the front."""
    step = max(_FIRST_STEP // array.itemsize, 1 << used.bit_length() >> _STEP_BITS)
    return min(used // step * step + step, len(array))


def map_ahead(array: Array, used: int, needed: int, threads: int) -> None:
    """Map many pages at once. Else each batch waits while one thread clears the next huge page."""
    if needed > (start := mapped_length(array, used)):
        map_pages(array[start : mapped_length(array, needed)], threads)


class Extensible:
    """Zeros that start on a cache line. On Linux a long array grows in place, without a copy."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.array: Array = np.zeros(0, dtype)
        self._pages: mmap.mmap | None = None

    def extend(self, size: int, used: int, threads: int) -> None:
        """Hold at least `size` items, and keep the first `used`. It copies if it has a view."""
        dtype = self.array.dtype
        length = size * dtype.itemsize
        if sys.platform != "linux" or length < _MAPPED_BYTES:
            spacious = np.zeros(length + _CACHE_LINE, np.uint8)
            start, pages = -spacious.ctypes.data % _CACHE_LINE, None
            array = spacious[start : start + length].view(dtype)
        else:
            length += -length % HUGE_PAGE
            if self._has_moved_pages(length):
                return
            pages = _mapped(length)
            array = np.frombuffer(pages, dtype)
        copy_into(array, self.array[:used], threads)
        self.array, self._pages = array, pages

    def trim(self, size: int) -> None:
        """Give back the address space beyond `size` items, if that needs no copy."""
        length = max(size * self.array.itemsize, 1)
        self._has_moved_pages(min(length + -length % HUGE_PAGE, self.array.nbytes))

    def _has_moved_pages(self, length: int) -> bool:
        if self._pages is None:
            return False
        dtype = self.array.dtype
        with HeldSignals(is_abortable=False):
            try:
                del self.array
                self._pages.resize(length)
            except (BufferError, OSError, SystemError):
                return False
            finally:
                self.array = np.frombuffer(self._pages, dtype)
        return True
