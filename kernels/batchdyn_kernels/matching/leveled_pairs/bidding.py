"""A maximal matching at level 0, in rounds of bids. A match of level 0 needs no random sample.

In each round the open edges draw new ranks and bid them at both ends, and an edge with the best bid
at both wins. A round is expected to close half of them, so the work is linear. Ranks are hashes of
the ends, so the winners do not depend on the edges' order, and nothing has to be shuffled.

A free vertex has no use for its entry in `mates`, which holds its best bid as a negative number.
Edges come as *arcs*: keys with their ends in either order. The two arcs of an edge may both come.
"""

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.pairs import ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled_pairs.state import LOWEST, State, is_free, make_match
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, join_into, joined, start_of_front
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    atomic_min,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    STEPS_PER_MISS,
    Block,
    parallel,
    plan_for_work,
    plan_scattered,
)

_VERTEX_BITS = 30
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_NO_BID = 0


@inline
def _bid_of(one: int, other: int, salt: int) -> int:
    """Each step can be undone, so no two arcs at one vertex bid the same."""
    rank = (one ^ other ^ salt) * (salt >> 32 | 1) & _VERTEX_MASK
    rank = (rank ^ rank >> _VERTEX_BITS // 2) * 0x2C1B3C6D & _VERTEX_MASK
    return ~(2 * (rank ^ rank >> _VERTEX_BITS // 2) + (one < other))


@parallel
def _bid(block: Block, state: State, arcs: Int64Array, salt: int, open_arcs: Fronts) -> int:
    kept, stop = open_arcs.items, block.start
    for i in range(block.start, block.stop):
        for vertex in ends_of_pair(arcs[min(i + PREFETCH_DISTANCE, len(arcs) - 1)]):
            prefetch(state.heights, vertex)
        kept[stop] = arcs[i]
        stop += is_free(state, *ends_of_pair(arcs[i]))
    for i in range(block.start, stop):
        for vertex in ends_of_pair(kept[i]):
            prefetch_to_write(state.mates, vertex)
    for i in range(block.start, stop):
        one, other = ends_of_pair(kept[i])
        bid = _bid_of(one, other, salt)
        for vertex in (one, other):
            # Reading first keeps the threads from fighting over a hub's cache line.
            if bid < state.mates[vertex]:
                atomic_min(state.mates, vertex, bid)
    open_arcs.counts[block.number] = stop - block.start
    return stop - block.start


@parallel
def _win(block: Block, state: State, salt: int, open_arcs: Fronts, winners: Fronts) -> None:
    """The losers withdraw their bids, and stay in `open_arcs`."""
    arcs, mates = open_arcs.items, state.mates
    for number in range(block.start, block.stop):
        start, won, lost = start_of_front(open_arcs, number), 0, 0
        stop = start + open_arcs.counts[number]
        for i in range(start, stop):
            for vertex in ends_of_pair(arcs[min(i + PREFETCH_DISTANCE // 2, stop - 1)]):
                prefetch_to_write(mates, vertex)
            one, other = ends_of_pair(arcs[i])
            bid = _bid_of(one, other, salt)
            if mates[one] == bid and mates[other] == bid:
                make_match(state, one, other, LOWEST)
                winners.items[start + won] = pair_key(one, other)
                won += 1
                continue
            for vertex in (one, other):
                if mates[vertex] == bid:
                    mates[vertex] = _NO_BID
            arcs[start + lost] = arcs[i]
            lost += 1
        winners.counts[number], open_arcs.counts[number] = won, lost


@subroutine
def match_into(
    state: State, arcs: Int64Array, seed: int, made: Int64Array, threads: int
) -> tuple[int, int, int]:
    """Write the matches to `made`. Count them, the rounds, and the bids."""
    count = rounds = bids = 0
    while len(arcs):
        loop, salt = plan_scattered(len(arcs), threads), mix(mix(seed) + rounds)
        open_arcs, winners = fronts_for(loop), fronts_for(loop)
        bidders = _bid(loop, state, arcs, salt, open_arcs)
        if not bidders:
            break
        by_front = plan_for_work(loop.blocks, bidders * STEPS_PER_MISS, threads)
        _win(by_front, state, salt, open_arcs, winners)
        arcs = joined(open_arcs, threads)
        count += join_into(winners, made[count:], threads)
        rounds, bids = rounds + 1, bids + bidders
    return count, rounds, bids


@kernel
def match_free(
    state: State, arcs: Int64Array, seed: int, threads: int
) -> tuple[Int64Array, int, int]:
    """Match until none of these is free. Return the matches, and count the rounds and the bids."""
    made = empty(len(arcs), np.int64)
    count, rounds, bids = match_into(state, arcs, seed, made, threads)
    return made[:count], rounds, bids
