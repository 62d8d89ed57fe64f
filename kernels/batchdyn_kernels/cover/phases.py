"""The greedy's choices among sets that gain many elements each, in phases.

Prices only rise. So a phase prices all candidates in parallel, and goes through the cheapest of
them, the *front*, in order. A set that is taken lowers the gains of its elements' other sets. A
*lazy* phase leaves that to its end, and counts a set's gain from its list when its turn comes. That
moves most of the cache misses to parallel loops, and pays while the lists are short.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.cover.greedy import handicap
from batchdyn_kernels.cover.set_sums import add_to_sets
from batchdyn_kernels.cover.state import Cover, cost_of, fetch_list
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify, postpone_first
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_scattered

# The front reaches up to the least of this many prices, so it has about that share of them.
_SAMPLES = 32
_SETS_AHEAD = 8
# Enough to share among threads, and few enough that most of those still cheap stay so.
_SIFTED_AT_ONCE = 1 << 12
# `reads` is the entries that lazy phases may still read. Then how many sets and elements are done.
_TALLY = np.dtype([(name, np.int64) for name in ("is_lazy", "reads", "sets", "elements")])


class _Run(NamedTuple):
    gains: Int32Array  # by set
    is_bare: BoolArray  # by element: whether it is uncovered
    minds_lengths: bool
    sets: Int64Array  # that are taken
    elements: Int64Array  # that those cover, with a spare place
    tally: Array  # one _TALLY


@inline
def _price(cover: Cover, run: _Run, each: int, gain: int) -> float:
    worth = gain - (handicap(cover, each, gain) if run.minds_lengths else 0.0)
    return cost_of(cover, each) / worth if gain else np.inf


@inline
def _counted_price(cover: Cover, run: _Run, each: int) -> float:
    gain = 0
    for place in values_of(cover.members, each):
        gain += run.is_bare[cover.members.arena[place]]
    return _price(cover, run, each, gain)


@inline
def _present_price(cover: Cover, run: _Run, each: int) -> float:
    """Infinite for the rest of a lazy phase, once the reads have run out."""
    if not run.tally[0].is_lazy:
        return _price(cover, run, each, run.gains[each])
    run.tally[0].reads -= cover.members.headers[each].length
    return _counted_price(cover, run, each) if run.tally[0].reads >= 0 else np.inf


@inline
def _look_ahead(cover: Cover, sets: Int64Array, i: int) -> None:
    prefetch(cover.members.headers, sets[min(i + 2 * _SETS_AHEAD, len(sets) - 1)])
    fetch_list(cover, sets[min(i + _SETS_AHEAD, len(sets) - 1)])


@parallel
def _sift(
    block: Block, cover: Cover, run: _Run, sets: Int64Array, limits: tuple[float, int], kept: Fronts
) -> int:
    """Keep the sets whose price is still within the limit. Return the entries that this takes."""
    (limit, most_reads), count, reads = limits, 0, 0
    for i in range(block.start, block.stop):
        _look_ahead(cover, sets, i)
        reads += cover.members.headers[sets[i]].length
        kept.items[block.start + count] = sets[i]
        count += reads <= most_reads and _counted_price(cover, run, sets[i]) <= limit
    kept.counts[block.number] = count
    return reads


@inline
def _lower_gains(graph: Incidence, gains: Int32Array, covered: Int64Array) -> None:
    for element in covered:
        prefetch(graph.offsets, element)
    for element in covered:
        prefetch(graph.vertices, pins(graph, element).start)
    for element in covered:
        for pin in pins(graph, element):
            gains[graph.vertices[pin]] -= 1


@step
def _take(graph: Incidence, cover: Cover, run: _Run, each: int) -> None:
    tally = run.tally[0]
    count = tally.elements
    for place in values_of(cover.members, each):
        run.elements[count] = element = cover.members.arena[place]
        count += run.is_bare[element]
        run.is_bare[element] = False
    if not tally.is_lazy:
        _lower_gains(graph, run.gains, run.elements[tally.elements : count])
    run.sets[tally.sets] = each
    tally.sets, tally.elements = tally.sets + 1, count


@parallel
def _split(
    block: Block, cover: Cover, run: _Run, sets: Int64Array, limit: float, front: Fronts
) -> None:
    count = 0
    for each in sets[block.start : block.stop]:
        front.items[block.start + count] = each
        count += _price(cover, run, each, run.gains[each]) <= limit
    front.counts[block.number] = count


@parallel
def _keep_useful(block: Block, gains: Int32Array, sets: Int64Array, useful: Fronts) -> None:
    count = 0
    for each in sets[block.start : block.stop]:
        useful.items[block.start + count] = each
        count += gains[each] > 0
    useful.counts[block.number] = count


@subroutine
def _run_phase(
    graph: Incidence, cover: Cover, run: _Run, front: Int64Array, limit: float, threads: int
) -> None:
    """Take sets until no price is within the limit. The front is in the order of their numbers."""
    heap, count = Heap(np.empty(len(front)), np.empty(len(front), np.int64)), 0
    for each in front:
        heap.keys[count], heap.items[count] = _price(cover, run, each, run.gains[each]), each
        count += heap.keys[count] < limit
    heap = Heap(heap.keys[:count], heap.items[:count])
    size = heapify(heap)
    while size:
        best = heap.items[0]
        for child in range(1, min(size, 7)):
            prefetch(cover.members.headers, heap.items[child])
        fetch_list(cover, heap.items[min(1, size - 1)])
        fetch_list(cover, heap.items[min(2, size - 1)])
        price = _present_price(cover, run, best)
        if heap.keys[0] < price < limit:
            postpone_first(heap, size, price)
            continue
        if price < limit:
            _take(graph, cover, run, best)
        size = drop_first(heap, size)
    # What is left ties at the limit and needs no heap. With unit costs, that is nearly all.
    for start in range(0, len(front), _SIFTED_AT_ONCE):
        some, reads = front[start : start + _SIFTED_AT_ONCE], run.tally[0].reads
        if run.tally[0].is_lazy:
            loop = plan_scattered(len(some), threads)
            still_cheap = fronts_for(loop)
            run.tally[0].reads -= _sift(loop, cover, run, some, (limit, reads), still_cheap)
            some = joined(still_cheap, threads)
        for i in range(len(some)):
            _look_ahead(cover, some, i)
            if _present_price(cover, run, some[i]) <= limit:
                _take(graph, cover, run, some[i])


@kernel
def take_in_phases(
    graph: Incidence,
    cover: Cover,
    gains: Int32Array,
    is_bare: BoolArray,
    candidates: Int64Array,
    sizes: tuple[int, int],
    minds_lengths: bool,
    threads: int,
) -> tuple[Int64Array, int]:
    """Return the sets that are taken, and the entries read. The cover itself does not change.

    `candidates` are all sets with a gain, in order. `sizes` has the number of uncovered elements,
    and the entries after which the phases stop being lazy.
    """
    uncovered, reads = sizes
    taken, covered = empty(uncovered, np.int64), empty(uncovered + 1, np.int64)
    run = _Run(gains, is_bare, minds_lengths, taken, covered, np.zeros(1, _TALLY))
    tally, pending, minus_one = run.tally[0], candidates, np.full(1, -1, np.int32)
    tally.reads = reads
    while len(pending):
        tally.is_lazy = tally.reads > 0
        loop, limit, known = plan(len(pending), threads), np.inf, tally.elements
        for sample in range(_SAMPLES):
            drawn = pending[below(mix(known + sample), len(pending))]
            limit = min(limit, _price(cover, run, drawn, gains[drawn]))
        kept = fronts_for(loop)
        _split(loop, cover, run, pending, limit, kept)
        _run_phase(graph, cover, run, joined(kept, threads), limit, threads)
        if tally.is_lazy:
            add_to_sets(graph, covered[known : tally.elements], minus_one, gains, threads)
        _keep_useful(loop, gains, pending, kept)
        pending = joined(kept, threads)
    return taken[: tally.sets], reads - max(int64(tally.reads), 0)
