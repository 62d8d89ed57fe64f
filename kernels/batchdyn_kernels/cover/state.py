"""A cover, with the counts that show which elements need a set and which sets can go.

An element that just one chosen set holds is that set's *own*. A chosen set with no own element is
*redundant*, and with just one it is *weak*.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int32Array, Int64Array
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify
from batchdyn_kernels.primitives.lists import Lists, values_of
from batchdyn_kernels.primitives.worklist import Worklist, enlist, take_last
from batchdyn_kernels.runtime.jit import inline, kernel, step

# The chosen sets that hold an element: how many, and their xor, which names an only one.
HOLDERS = np.dtype([("count", np.int32), ("xor", np.int32)], align=True)
DELETED = -1  # as a count
# A set's list is read whenever it comes or goes. Reading so many entries takes less time than a
# batch's fixed cost, so each element that the set is chosen for may have them without credit.
_FREE_ENTRIES = 1024


class Cover(NamedTuple):
    members: Lists  # by set: its elements, and those deleted since it last left the cover
    costs: Float64Array  # by set
    chosen: BoolArray  # by set
    owned: Int32Array  # by set: the number of its own elements
    holders: Array  # by element, of HOLDERS
    touched: Worklist  # the sets that came or went in this batch
    redundant: Worklist  # at least all that are
    weak: Worklist  # those that have become so


@inline
def excess_length(cover: Cover, each: int, elements: int) -> int:
    """The entries of a set's list that credit must pay for, if it is to cover so many elements."""
    return max(cover.members.headers[each].length - _FREE_ENTRIES * elements, 0)


@inline
def disown(cover: Cover, owner: int) -> None:
    """The set has lost one of its own elements."""
    cover.owned[owner] -= 1
    if cover.owned[owner] == 0:
        enlist(cover.redundant, owner)
    elif cover.owned[owner] == 1:
        enlist(cover.weak, owner)


@step
def choose(cover: Cover, new: int) -> None:
    cover.chosen[new] = True
    enlist(cover.touched, new)
    for place in values_of(cover.members, new):
        holders = cover.holders[cover.members.arena[place]]
        if holders.count == 1:
            disown(cover, holders.xor)
        cover.owned[new] += holders.count == 0
        holders.count += holders.count != DELETED
        holders.xor ^= new


@step
def drop(cover: Cover, old: int) -> None:
    """Take a redundant set out of the cover, and the deleted elements out of its list.

    Otherwise a set that comes and goes with its elements would read all the former ones each time.
    """
    cover.chosen[old] = False
    enlist(cover.touched, old)
    header, arena, kept = cover.members.headers[old], cover.members.arena, 0
    for place in values_of(cover.members, old):
        holders = cover.holders[arena[place]]
        is_present = holders.count != DELETED
        arena[header.start + kept] = arena[place]
        kept += is_present
        holders.count -= is_present
        holders.xor ^= old
        if holders.count == 1:
            cover.owned[holders.xor] += 1
    header.length = kept


@step
def clean_list(cover: Cover, each: int) -> None:
    """Take the deleted elements out of a set's list."""
    header, arena, kept = cover.members.headers[each], cover.members.arena, 0
    for place in values_of(cover.members, each):
        arena[header.start + kept] = element = arena[place]
        kept += cover.holders[element].count != DELETED
    header.length = kept


@step
def drop_redundant(cover: Cover, scratch: Heap) -> int:
    """Drop redundant sets, the dearest first, until there is none. Return the work."""
    count, work = cover.redundant.items[0], 0
    heap = Heap(scratch.keys[:count], scratch.items[:count])
    for i in range(count):
        heap.items[i] = take_last(cover.redundant)
        heap.keys[i] = -cover.costs[heap.items[i]]
    size = heapify(heap)
    while size:
        suspect = heap.items[0]
        if cover.chosen[suspect] and not cover.owned[suspect]:
            work += cover.members.headers[suspect].length
            drop(cover, suspect)
        size = drop_first(heap, size)
    return work


@kernel
def prune(cover: Cover) -> int:
    count = cover.redundant.items[0]
    return drop_redundant(cover, Heap(np.empty(count), np.empty(count, np.int64)))


@inline
def write_changes(cover: Cover, reported: BoolArray, changed: Int64Array) -> tuple[int, int]:
    """Write the sets that came, then those that went since `reported`. Return where they end."""
    touched, count, came = cover.touched, 0, 0
    for is_chosen in (True, False):
        came = count
        for each in touched.items[1 : 1 + touched.items[0]]:
            touched.is_listed[each] = False
            if cover.chosen[each] == is_chosen and reported[each] != is_chosen:
                changed[count], reported[each] = each, is_chosen
                count += 1
    touched.items[0] = 0
    return came, count


@kernel
def take_changes(cover: Cover, reported: BoolArray) -> tuple[Int64Array, int]:
    """The sets that came and then those that went since `reported`, and how many came."""
    changed = np.empty(cover.touched.items[0], np.int64)
    came, count = write_changes(cover, reported, changed)
    return changed[:count], came
