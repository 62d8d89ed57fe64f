"""Numbers neighbours alike, so that a range of sets is a region, and stays in the cache."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.improving.table import Side, Table, length, places
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# Queue places ahead at which a row's offset, and then its list, is prefetched.
_FAR, _NEAR = 16, 8

QUEUE = np.dtype([(name, np.int64) for name in ("length", "visited", "root")])


class Queue(NamedTuple):
    """The sets or the elements that a breadth-first search has met."""

    is_new: BoolArray  # by row: whether it is not met yet
    rows: Int64Array  # with a spare place
    tally: Array


@inline
def _meet(queue: Queue, row: int) -> None:
    queue.rows[queue.tally[0].length] = row
    queue.tally[0].length += queue.is_new[row]
    queue.is_new[row] = False


@step
def _visit(side: Side, own: Queue, others: Queue, work: int) -> int:
    """Meet the items of the rows that wait. Return what is left of the work."""
    tally = own.tally[0]
    while tally.visited < tally.length and work > 0:
        last, row = tally.length - 1, own.rows[tally.visited]
        prefetch(side.offsets, own.rows[min(tally.visited + _FAR, last)])
        prefetch(side.items, side.offsets[own.rows[min(tally.visited + _NEAR, last)]])
        for place in places(side, row):
            _meet(others, int64(side.items[place]))
        tally.visited += 1
        work -= 1 + length(side, row)
    return work


@lean_kernel
def search_breadth_first(table: Table, sets: Queue, elements: Queue, work: int) -> bool:
    """Go on for about so much work. Return whether all is met."""
    tally = sets.tally[0]
    while work > 0:
        work = _visit(table.elements, sets, elements, work)
        work = _visit(table.sets, elements, sets, work) - 1
        if work > 0 and tally.visited == tally.length:
            if tally.root == len(sets.is_new):
                return True
            _meet(sets, tally.root)
            tally.root += 1
    return False


@lean_kernel
def find_owners(elements: Side, chosen: BoolArray, owners: Int32Array) -> None:
    """Give each element one of its chosen sets."""
    for each in range(len(chosen)):
        if chosen[each]:
            for place in places(elements, each):
                owners[elements.items[place]] = each
