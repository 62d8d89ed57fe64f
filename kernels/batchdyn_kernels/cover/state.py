"""A cover, with the counts that show which elements need a set and which sets can go.

An element that just one chosen set holds is that set's *own*. A chosen set with no own element is
*redundant*, and with just one it is *weak*.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import (
    Array,
    BoolArray,
    Float64Array,
    Int8Array,
    Int32Array,
    Int64Array,
    int64,
)
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, join_into
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify
from batchdyn_kernels.primitives.lists import Lists, values_of
from batchdyn_kernels.primitives.worklist import Worklist, enlist, is_empty, take_last
from batchdyn_kernels.runtime.intrinsics import all_ones_if, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

# The chosen sets that hold an element: how many, and their xor, which names an only one.
HOLDERS = np.dtype([("count", np.int32), ("xor", np.int32)], align=True)
DELETED = -1  # as a count
TOP_LEVEL = 15
# A set's list is read whenever it comes or goes. Reading so many entries takes less time than a
# batch's fixed cost, so each element that the set is chosen for may have them without credit.
FREE_ENTRIES = 1024
# Past its first entries, a list's misses overlap with no help.
_ENTRIES_AHEAD = 32
# So many sets' misses overlap, and what they fetch stays in the cache.
_FETCHED_AT_ONCE = 32


class Cover(NamedTuple):
    members: Lists  # by set: its elements, and those deleted since it last left the cover
    costs: Float64Array  # by set
    even_cost: float  # of every set that has an element, or negative if they differ
    chosen: BoolArray  # by set
    owned: Int32Array  # by set: the number of its own elements
    levels: Int8Array  # the same, up to `TOP_LEVEL`: few enough bytes to stay in the cache
    holders: Array  # by element, of HOLDERS
    touched: Worklist  # the sets that came or went in this batch
    redundant: Worklist  # at least all that are
    weak: Worklist  # those that have become so


@inline
def cost_of(cover: Cover, each: int) -> float:
    """It spares a miss if all costs are equal."""
    return cover.even_cost if cover.even_cost >= 0 else cover.costs[each]


@inline
def add_owned(cover: Cover, owner: int, amount: int) -> int:
    """Return the set's new number of own elements."""
    cover.owned[owner] = owned = cover.owned[owner] + amount
    cover.levels[owner] = min(owned, TOP_LEVEL)
    return owned


@inline
def excess_length(cover: Cover, each: int, elements: int) -> int:
    """The entries of a set's list that credit must pay for, if it is to cover so many elements."""
    return max(cover.members.headers[each].length - FREE_ENTRIES * elements, 0)


@inline
def fetch_list(cover: Cover, each: int) -> None:
    header = cover.members.headers[each]
    prefetch(cover.members.arena, header.start)
    prefetch(cover.members.arena, header.start + header.length - 1)


@inline
def fetch_holders(cover: Cover, each: int) -> None:
    """Of the newest elements in a set's list."""
    places = values_of(cover.members, each)
    for place in range(max(places.start, places.stop - _ENTRIES_AHEAD), places.stop):
        prefetch(cover.holders, cover.members.arena[place])


@inline
def fetch_sets(cover: Cover, sets: Int64Array) -> None:
    """Their lists, and their elements' holders. Each step goes through all, so misses overlap."""
    for each in sets:
        prefetch(cover.members.headers, each)
    for each in sets:
        fetch_list(cover, each)
    for each in sets:
        fetch_holders(cover, each)


@inline
def _fetch_to_drop(cover: Cover, each: int) -> None:
    """All that dropping the set would write, which other cores may have just read."""
    prefetch_to_write(cover.touched.is_listed, each)
    prefetch_to_write(cover.chosen, each)
    places = values_of(cover.members, each)
    for place in range(max(places.start, places.stop - _ENTRIES_AHEAD), places.stop):
        prefetch_to_write(cover.holders, cover.members.arena[place])
        holders = cover.holders[cover.members.arena[place]]
        partner = (holders.xor ^ each) & all_ones_if(holders.count == 2)
        prefetch_to_write(cover.owned, partner)
        prefetch_to_write(cover.levels, partner)


@inline
def disown(cover: Cover, owner: int) -> None:
    """The set has lost one of its own elements."""
    owned = add_owned(cover, owner, -1)
    if owned == 0:
        enlist(cover.redundant, owner)
    elif owned == 1:
        enlist(cover.weak, owner)


@step
def choose(cover: Cover, new: int) -> None:
    cover.chosen[new] = True
    enlist(cover.touched, new)
    gained = 0
    for place in values_of(cover.members, new):
        holders = cover.holders[cover.members.arena[place]]
        if holders.count == 1:
            disown(cover, holders.xor)
        gained += holders.count == 0
        holders.count += holders.count != DELETED
        holders.xor ^= new
    add_owned(cover, new, gained)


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
            add_owned(cover, holders.xor, 1)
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
    count = work = 0
    while not is_empty(cover.redundant):
        scratch.items[count] = suspect = take_last(cover.redundant)
        scratch.keys[count] = -cost_of(cover, suspect)
        count += cover.chosen[suspect] & (cover.levels[suspect] == 0)
    heap = Heap(scratch.keys[:count], scratch.items[:count])
    for size in range(heapify(heap), 0, -1):  # a heapsort, so that the lists can be fetched ahead
        first = heap.items[0]
        heap.items[drop_first(heap, size)] = first
    for stop in range(count, 0, -_FETCHED_AT_ONCE):
        some = heap.items[max(stop - _FETCHED_AT_ONCE, 0) : stop]
        if count > 1:
            fetch_sets(cover, some)
            for each in some:
                _fetch_to_drop(cover, each)
        for i in range(len(some) - 1, -1, -1):
            if not cover.levels[some[i]]:
                work += cover.members.headers[some[i]].length
                drop(cover, some[i])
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


@parallel
def _sort_changes(
    block: Block, cover: Cover, reported: BoolArray, out: tuple[Fronts, Fronts]
) -> None:
    (came, went), added, removed = out, 0, 0
    sets = cover.touched.items[1 + block.start : 1 + block.stop]
    for each in sets:
        prefetch(cover.chosen, each)
        prefetch_to_write(reported, each)
        prefetch_to_write(cover.touched.is_listed, each)
    for each in sets:
        now, before = cover.chosen[each], reported[each]
        came.items[block.start + added] = went.items[block.start + removed] = each
        added, removed = added + (now > before), removed + (now < before)
        reported[each], cover.touched.is_listed[each] = now, False
    came.counts[block.number], went.counts[block.number] = added, removed


@kernel
def take_changes(cover: Cover, reported: BoolArray, threads: int) -> tuple[Int64Array, int]:
    """The sets that came and then those that went since `reported`, and how many came."""
    loop = plan(int64(cover.touched.items[0]), threads)
    came, went, changed = fronts_for(loop), fronts_for(loop), empty(loop.size, np.int64)
    _sort_changes(loop, cover, reported, (came, went))
    cover.touched.items[0] = 0
    added = join_into(came, changed, threads)
    return changed[: added + join_into(went, changed[added:], threads)], added
