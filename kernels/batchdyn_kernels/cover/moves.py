"""Moving the counts of many elements and sets at once, with no atomic step.

Each block of a loop looks through all the changes, and makes those in its own share of the elements
or the sets. Looking is cheap beside the cache misses of making them.

A *transfer* is one own element more or fewer for a set: twice its number, plus 1 for more.
"""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.cover.state import DELETED, TOP_LEVEL, Cover, fetch_list
from batchdyn_kernels.primitives.fronts import Fronts, joined, start_of_front
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in, values_of
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    all_ones_if,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel, plan, plan_scattered

# With more, most of the time would go to looking.
_MOST_SHARES = 16
# A share is made of runs of 2**this numbers, so that no cache line is in two.
_RUN_BITS = 7
_SETS_AHEAD = 8


@subroutine
def _plan_shares(changes: int, threads: int) -> tuple[Plan, Fronts]:
    """Each block gets room for all the changes, of which it touches only its part."""
    most, shares = min(plan_scattered(changes, threads).blocks, _MOST_SHARES), 1
    while shares < most and shares < max(threads, 2):
        shares *= 2
    room = Fronts(np.empty(shares * (changes + 1), np.int64), np.empty(shares + 1, np.int64))
    return Plan(shares, shares, threads), room


@inline
def _is_mine(block: Block, room: Fronts, number: int) -> bool:
    return number >> _RUN_BITS & len(room.counts) - 2 == block.number


@inline
def _list_my_entries(block: Block, cover: Cover, sets: Int64Array, room: Fronts) -> int:
    """Each is a set and one of its elements, as `entry_for` joins them. Return where they end."""
    count = start_of_front(room, block.number)
    for i in range(len(sets)):
        prefetch(cover.members.headers, sets[min(i + 2 * _SETS_AHEAD, len(sets) - 1)])
        fetch_list(cover, sets[min(i + _SETS_AHEAD, len(sets) - 1)])
        for place in values_of(cover.members, sets[i]):
            room.items[count] = entry_for(sets[i], cover.members.arena[place])
            count += _is_mine(block, room, cover.members.arena[place])
    return count


@parallel
def _move_holders(block: Block, cover: Cover, sets: Int64Array, room: Fronts) -> int:
    """Leave the transfers in the room. Return the change in the number of uncovered elements."""
    start, stop = start_of_front(room, block.number), _list_my_entries(block, cover, sets, room)
    mine, written, uncovered = room.items[start:stop], 0, 0
    for i in range(len(mine)):
        prefetch_to_write(cover.holders, value_in(mine[min(i + PREFETCH_DISTANCE, len(mine) - 1)]))
        holders, each = cover.holders[value_in(mine[i])], list_in(mine[i])
        comes, held, xor = int64(cover.chosen[each]), holders.count, holders.xor
        step = (2 * comes - 1) & all_ones_if(held != DELETED)
        holders.count, holders.xor = held + step, xor ^ each
        # The lower of the counts before and after: 0 concerns this set, and 1 the only other.
        lower = held - 1 + comes
        is_more = (comes ^ lower) & 1
        mine[written] = 2 * (xor ^ each & -is_more) + is_more
        written += lower >> 1 == 0
        uncovered -= step & all_ones_if(lower == 0)
    room.counts[block.number] = written
    return uncovered


@parallel
def _transfer(block: Block, cover: Cover, transfers: Int64Array, room: Fronts) -> None:
    mine, count, fallen = room.items[start_of_front(room, block.number) :], 0, 0
    for transfer in transfers:
        mine[count] = transfer
        count += _is_mine(block, room, transfer)
    for i in range(count):
        ahead = mine[min(i + PREFETCH_DISTANCE, count - 1)] >> 1
        prefetch_to_write(cover.owned, ahead)
        prefetch_to_write(cover.levels, ahead)
        cover.owned[mine[i] >> 1] += 2 * (mine[i] & 1) - 1
    for i in range(count):
        mine[fallen] = owner = mine[i] >> 1
        level = min(cover.owned[owner], TOP_LEVEL)
        fallen += (level <= 1) & (level < cover.levels[owner])
        cover.levels[owner] = level
    room.counts[block.number] = fallen


@parallel
def _count_entries(block: Block, cover: Cover, sets: Int64Array) -> int:
    total = 0
    for each in sets[block.start : block.stop]:
        total += cover.members.headers[each].length
    return total


@kernel
def make_transfers(cover: Cover, transfers: Int64Array, threads: int) -> Int64Array:
    """Return the sets that have fallen to at most one own element, in any order."""
    loop, room = _plan_shares(len(transfers), threads)
    _transfer(loop, cover, transfers, room)
    return joined(room, threads)


@kernel
def move_sets(cover: Cover, sets: Int64Array, threads: int) -> tuple[Int64Array, int, int]:
    """These sets have just been marked as chosen, or as no longer so. Make all counts follow.

    Return as `make_transfers` does, the change in the number of uncovered elements, and the work.
    """
    entries = _count_entries(plan(len(sets), threads), cover, sets)
    loop, room = _plan_shares(entries, threads)
    uncovered = _move_holders(loop, cover, sets, room)
    return make_transfers(cover, joined(room, threads), threads), uncovered, entries
