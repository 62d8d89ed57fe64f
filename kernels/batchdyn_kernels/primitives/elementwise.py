"""Parallel forms of NumPy's simplest operations."""

import numpy as np

from batchdyn_kernels.arrays import NO_INTEGERS, Array, BoolArray, ByteArray, Int32Array, Int64Array
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_min, prefetch
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import HUGE_PAGE, empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work, plan_streaming

_LARGEST = (1 << 63) - 1
_PAGE = 4096
# So few values need no kernel, which a first run would have to compile.
_FEW = 32
# A tuple of each length would be compiled anew.
_PARTS_AT_ONCE = 8


@parallel
def _count_up(block: Block, start: int, out: Int64Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = start + i


@kernel
def arange(start: int, stop: int, threads: int) -> Int64Array:
    out = empty(stop - start, np.int64)
    _count_up(plan_streaming(out, threads), start, out)
    return out


@parallel
def _fill(block: Block, out: Array, value: int) -> None:
    for i in range(block.start, block.stop):
        out[i] = value


@kernel
def filled(size: int, value: int, threads: int) -> Int64Array:
    out = empty(size, np.int64)
    _fill(plan_streaming(out, threads), out, value)
    return out


@kernel
def fill(out: Array, value: int, threads: int) -> None:
    _fill(plan_streaming(out, threads), out, value)


@parallel
def _take(block: Block, values: Array, indices: Int64Array, out: Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(values, indices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        out[i] = values[indices[i]]


@kernel
def take(values: Array, indices: Int64Array, threads: int) -> Array:
    """`values[indices]`"""
    out = empty(len(indices), values.dtype)
    _take(plan(len(indices), threads), values, indices, out)
    return out


@kernel
def take_into(values: Array, indices: Int64Array, out: Array, threads: int) -> None:
    """`out[: len(indices)] = values[indices]`"""
    _take(plan(len(indices), threads), values, indices, out)


@parallel
def _put(block: Block, target: Array, indices: Int64Array, value: int) -> None:
    for i in range(block.start, block.stop):
        target[indices[i]] = value


@kernel
def put(target: Array, indices: Int64Array, value: int, threads: int) -> None:
    """`target[indices] = value`"""
    _put(plan(len(indices), threads), target, indices, value)


@parallel
def invert(block: Block, indices: Int64Array, out: Int32Array) -> None:
    for i in range(block.start, block.stop):
        out[indices[i]] = i


@kernel
def positions_in(indices: Int64Array, wanted: Int64Array, threads: int) -> Int64Array:
    """Where in the ascending `indices` each wanted one is."""
    inverse, out = empty(indices[-1] + 1, np.int32), empty(len(wanted), np.int64)
    invert(plan(len(indices), threads), indices, inverse)
    _take(plan(len(wanted), threads), inverse, wanted, out)
    return out


@parallel
def _compare(block: Block, values: Array, other: int, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        flags[i] = values[i] != other


@kernel
def differs(values: Array, other: int, threads: int) -> BoolArray:
    """`values != other`"""
    flags = empty(len(values), np.bool_)
    loop = plan_streaming(values, threads)
    _compare(loop, values, other, flags)
    return flags


@parallel
def _copy(block: Block, source: ByteArray, target: ByteArray) -> None:
    for i in range(block.start, block.stop):
        target[i] = source[i]


@kernel
def copy_bytes(source: ByteArray, target: ByteArray, threads: int) -> None:
    """Copy `source` to the start of `target`."""
    _copy(plan_streaming(source, threads), source, target)


@parallel
def _join(block: Block, parts: tuple[Int64Array, ...], out: Int64Array) -> None:
    start = 0
    for part in parts:
        for i in range(max(block.start, start), min(block.stop, start + len(part))):
            out[i] = part[i - start]
        start += len(part)


@kernel
def _concatenated(parts: tuple[Int64Array, ...], threads: int) -> Int64Array:
    size = 0
    for part in parts:
        size += len(part)
    out = empty(size, np.int64)
    _join(plan_streaming(out, threads), parts, out)
    return out


def concatenated(parts: list[Int64Array], threads: int) -> Int64Array:
    """`np.concatenate`"""
    while len(parts) > _PARTS_AT_ONCE:
        starts = range(0, len(parts), _PARTS_AT_ONCE)
        parts = [concatenated(parts[i : i + _PARTS_AT_ONCE], threads) for i in starts]
    return _concatenated((*parts, *[NO_INTEGERS] * (_PARTS_AT_ONCE - len(parts))), threads)


@parallel
def _find_bounds(block: Block, values: Int64Array, least: Int64Array) -> None:
    low, high = _LARGEST, ~_LARGEST
    for i in range(block.start, block.stop):
        low, high = min(low, values[i]), max(high, values[i])
    atomic_min(least, 0, low)
    atomic_min(least, 1, ~high)


@kernel
def _bounds(values: Int64Array, threads: int) -> tuple[int, int]:
    least = np.empty(2, np.int64)
    least[0] = least[1] = _LARGEST
    loop = plan_streaming(values, threads)
    _find_bounds(loop, values, least)
    return least[0], ~least[1]


def bounds(values: Int64Array, threads: int) -> tuple[int, int]:
    """The least and the greatest value; the extremes of int64, swapped, if there is none."""
    if 0 < len(values) <= _FEW:
        few = values.tolist()
        return min(few), max(few)
    return _bounds(values, threads)


@parallel
def copy_segments(
    block: Block, values: Array, starts: Int64Array, offsets: Int64Array, out: Array
) -> None:
    """Fill each `out[offsets[i] : offsets[i + 1]]` with the values from `starts[i]` on."""
    for segment in range(block.start, block.stop):
        shift = starts[segment] - offsets[segment]
        for i in range(offsets[segment], offsets[segment + 1]):
            out[i] = values[i + shift]


@parallel
def _touch(block: Block, zeros: ByteArray) -> None:
    for i in range(block.start * HUGE_PAGE, min(block.stop * HUGE_PAGE, len(zeros)), _PAGE):
        zeros[i] = 0


@kernel
def touch_pages(zeros: ByteArray, threads: int) -> None:
    """Map new memory in order: at random, threads collide and pages are read before written."""
    _touch(plan_for_work(-(-len(zeros) // HUGE_PAGE), len(zeros), threads), zeros)
