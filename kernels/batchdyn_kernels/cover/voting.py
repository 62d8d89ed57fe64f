"""Many of the greedy's choices at once.

Each uncovered element votes for the cheapest of its sets. A set that gets the votes of all its
uncovered elements can lose none to another, since prices only rise: the greedy is sure to take it.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.greedy import handicap
from batchdyn_kernels.cover.state import Cover, cost_of
from batchdyn_kernels.graph.incidence import (
    Incidence,
    coming_pins,
    pins,
    plan_edges,
)
from batchdyn_kernels.runtime.intrinsics import all_ones_if, atomic_add, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered

_VOTES_AHEAD = 16


@inline
def _cheapest_set(
    graph: Incidence, cover: Cover, gains: Int32Array, element: int, minds_lengths: bool
) -> int:
    """As in the greedy's heap, the lowest number wins a tie."""
    best, least = int64(0), np.inf
    for pin in pins(graph, element):
        each = int64(graph.vertices[pin])
        worth = gains[each] - (handicap(cover, each, gains[each]) if minds_lengths else 0.0)
        price = -worth if cover.even_cost > 0 else cost_of(cover, each) / worth
        is_better = (price < least) | ((price == least) & (each < best))
        best, least = best ^ (best ^ each) & all_ones_if(is_better), min(price, least)
    return best


@parallel
def _vote(
    block: Block,
    graph: Incidence,
    cover: Cover,
    gains: Int32Array,
    elements: Int64Array,
    minds_lengths: bool,
    choices: Int64Array,
) -> None:
    """A set that is not chosen owns nothing, so `owned` is free to count its votes."""
    for i in range(block.start, block.stop):
        for pin in coming_pins(graph, elements, i):
            prefetch(gains, graph.vertices[pin])
            if cover.even_cost < 0:
                prefetch(cover.costs, graph.vertices[pin])
            if minds_lengths:
                prefetch(cover.members.headers, graph.vertices[pin])
        choices[i] = _cheapest_set(graph, cover, gains, elements[i], minds_lengths)
    for i in range(block.start, block.stop):
        prefetch_to_write(cover.owned, choices[min(i + _VOTES_AHEAD, block.stop - 1)])
        atomic_add(cover.owned, choices[i], 1)


@parallel
def _count(
    block: Block, cover: Cover, gains: Int32Array, choices: Int64Array, has_won: BoolArray
) -> None:
    """It clears the losers' votes, which then still fall short of their gains."""
    for i in range(block.start, block.stop):
        ahead, choice = choices[min(i + _VOTES_AHEAD, block.stop - 1)], choices[i]
        prefetch_to_write(cover.owned, ahead)
        prefetch(gains, ahead)
        has_won[i] = is_winner = cover.owned[choice] == gains[choice]
        cover.owned[choice] = gains[choice] * is_winner


@kernel
def vote(
    graph: Incidence,
    cover: Cover,
    gains: Int32Array,
    elements: Int64Array,
    minds_lengths: bool,
    threads: int,
) -> tuple[Int64Array, BoolArray]:
    """By uncovered element: the set that it has voted for, and whether that has won.

    `minds_lengths` gives the sets their handicaps. The winners' votes are left in `owned`.
    """
    choices, has_won = empty(len(elements), np.int64), empty(len(elements), np.bool_)
    _vote(
        plan_edges(graph, len(elements), threads),
        graph,
        cover,
        gains,
        elements,
        minds_lengths,
        choices,
    )
    _count(plan_scattered(len(elements), threads), cover, gains, choices, has_won)
    return choices, has_won
