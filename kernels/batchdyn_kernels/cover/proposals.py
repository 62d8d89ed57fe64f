"""Weighing swaps: which other set of a weak set's own element would lower the potential most."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array, int64
from batchdyn_kernels.cover.potential import (
    WEAK_SHARE,
    margin,
    places_read,
    relief,
)
from batchdyn_kernels.cover.state import (
    DELETED,
    Cover,
    cost_of,
    excess_length,
    fetch_holders,
    fetch_list,
    fetch_sets,
)
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.runtime.intrinsics import all_ones_if, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, subroutine
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel

# Of an element in more sets, a run of this many is tried.
MOST_TRIED = 32
# A much dearer set rarely pays, and trying it halves the swaps that the credit buys.
MOST_DEARER = 1.5
NO_SET = -1
# Keeps rounding from passing for progress.
_LEAST_GAIN = 1 + 1e-9


class Round(NamedTuple):
    """Some weak sets. The other fields are by index among them."""

    sets: Int64Array
    elements: Int64Array
    burdens: Float64Array
    meets: BoolArray  # whether it shares an element with just one set, a higher one of the round
    bests: Int64Array  # the set to swap it for, or `NO_SET`
    candidates: Int64Array  # scratch: `MOST_TRIED` places for each


@inline
def is_affordable(cover: Cover, each: int, credit: int) -> bool:
    """A swap reads the whole lists of both its sets."""
    return excess_length(cover, each, int64(1)) <= max(credit, 0)


@inline
def own_element_and_burden(cover: Cover, weak: int) -> tuple[int, float, bool]:
    """The burden is at least what the other sets' potential would rise by without this one.

    Then comes the set's entry for `Round.meets`. As `drop` does, this cleans the set's list.
    """
    header, arena = cover.members.headers[weak], cover.members.arena
    own, burden, meets, kept = 0, 0.0, False, 0
    for place in values_of(cover.members, weak):
        arena[header.start + kept] = element = arena[place]
        holders = cover.holders[element]
        kept += holders.count != DELETED
        own += element & all_ones_if(holders.count == 1)
        mask = all_ones_if(holders.count == 2)
        partner = (holders.xor ^ weak) & mask
        burden += margin(cover, partner, (cover.levels[partner] + 1) & mask)
        meets |= cover.redundant.is_listed[partner] & (partner > weak)
    header.length = kept
    return own, burden, meets


@inline
def advantage_of(cover: Cover, candidate: int, its_relief: float, burden: float) -> float:
    """Above 0 if swapping it in lowers the potential. Its relief includes the weak set's share."""
    return its_relief - _LEAST_GAIN * (burden + WEAK_SHARE * cost_of(cover, candidate))


@inline
def tried_pins(graph: Incidence, element: int, salt: int) -> range:
    every = pins(graph, element)
    if len(every) <= MOST_TRIED:
        return every
    start = every.start + below(mix(salt + element), len(every) - MOST_TRIED + 1)
    return range(start, start + MOST_TRIED)


@inline
def _flag(cover: Cover, sets: Int64Array, is_in_round: bool) -> None:
    """No set is redundant between rounds, so the flags of that list are free."""
    for each in sets:
        prefetch_to_write(cover.redundant.is_listed, each)
    for each in sets:
        cover.redundant.is_listed[each] = is_in_round


@inline
def _inspect(
    graph: Incidence, cover: Cover, sets: Int64Array, weak: Round, first: int, credit: int
) -> int:
    """Return the work."""
    work = 0
    fetch_sets(cover, sets)
    for each in sets:  # for its cleaning
        prefetch_to_write(cover.members.headers, each)
        prefetch_to_write(cover.members.arena, cover.members.headers[each].start)
    for i in range(first, first + len(sets)):
        if not is_affordable(cover, weak.sets[i], credit):
            weak.elements[i], weak.burdens[i], weak.meets[i] = 0, np.inf, False
            continue
        work += cover.members.headers[weak.sets[i]].length
        found = own_element_and_burden(cover, weak.sets[i])
        weak.elements[i], weak.burdens[i], weak.meets[i] = found
        prefetch(graph.offsets, weak.elements[i])
    for element in weak.elements[first : first + len(sets)]:
        prefetch(graph.vertices, pins(graph, element).start)
        prefetch(graph.vertices, pins(graph, element).stop - 1)
    return work


@inline
def _list_candidates(graph: Incidence, cover: Cover, weak: Round, block: Block, salt: int) -> None:
    """Each set's go to its own range. `bests` counts them for now."""
    for i in range(block.start, block.stop):
        for pin in tried_pins(graph, weak.elements[i], salt):
            prefetch(cover.costs, graph.vertices[pin] * (cover.even_cost < 0))
            prefetch(cover.members.headers, graph.vertices[pin])
    for i in range(block.start, block.stop):
        mine, count = weak.candidates[i * MOST_TRIED :], 0
        dearest = MOST_DEARER * cost_of(cover, weak.sets[i])
        for pin in tried_pins(graph, weak.elements[i], salt):
            mine[count] = candidate = graph.vertices[pin]
            count += (candidate != weak.sets[i]) & (cost_of(cover, candidate) <= dearest)
        weak.bests[i] = count = count * (weak.burdens[i] < np.inf)
        for candidate in mine[:count]:
            fetch_list(cover, candidate)


@inline
def _candidates_of(weak: Round, i: int) -> range:
    return range(i * MOST_TRIED, i * MOST_TRIED + weak.bests[i])


@inline
def _fetch_for(cover: Cover, weak: Round, block: Block, i: int) -> None:
    if i < block.stop:
        for j in _candidates_of(weak, i):
            fetch_holders(cover, weak.candidates[j])


@parallel
def _propose(
    block: Block, graph: Incidence, cover: Cover, weak: Round, credit: int, salt: int
) -> int:
    """Return the work."""
    work = _inspect(graph, cover, weak.sets[block.start : block.stop], weak, block.start, credit)
    _list_candidates(graph, cover, weak, block, salt)
    _fetch_for(cover, weak, block, block.start)
    for i in range(block.start, block.stop):
        _fetch_for(cover, weak, block, i + 1)
        best, most = NO_SET, 0.0
        for j in _candidates_of(weak, i):
            candidate = weak.candidates[j]
            work += 1 + len(places_read(cover, candidate))
            advantage = advantage_of(cover, candidate, relief(cover, candidate), weak.burdens[i])
            if advantage > most and is_affordable(cover, candidate, credit):
                best, most = candidate, advantage
        weak.bests[i] = best
    return work


@subroutine
def propose(graph: Incidence, cover: Cover, weak: Round, loop: Plan, credit: int, salt: int) -> int:
    """Fill in the round, for as many sets as the loop has. Return the work."""
    _flag(cover, weak.sets[: loop.size], True)
    work = _propose(loop, graph, cover, weak, credit, salt)
    _flag(cover, weak.sets[: loop.size], False)
    return work
