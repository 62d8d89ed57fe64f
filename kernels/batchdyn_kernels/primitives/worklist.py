"""Distinct small integers that wait for their turn, in the order in which they came."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_scattered


class Worklist(NamedTuple):
    items: Int32Array  # the length, then the items, then a spare place
    is_listed: BoolArray


def new_worklist(bound: int, old: Worklist | None = None) -> Worklist:
    """For the integers below the bound, with the items of an old one."""
    new = Worklist(np.zeros(bound + 2, np.int32), np.zeros(bound, np.bool_))
    if old is not None:
        kept = old.items[: 1 + old.items[0]]
        new.items[: len(kept)], new.is_listed[kept[1:]] = kept, True
    return new


@inline
def enlist(worklist: Worklist, item: int) -> None:
    worklist.items[1 + worklist.items[0]] = item
    worklist.items[0] += not worklist.is_listed[item]
    worklist.is_listed[item] = True


@parallel
def _append(block: Block, items: Int32Array, new: Array) -> None:
    first = 1 + int64(items[0])
    for i in range(block.start, block.stop):
        items[first + i] = new[i]


@subroutine
def append_flagged(items: Int32Array, values: Array, flags: BoolArray, threads: int) -> None:
    """To an array that holds its length, and then its items."""
    new = pack(values, flags, threads)
    _append(plan(len(new), threads), items, new)
    items[0] += len(new)


@inline
def mark_listed(worklist: Worklist, item: int) -> bool:
    """Say whether the item is new. If so, the caller must append it."""
    is_new = not worklist.is_listed[item]
    worklist.is_listed[item] = True
    return is_new


@parallel
def _mark_all(block: Block, worklist: Worklist, items: Int64Array, are_new: BoolArray) -> None:
    for i in range(block.start, block.stop):
        prefetch_to_write(worklist.is_listed, items[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        are_new[i] = mark_listed(worklist, items[i])


@kernel
def enlist_all(worklist: Worklist, items: Int64Array, threads: int) -> None:
    """`enlist` for each of these distinct items, in parallel."""
    are_new = empty(len(items), np.bool_)
    _mark_all(plan_scattered(len(items), threads), worklist, items, are_new)
    append_flagged(worklist.items, items, are_new, threads)


@inline
def is_empty(worklist: Worklist) -> bool:
    return worklist.items[0] == 0


@inline
def take_last(worklist: Worklist) -> int:
    item = worklist.items[worklist.items[0]]
    worklist.items[0] -= 1
    worklist.is_listed[item] = False
    return int64(item)


@subroutine
def drain(worklist: Worklist) -> Int64Array:
    items = np.empty(worklist.items[0], np.int64)
    for i in range(len(items)):
        items[i] = worklist.items[1 + i]
        worklist.is_listed[items[i]] = False
    worklist.items[0] = 0
    return items
