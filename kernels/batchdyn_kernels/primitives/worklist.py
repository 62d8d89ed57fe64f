"""Distinct small integers that wait for their turn, in the order in which they came."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.runtime.jit import inline, subroutine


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
