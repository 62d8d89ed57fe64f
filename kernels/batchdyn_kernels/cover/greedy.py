"""The greedy set cover: always take the set with the least cost for each element that it gains.

Prices only rise, so it works in phases. Each prices all candidates in parallel, and then takes the
cheapest of them, the *front*, through a lazy heap. A set that leaves the front has lost an element,
which pays for its share of the next phase: apart from the heap, the work is linear.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Float64Array, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.potential import find_reliefs, look_ahead_in_sets, places_read, relief
from batchdyn_kernels.cover.state import Cover, choose, excess_length
from batchdyn_kernels.graph.incidence import Incidence, look_ahead, pins
from batchdyn_kernels.primitives.elementwise import differs
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify, postpone_first
from batchdyn_kernels.primitives.lists import look_ahead_in_lists, values_of
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

# The front reaches up to the least of this many prices, so it has about that share of them.
_SAMPLES = 32
# With a candidate in this many sets, a pass over all sets is cheap, and puts them in order.
_DENSE = 16
_SETS_AHEAD = 8
# The heap's order is not known ahead, so its sets are fetched at once: as many as stay in cache.
_WARM_SETS = 512
# In elements for each excess entry of a list: enough to lose a tie, and too little for much else.
_HANDICAP = 2.0**-40


class Offers(NamedTuple):
    """By set. Between calls, all zero."""

    gains: Int32Array  # its uncovered elements
    bonuses: Float64Array  # its relief as a number of elements, less its handicap


@inline
def _price(cover: Cover, offers: Offers, candidate: int) -> float:
    return cover.costs[candidate] / (offers.gains[candidate] + offers.bonuses[candidate])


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


@subroutine
def _count_gains(
    graph: Incidence, gains: Int32Array, uncovered: Int64Array, threads: int
) -> Int64Array:
    """Return the sets that gain any."""
    total = 0
    for element in uncovered:
        total += len(pins(graph, element))
    candidates = empty(min(total, len(gains)) + 1, np.int64)
    count = _add_gains(graph, gains, uncovered, candidates)
    if count * _DENSE > len(gains):
        return nonzero(differs(gains, int64(0), threads), threads)
    return candidates[:count]


@inline
def _handicap(cover: Cover, offers: Offers, candidates: Int64Array, excess: Int64Array) -> int:
    """Return the reads that their reliefs would take."""
    reads = 0
    for i in range(len(candidates)):
        reads += len(places_read(cover, candidates[i]))
        excess[i] = excess_length(cover, candidates[i], offers.gains[candidates[i]])
        if excess[i]:
            offers.bonuses[candidates[i]] = -_HANDICAP * excess[i]
    return reads


@parallel
def _set_handicaps(
    block: Block, cover: Cover, offers: Offers, candidates: Int64Array, excess: Int64Array
) -> int:
    start, stop = block.start, block.stop
    return _handicap(cover, offers, candidates[start:stop], excess[start:stop])


@subroutine
def _set_bonuses(
    cover: Cover,
    offers: Offers,
    candidates: Int64Array,
    excess: Int64Array,
    mean_cost: float,
    credit: int,
    threads: int,
) -> int:
    """Fill `excess` too. Only a set whose excess the credit covers gets relief. Return the work."""
    reads = _set_handicaps(plan(len(candidates), threads), cover, offers, candidates, excess)
    if reads > credit:
        return 0
    reliefs = empty(len(candidates), np.float64)
    find_reliefs(plan_for_work(len(candidates), reads, threads), cover, candidates, reliefs)
    for i in range(len(candidates)):
        if excess[i] <= credit - reads:
            offers.bonuses[candidates[i]] += reliefs[i] / mean_cost
    return reads


@parallel
def _find_useful(block: Block, offers: Offers, candidates: Int64Array, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        flags[i] = offers.gains[candidates[i]] > 0


@parallel
def _find_front(
    block: Block, cover: Cover, offers: Offers, sets: Int64Array, limit: float, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        flags[i] = _price(cover, offers, sets[i]) <= limit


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
def _take_cheapest(graph: Incidence, cover: Cover, offers: Offers, heap: Heap, limit: float) -> int:
    """Of these sets with their prices, until none is below the limit. Return the work."""
    size, work = heapify(heap), 0
    while size:
        best = heap.items[0]
        price = _price(cover, offers, best) if offers.gains[best] else limit
        if heap.keys[0] < price < limit:
            postpone_first(heap, size, price)
            continue
        if price < limit:
            work += _take(graph, cover, offers, best)
        size = drop_first(heap, size)
    return work


@inline
def _clear_bonuses(
    cover: Cover, offers: Offers, candidates: Int64Array, excess: Int64Array, reads: int
) -> int:
    """Return the credit that they have cost."""
    spent = reads
    for i in range(len(excess)):
        if excess[i] and cover.chosen[candidates[i]] and offers.bonuses[candidates[i]] > 0:
            spent += excess[i]
        if reads or excess[i]:
            offers.bonuses[candidates[i]] = 0
    return spent


@subroutine
def _run_phase(
    graph: Incidence, cover: Cover, offers: Offers, front: Int64Array, limit: float
) -> int:
    """Take sets until no price is within the limit. Return the work."""
    heap, count = Heap(np.empty(len(front)), np.empty(len(front), np.int64)), 0
    for candidate in front:
        heap.keys[count], heap.items[count] = _price(cover, offers, candidate), candidate
        count += heap.keys[count] < limit
    for i in range(min(count, _WARM_SETS)):
        look_ahead_in_sets(cover, heap.items[:count], i)
    work = _take_cheapest(graph, cover, offers, Heap(heap.keys[:count], heap.items[:count]), limit)
    # What is left ties at the limit and needs no heap. With unit costs, that is nearly all.
    for i in range(len(front)):
        look_ahead_in_lists(cover.members, front, i, int64(_SETS_AHEAD))
        if offers.gains[front[i]] and _price(cover, offers, front[i]) <= limit:
            work += _take(graph, cover, offers, front[i])
    return work


@kernel
def cover_greedily(
    graph: Incidence,
    cover: Cover,
    offers: Offers,
    uncovered: Int64Array,
    mean_cost: float,
    credit: int,
    threads: int,
) -> tuple[int, int]:
    """Cover all the uncovered elements. Return the work, and the part that the credit pays for.

    If the credit allows, a set's relief counts too: `mean_cost` of it as one more element.
    """
    candidates = pending = _count_gains(graph, offers.gains, uncovered, threads)
    work, reads = 0, 0
    excess = empty(len(candidates) if mean_cost > 0 else 0, np.int64)
    if len(excess):
        reads = _set_bonuses(cover, offers, candidates, excess, mean_cost, credit, threads)
    flags = empty(len(pending), np.bool_)
    while len(pending):
        loop, limit = plan(len(pending), threads), np.inf
        for sample in range(_SAMPLES):
            drawn = pending[below(mix(work + sample), len(pending))]
            limit = min(limit, _price(cover, offers, drawn))
        flags = flags[: len(pending)]
        _find_front(loop, cover, offers, pending, limit, flags)
        work += _run_phase(graph, cover, offers, pack(pending, flags, threads), limit)
        _find_useful(loop, offers, pending, flags)
        pending = pack(pending, flags, threads)
    return work + reads, _clear_bonuses(cover, offers, candidates, excess, reads)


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
    """`cover_greedily` in a single phase. The scratch has room for the candidates and one more.

    With no relief it spends at most the cost of each element's cheapest set. Relief adds at most
    the leeway.
    """
    heap, candidates, excess = scratch
    count = _add_gains(graph, offers.gains, uncovered, candidates)
    candidates, excess = candidates[:count], excess[: count * (mean_cost > 0)]
    reads = _handicap(cover, offers, candidates[: len(excess)], excess)
    reads *= reads <= credit
    for i in range(count):
        each = candidates[i]
        if reads and excess[i] <= credit - reads and cover.costs[each] * len(uncovered) <= leeway:
            offers.bonuses[each] += relief(cover, each) / mean_cost
        heap.keys[i], heap.items[i] = _price(cover, offers, each), each
    work = _take_cheapest(graph, cover, offers, Heap(heap.keys[:count], heap.items[:count]), np.inf)
    return work + reads, _clear_bonuses(cover, offers, candidates, excess, reads)
