"""Choosing, from pairs of vertices, each that shares no vertex with an earlier chosen one.

In a round, every open pair bids for its two vertices, and is chosen if it is the earliest at both.
That is what a pass in order would choose. Unlike in `greedy`, the pairs need not be stored edges.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.primitives.elementwise import differs
from batchdyn_kernels.primitives.lists import list_in, value_in
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.runtime.intrinsics import atomic_min, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered

NO_PAIR = -1
# A vertex's bid is `NO_BID` between steps. All others are negative, and the least wins.
NO_BID, _TAKEN = 0, -1 << 31
# Fewer would hardly be split among threads, and take less time in order.
FEWEST_IN_A_ROUND = 256
# Rounds go on while each closes one pair in so many. That keeps their work linear.
_LEAST_PROGRESS = 4
_PAIRS_AHEAD = 16


@inline
def vertices_of(pair: int) -> tuple[int, int]:
    """Of `entry_for(one, other)`."""
    return list_in(pair), value_in(pair)


@inline
def _is_open(bids: Int32Array, pair: int) -> bool:
    return (bids[list_in(pair)] != _TAKEN) & (bids[value_in(pair)] != _TAKEN)


@parallel
def _bid(block: Block, bids: Int32Array, pairs: Int64Array, open_: Int64Array) -> None:
    for i in range(block.start, block.stop):
        for vertex in vertices_of(pairs[open_[min(i + _PAIRS_AHEAD, block.stop - 1)]]):
            prefetch_to_write(bids, vertex)
        for vertex in vertices_of(pairs[open_[i]]):
            atomic_min(bids, vertex, i - len(open_))


@parallel
def _judge(
    block: Block, bids: Int32Array, pairs: Int64Array, open_: Int64Array, is_chosen: BoolArray
) -> None:
    """Only the pair that holds a vertex writes its bid, so no other can be misled."""
    for i in range(block.start, block.stop):
        (one, other), own = vertices_of(pairs[open_[i]]), i - len(open_)
        is_chosen[open_[i]] = has_won = (bids[one] == own) & (bids[other] == own)
        for vertex in (one, other):
            if bids[vertex] == own:
                bids[vertex] = _TAKEN if has_won else NO_BID


@parallel
def _flag_open(
    block: Block, bids: Int32Array, pairs: Int64Array, open_: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        flags[i] = _is_open(bids, pairs[open_[i]])


@step
def _choose_in_order(
    bids: Int32Array, pairs: Int64Array, open_: Int64Array, is_chosen: BoolArray
) -> None:
    for i in open_:
        is_chosen[i] = _is_open(bids, pairs[i])
        if is_chosen[i]:
            bids[list_in(pairs[i])] = bids[value_in(pairs[i])] = _TAKEN


@parallel
def _release(block: Block, bids: Int32Array, pairs: Int64Array, is_chosen: BoolArray) -> None:
    for i in range(block.start, block.stop):
        if is_chosen[i]:
            bids[list_in(pairs[i])] = bids[value_in(pairs[i])] = NO_BID


@subroutine
def choose_disjoint(bids: Int32Array, pairs: Int64Array, threads: int) -> BoolArray:
    """Flag the chosen pairs. Each is `entry_for` two different vertices, or `NO_PAIR`."""
    is_chosen = differs(pairs, int64(NO_PAIR), threads)  # until a pair's first turn
    open_ = nonzero(is_chosen, threads)
    while len(open_) >= FEWEST_IN_A_ROUND:
        loop, flags = plan_scattered(len(open_), threads), empty(len(open_), np.bool_)
        _bid(loop, bids, pairs, open_)
        _judge(loop, bids, pairs, open_, is_chosen)
        _flag_open(loop, bids, pairs, open_, flags)
        open_ = pack(open_, flags, threads)
        if _LEAST_PROGRESS * (loop.size - len(open_)) < loop.size:
            break
    _choose_in_order(bids, pairs, open_, is_chosen)
    _release(plan_scattered(len(pairs), threads), bids, pairs, is_chosen)
    return is_chosen
