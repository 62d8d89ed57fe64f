"""The greedy set cover: always take the set with the least cost for each element that it gains.

Here it takes one set at a time, through a lazy heap. For many elements, `voting.py` and `phases.py`
make the same choices on all threads.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int32Array, Int64Array
from batchdyn_kernels.cover.potential import places_read, relief
from batchdyn_kernels.cover.state import (
    FREE_ENTRIES,
    Cover,
    choose,
    cost_of,
    excess_length,
)
from batchdyn_kernels.graph.incidence import Incidence, look_ahead, pins
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify, postpone_first
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step

# In elements for each entry of a list: enough to lose a tie, and too little for much else.
_HANDICAP = 2.0**-40


class Offers(NamedTuple):
    """By set. Between calls, all zero."""

    gains: Int32Array  # its uncovered elements
    bonuses: Float64Array  # its relief as a number of elements, less its handicap


@inline
def _price(cover: Cover, offers: Offers, candidate: int) -> float:
    return cost_of(cover, candidate) / (offers.gains[candidate] + offers.bonuses[candidate])


@inline
def _add_gains(graph: Incidence, gains: Int32Array, uncovered: Int64Array, out: Int64Array) -> int:
    """Write the sets that gain any, and count them. `out` needs a spare place."""
    count = 0
    for i in range(len(uncovered)):
        look_ahead(graph, uncovered, i, gains)
        for pin in pins(graph, uncovered[i]):
            out[count] = candidate = graph.vertices[pin]
            count += gains[candidate] == 0
            gains[candidate] += 1
    return count


@inline
def handicap(cover: Cover, candidate: int, gain: int) -> float:
    """Of sets with one price the longest list wins, as likely to relieve others, up to a limit."""
    length = cover.members.headers[candidate].length
    is_too_long = excess_length(cover, candidate, gain) > 0
    return _HANDICAP * (FREE_ENTRIES + length if is_too_long else max(FREE_ENTRIES - length, 0))


@step
def _take(graph: Incidence, cover: Cover, offers: Offers, best: int) -> int:
    """Return the work."""
    arena, work = cover.members.arena, cover.members.headers[best].length
    for place in values_of(cover.members, best):
        prefetch(cover.holders, arena[place])
        prefetch(graph.offsets, arena[place])
    for place in values_of(cover.members, best):
        if cover.holders[arena[place]].count == 0:
            prefetch(graph.vertices, pins(graph, arena[place]).start)
    for place in values_of(cover.members, best):
        if cover.holders[arena[place]].count == 0:
            work += len(pins(graph, arena[place]))
            for pin in pins(graph, arena[place]):
                offers.gains[graph.vertices[pin]] -= 1
    choose(cover, best)
    # A bonus has already weighed the sets that a swap would try.
    if cover.owned[best] == 1 and offers.bonuses[best] <= 0:
        enlist(cover.weak, best)
    return work


@inline
def _take_cheapest(graph: Incidence, cover: Cover, offers: Offers, heap: Heap) -> int:
    """Of these sets with their prices, until none gains anything. Return the work."""
    size, work = heapify(heap), 0
    while size:
        best = heap.items[0]
        if offers.gains[best]:
            price = _price(cover, offers, best)
            if heap.keys[0] < price:
                postpone_first(heap, size, price)
                continue
            work += _take(graph, cover, offers, best)
        size = drop_first(heap, size)
    return work


@kernel
def cover_by_heap(
    graph: Incidence, cover: Cover, offers: Offers, candidates: Int64Array, minds_lengths: bool
) -> int:
    """Cover all that these sets gain. `minds_lengths` gives them handicaps. Return the work."""
    heap = Heap(np.empty(len(candidates)), np.empty(len(candidates), np.int64))
    for i in range(len(candidates)):
        each = candidates[i]
        offers.bonuses[each] = -handicap(cover, each, offers.gains[each]) * minds_lengths
        heap.keys[i], heap.items[i] = _price(cover, offers, each), each
    work = _take_cheapest(graph, cover, offers, heap)
    for each in candidates:
        offers.bonuses[each] = 0
    return work


@inline
def cover_serially(
    graph: Incidence,
    cover: Cover,
    offers: Offers,
    uncovered: Int64Array,
    scratch: tuple[Heap, Int64Array, Int64Array],
    mean_cost: float,
    credit: int,
    leeway: float,
) -> tuple[int, int]:
    """Cover a few elements in a single phase. Return the work, and the credit that it has spent.

    If the credit allows, a set's relief counts too: `mean_cost` of it as one more element. Without
    that, it spends at most the cost of each element's cheapest set. Relief adds at most the leeway.
    The scratch has room for the candidates and one more.
    """
    heap, candidates, excess = scratch
    count = _add_gains(graph, offers.gains, uncovered, candidates)
    reads = 0
    for each in candidates[: count * (mean_cost > 0)]:
        reads += len(places_read(cover, each))
    spent = reads = reads * (reads <= credit)
    for i in range(count):
        each = candidates[i]
        excess[i] = excess_length(cover, each, offers.gains[each])
        offers.bonuses[each] = -handicap(cover, each, offers.gains[each])
        if reads and excess[i] <= credit - reads and cover.costs[each] * len(uncovered) <= leeway:
            offers.bonuses[each] += relief(cover, each) / mean_cost
        heap.keys[i], heap.items[i] = _price(cover, offers, each), each
    work = _take_cheapest(graph, cover, offers, Heap(heap.keys[:count], heap.items[:count]))
    for i in range(count):
        if cover.chosen[candidates[i]] and offers.bonuses[candidates[i]] > 0:
            spent += excess[i]
        offers.bonuses[candidates[i]] = 0
    return work + reads, spent
