"""Local search: swap a weak set for another that holds its own element, if the potential falls.

The newcomer takes own elements from other chosen sets, and so in time makes some redundant. Swaps
are weighed in parallel, a round of sets at a time. If few of those sets meet, the swaps are made
in parallel too. Otherwise the round is *crowded*, and they are weighed again and made in order.
"""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.cover.moves import move_sets
from batchdyn_kernels.cover.potential import (
    places_read,
    relief,
)
from batchdyn_kernels.cover.proposals import (
    MOST_DEARER,
    MOST_TRIED,
    NO_SET,
    Round,
    advantage_of,
    is_affordable,
    own_element_and_burden,
    propose,
    tried_pins,
)
from batchdyn_kernels.cover.state import (
    Cover,
    choose,
    cost_of,
    drop,
    drop_redundant,
    excess_length,
    prune,
)
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.primitives.permutation import in_hashed_order
from batchdyn_kernels.primitives.worklist import drain, enlist, is_empty, take_last
from batchdyn_kernels.runtime.intrinsics import prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.parallel import Plan, plan_for_work

# A round is long enough to share among threads, and short enough for its findings to stay true.
_FIRST_ROUND, _USUAL_ROUND, _LONGEST_ROUND = 8, 256, 4096
# If one in so many of its sets meets another: a round is crowded, the next is shorter, or longer.
_CROWDED, _SHORTER, _LONGER = 48, 96, 256
_SETS_AHEAD = 16


@inline
def _is_weak(cover: Cover, each: int) -> bool:
    return cover.levels[each] == 1


@inline
def _keep_proposals(
    cover: Cover, weak: Round, tried: int, is_crowded: bool, credit: int
) -> tuple[int, int]:
    """Move those that the credit allows to the front. Count them, and the credit that they take."""
    count = spent = 0
    for i in range(tried):
        old, new = weak.sets[i], weak.bests[i]
        prefetch(cover.members.headers, weak.bests[min(i + _SETS_AHEAD, tried - 1)])
        if (
            new != NO_SET
            and (is_crowded or not weak.meets[i])
            and is_affordable(cover, new, credit - spent)
        ):
            weak.sets[count], weak.bests[count], weak.elements[count] = old, new, weak.elements[i]
            spent += excess_length(cover, new, int64(1))
            count += 1
    return count, spent


@inline
def _swap_those_still_good(cover: Cover, weak: Round, count: int) -> int:
    swaps = 0
    for i in range(count):
        old, new = weak.sets[i], weak.bests[i]
        if _is_weak(cover, old):
            own, burden, _ = own_element_and_burden(cover, old)
            if own == weak.elements[i] and advantage_of(cover, new, relief(cover, new), burden) > 0:
                choose(cover, new)
                drop(cover, old)
                swaps += 1
    return swaps


@inline
def _holds_a_bare_element(cover: Cover, each: int) -> bool:
    for place in values_of(cover.members, each):
        if cover.holders[cover.members.arena[place]].count == 0:
            return True
    return False


@subroutine
def _swap_all(cover: Cover, olds: Int64Array, news: Int64Array, salt: int, threads: int) -> None:
    sets, count = np.empty(2 * len(olds), np.int64), 0
    for i in range(len(olds)):
        for each in (news[i], olds[i]):
            prefetch_to_write(cover.chosen, each)
            prefetch_to_write(cover.touched.is_listed, each)
    for i in range(len(olds)):
        for each, comes in ((news[i], True), (olds[i], False)):
            sets[count] = each
            count += cover.chosen[each] != comes  # several may have found the same new set
            cover.chosen[each] = comes
            enlist(cover.touched, each)
    fallen, uncovered, _ = move_sets(cover, sets[:count], threads)
    count = 0
    for each in fallen:
        prefetch_to_write(cover.weak.is_listed, each)
        fallen[count] = each
        count += cover.chosen[each]
    for each in in_hashed_order(fallen[:count], salt, threads):
        enlist(cover.weak if cover.levels[each] else cover.redundant, each)
    for each in news:
        if not cover.levels[each]:
            enlist(cover.redundant, each)
    if uncovered:  # rarely, three or more sets of an element have all left
        for each in olds:
            if _holds_a_bare_element(cover, each):
                choose(cover, each)


@subroutine
def _run_round(
    graph: Incidence, cover: Cover, weak: Round, loop: Plan, credit: int, salt: int
) -> tuple[int, int, int]:
    """Return the work, the swaps, and the sets that meet another."""
    work, meetings = propose(graph, cover, weak, loop, credit, salt), 0
    for i in range(loop.size):
        meetings += weak.meets[i]
    is_crowded = loop.size < _USUAL_ROUND // 2 or meetings * _CROWDED > loop.size
    swaps, spent = _keep_proposals(cover, weak, loop.size, is_crowded, credit - work)
    if is_crowded:
        swaps = _swap_those_still_good(cover, weak, swaps)
    else:
        _swap_all(cover, weak.sets[:swaps], weak.bests[:swaps], salt, loop.threads)
    return work + spent + prune(cover), swaps, meetings


@subroutine
def _new_round(size: int) -> Round:
    sets, elements = np.empty(size, np.int64), np.empty(size, np.int64)
    bests, candidates = np.empty(size, np.int64), np.empty(size * MOST_TRIED, np.int64)
    return Round(sets, elements, np.empty(size), np.empty(size, np.bool_), bests, candidates)


@kernel
def swap_weak_sets(
    graph: Incidence, cover: Cover, credit: int, salt: int, threads: int
) -> tuple[int, int]:
    """Try the sets that have become weak while the credit lasts. Return the work and the swaps."""
    waiting, start = drain(cover.weak), 0
    weak, length = _new_round(min(max(len(waiting), _USUAL_ROUND), _LONGEST_ROUND)), _USUAL_ROUND
    work = tried = swaps = 0
    while start < len(waiting) and work < credit:
        work_each = work // max(tried, 1) + 1
        wanted = min(length, (credit - work) // work_each + 1) if tried else _FIRST_ROUND
        count = 0
        while count < wanted and start < len(waiting):
            prefetch(cover.levels, waiting[min(start + _SETS_AHEAD, len(waiting) - 1)])
            weak.sets[count] = waiting[start]
            count += _is_weak(cover, waiting[start])
            start += 1
        loop = plan_for_work(count, work_each * count, threads)
        more, made, meetings = _run_round(graph, cover, weak, loop, credit - work, salt + work)
        work, swaps, tried = work + more, swaps + made, tried + count
        if meetings * _SHORTER > count:
            length = max(length * 3 // 4, _USUAL_ROUND)
        elif meetings * _LONGER <= count == length:
            length = min(length * 3 // 2, len(weak.sets))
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
            _is_weak(cover, weak) and is_affordable(cover, weak, credit - work)
        ):
            continue
        work += cover.members.headers[weak].length
        element, burden, _ = own_element_and_burden(cover, weak)
        best, most = weak, 0.0
        dearest = min(MOST_DEARER * cost_of(cover, weak), cost_of(cover, weak) + leeway)
        for pin in tried_pins(graph, element, salt + work):
            candidate = int64(graph.vertices[pin])
            if candidate != weak and cost_of(cover, candidate) <= dearest:
                work += 1 + len(places_read(cover, candidate))
                advantage = advantage_of(cover, candidate, relief(cover, candidate), burden)
                if advantage > most and is_affordable(cover, candidate, credit - work):
                    best, most = candidate, advantage
        if most:
            leeway -= max(cost_of(cover, best) - cost_of(cover, weak), 0.0)
            choose(cover, best)
            drop(cover, weak)
            work += cover.members.headers[best].length + drop_redundant(cover, scratch)
            swaps += 1
    return work, swaps
