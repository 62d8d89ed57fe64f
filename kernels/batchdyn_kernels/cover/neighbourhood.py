"""A small part of a cover around some sets, as an instance of its own.

Some chosen sets are *freed*. The part's elements are those that only freed sets hold, so any cover
of them can take the freed sets' place.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int32Array, Int64Array, int64
from batchdyn_kernels.cover.state import Cover, choose, clean_list, drop, prune
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.primitives.lists import values_of
from batchdyn_kernels.runtime.jit import inline, kernel, step


class Part(NamedTuple):
    """Its sets have numbers of their own, in the order in which they were met."""

    sets: Int64Array  # by that number
    freed: Int64Array  # some of those numbers
    offsets: Int64Array  # by element, and one more: where its sets start in `pins`
    pins: Int32Array


@inline
def _meet(part: Part, numbers: Int32Array, met: int, each: int) -> int:
    """Number a set, from 1 on, unless it has been met. Return how many have."""
    if not numbers[each]:
        part.sets[met], numbers[each] = each, met + 1
    return max(met, numbers[each])


@inline
def _own_pins(graph: Incidence, cover: Cover, each: int) -> int:
    total = 0
    for place in values_of(cover.members, each):
        element = cover.members.arena[place]
        if cover.holders[element].count == 1:
            total += len(pins(graph, element))
    return total


@step
def _visit(
    graph: Incidence, cover: Cover, part: Part, numbers: Int32Array, each: int, met: int, size: int
) -> tuple[int, int]:
    """Free the set if it is chosen, and meet its neighbours. Count the sets and the elements."""
    for place in values_of(cover.members, each):
        element = cover.members.arena[place]
        holders = cover.holders[element]
        holders.count -= cover.chosen[each]
        holders.xor ^= each * cover.chosen[each]
        if holders.count == 1:
            met = _meet(part, numbers, met, int64(holders.xor))
        elif holders.count == 0 and cover.chosen[each]:
            written = part.offsets[size]
            for pin in pins(graph, element):
                met = _meet(part, numbers, met, int64(graph.vertices[pin]))
                part.pins[written] = numbers[graph.vertices[pin]] - 1
                written += 1
            size += 1
            part.offsets[size] = written
    return met, size


@kernel
def part_around(
    graph: Incidence, cover: Cover, numbers: Int32Array, seeds: Int64Array, budget: int
) -> tuple[Part, int]:
    """Search breadth first, and read at most so many entries and pins. Return those too.

    `numbers` is by set. It is all zeros, before and after.
    """
    room = min(budget + len(seeds), len(numbers))
    offsets, all_pins = np.empty(budget + 1, np.int64), np.empty(budget, np.int32)
    part = Part(np.empty(room, np.int64), np.empty(room, np.int64), offsets, all_pins)
    offsets[0] = met = freed = size = visited = int64(0)
    left = budget
    for each in seeds:
        met = _meet(part, numbers, met, each)
    while visited < met:
        each = part.sets[visited]
        if cover.members.headers[each].length <= left:
            left -= cover.members.headers[each].length
            clean_list(cover, each)
            needed = _own_pins(graph, cover, each) if cover.chosen[each] else 0
            if needed <= left:
                left -= needed
                met, size = _visit(graph, cover, part, numbers, each, met, size)
                part.freed[freed] = visited
                freed += cover.chosen[each]
        visited += 1
    for number in part.freed[:freed]:
        for place in values_of(cover.members, part.sets[number]):
            holders = cover.holders[cover.members.arena[place]]
            holders.count += 1
            holders.xor ^= part.sets[number]
    for each in part.sets[:met]:
        numbers[each] = 0
    found = Part(
        part.sets[:met], part.freed[:freed], offsets[: size + 1], all_pins[: offsets[size]]
    )
    return found, budget - left


@kernel
def exchange(cover: Cover, old: Int64Array, new: Int64Array) -> int:
    """The new sets hold all that only the old ones do. Return the work."""
    work = 0
    for each in new:
        work += cover.members.headers[each].length
        choose(cover, each)
    for each in old:
        work += cover.members.headers[each].length
        drop(cover, each)
    return work + prune(cover)
