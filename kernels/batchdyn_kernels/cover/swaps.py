"""Local search: swap a weak set for another that holds its own element, if the potential falls.

The newcomer takes own elements from other chosen sets, and so in time makes some redundant. Swaps
are looked for in parallel, a round of sets at a time, and then checked again and made in order.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.cover.potential import (
    WEAK_SHARE,
    find_reliefs,
    look_ahead_in_sets,
    margin,
    places_read,
    relief,
)
from batchdyn_kernels.cover.state import Cover, choose, drop, drop_redundant, excess_length, prune
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.primitives.worklist import drain, is_empty, take_last
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work

# Of an element in more sets, a run of this many is tried.
_MOST_TRIED = 32
# A much dearer set rarely pays, and trying it halves the swaps that the credit buys.
_MOST_DEARER = 1.5
# A round is long enough to share among threads, and short enough for its findings to stay true.
_FIRST_ROUND, _LONGEST_ROUND = 8, 512
# Keeps rounding from passing for progress.
_LEAST_GAIN = 1 + 1e-9


class _Round(NamedTuple):
    """Some weak sets. The other fields are by index among them."""

    sets: Int64Array
    elements: Int64Array
    burdens: Float64Array
    offsets: Int64Array  # where each one's candidates start, and the last end


@inline
def _is_weak(cover: Cover, each: int) -> bool:
    return cover.chosen[each] and cover.owned[each] == 1


@inline
def _is_affordable(cover: Cover, each: int, credit: int) -> bool:
    """A swap reads the whole lists of both its sets."""
    return excess_length(cover, each, int64(1)) <= max(credit, 0)


@inline
def _own_element_and_burden(cover: Cover, weak: int) -> tuple[int, float]:
    """The burden is at least what the other sets' potential would rise by without this one."""
    own, burden = 0, 0.0
    for place in values_of(cover.members, weak):
        element = cover.members.arena[place]
        holders = cover.holders[element]
        own += element * (holders.count == 1)
        is_shared = holders.count == 2
        partner = (holders.xor ^ weak) * is_shared
        burden += margin(cover, partner, (cover.owned[partner] + 1) * is_shared)
    return own, burden


@inline
def _advantage(cover: Cover, candidate: int, its_relief: float, burden: float) -> float:
    """Above 0 if swapping it in lowers the potential. Its relief includes the weak set's share."""
    return its_relief - _LEAST_GAIN * (burden + WEAK_SHARE * cover.costs[candidate])


@inline
def _tried_pins(graph: Incidence, element: int, salt: int) -> range:
    every = pins(graph, element)
    if len(every) <= _MOST_TRIED:
        return every
    start = every.start + below(mix(salt + element), len(every) - _MOST_TRIED + 1)
    return range(start, start + _MOST_TRIED)


@parallel
def _inspect(block: Block, graph: Incidence, cover: Cover, weak: _Round) -> int:
    """Return the work."""
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_in_sets(cover, weak.sets, i)
        weak.elements[i], weak.burdens[i] = _own_element_and_burden(cover, weak.sets[i])
        prefetch(graph.offsets, weak.elements[i])
        work += cover.members.headers[weak.sets[i]].length
    return work


@subroutine
def _list_candidates(graph: Incidence, cover: Cover, weak: _Round, salt: int) -> Int64Array:
    candidates, count = np.empty(_MOST_TRIED * len(weak.sets) + 1, np.int64), 0
    for element in weak.elements:
        prefetch(graph.vertices, pins(graph, element).start)
    for i in range(len(weak.sets)):
        weak.offsets[i], dearest = count, _MOST_DEARER * cover.costs[weak.sets[i]]
        for pin in _tried_pins(graph, weak.elements[i], salt):
            candidates[count] = candidate = graph.vertices[pin]
            count += (candidate != weak.sets[i]) & (cover.costs[candidate] <= dearest)
    weak.offsets[-1] = count
    return candidates[:count]


@subroutine
def _swap_if_still_good(cover: Cover, old: int, new: int, element: int) -> bool:
    if not _is_weak(cover, old):
        return False
    own, burden = _own_element_and_burden(cover, old)
    if own != element or _advantage(cover, new, relief(cover, new), burden) <= 0:
        return False
    choose(cover, new)
    drop(cover, old)
    return True


@subroutine
def _run_round(
    graph: Incidence,
    cover: Cover,
    sets: Int64Array,
    work_each: int,
    credit: int,
    salt: int,
    threads: int,
) -> tuple[int, int]:
    """Return the work and the swaps."""
    count, swaps = len(sets), 0
    weak = _Round(sets, np.empty(count, np.int64), np.empty(count), np.empty(count + 1, np.int64))
    work = _inspect(plan_for_work(count, work_each * count, threads), graph, cover, weak)
    candidates = _list_candidates(graph, cover, weak, salt)
    reliefs = np.empty(len(candidates))
    loop = plan_for_work(len(candidates), work_each * count, threads)
    work += len(candidates) + find_reliefs(loop, cover, candidates, reliefs)
    for i in range(count):
        best, most = 0, 0.0
        for j in range(weak.offsets[i], weak.offsets[i + 1]):
            advantage = _advantage(cover, candidates[j], reliefs[j], weak.burdens[i])
            if advantage > most and _is_affordable(cover, candidates[j], credit - work):
                best, most = candidates[j], advantage
        if most:
            swaps += _swap_if_still_good(cover, sets[i], best, weak.elements[i])
            work += cover.members.headers[best].length
    return work + prune(cover), swaps


@kernel
def swap_weak_sets(
    graph: Incidence, cover: Cover, credit: int, salt: int, threads: int
) -> tuple[int, int]:
    """Try the sets that have become weak while the credit lasts. Return the work and the swaps."""
    waiting, start = drain(cover.weak), 0
    work = tried = swaps = 0
    sets = np.empty(_LONGEST_ROUND, np.int64)
    while start < len(waiting) and work < credit:
        work_each = work // max(tried, 1) + 1
        wanted = min(_LONGEST_ROUND, (credit - work) // work_each + 1) if tried else _FIRST_ROUND
        count = 0
        while count < wanted and start < len(waiting):
            sets[count] = each = waiting[start]
            count += _is_weak(cover, each) and _is_affordable(cover, each, credit - work)
            start += 1
        more, made = _run_round(
            graph, cover, sets[:count], work_each, credit - work, salt + work, threads
        )
        work, swaps, tried = work + more, swaps + made, tried + count
        if start == len(waiting):
            waiting, start = drain(cover.weak), 0
    drain(cover.weak)
    return work, swaps


@inline
def swap_serially(
    graph: Incidence, cover: Cover, scratch: Heap, credit: int, salt: int, leeway: float
) -> tuple[int, int]:
    """`swap_weak_sets`, one set at a time. The cost rises by at most the leeway."""
    work = swaps = 0
    while not is_empty(cover.weak):
        weak = take_last(cover.weak)
        if work >= credit or not (
            _is_weak(cover, weak) and _is_affordable(cover, weak, credit - work)
        ):
            continue
        element, burden = _own_element_and_burden(cover, weak)
        work += cover.members.headers[weak].length
        best, most = weak, 0.0
        dearest = min(_MOST_DEARER * cover.costs[weak], cover.costs[weak] + leeway)
        for pin in _tried_pins(graph, element, salt + work):
            candidate = int64(graph.vertices[pin])
            if candidate != weak and cover.costs[candidate] <= dearest:
                work += 1 + len(places_read(cover, candidate))
                advantage = _advantage(cover, candidate, relief(cover, candidate), burden)
                if advantage > most and _is_affordable(cover, candidate, credit - work):
                    best, most = candidate, advantage
        if most:
            leeway -= max(cover.costs[best] - cover.costs[weak], 0.0)
            choose(cover, best)
            drop(cover, weak)
            work += cover.members.headers[best].length + drop_redundant(cover, scratch)
            swaps += 1
    return work, swaps
