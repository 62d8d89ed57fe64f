"""Distinct small integers that wait for their turn, in the order in which they came."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array
from batchdyn_kernels.runtime.jit import inline, subroutine


class Worklist(NamedTuple):
    items: Int32Array  # the length, then the items, then a spare place
    is_listed: BoolArray


def new_worklist(bound: int) -> Worklist:
    return Worklist(np.zeros(bound + 2, np.int32), np.zeros(bound, np.bool_))


@inline
def enlist(worklist: Worklist, item: int) -> None:
    worklist.items[1 + worklist.items[0]] = item
    worklist.items[0] += not worklist.is_listed[item]
    worklist.is_listed[item] = True


@subroutine
def drain(worklist: Worklist) -> Int64Array:
    items = np.empty(worklist.items[0], np.int64)
    for i in range(len(items)):
        items[i] = worklist.items[1 + i]
        worklist.is_listed[items[i]] = False
    worklist.items[0] = 0
    return items
