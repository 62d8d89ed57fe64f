"""Keeping a cover's counts right while elements come and go."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.cover.state import DELETED, Cover, clean_list, disown
from batchdyn_kernels.graph.incidence import Incidence, look_ahead, pins, plan_edges
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel


@inline
def note_deletion(cover: Cover, element: int) -> None:
    holders = cover.holders[element]
    if holders.count == 1:
        disown(cover, holders.xor)
    holders.count = DELETED


@inline
def count_holders(graph: Incidence, cover: Cover, element: int) -> int:
    """Fill in a new element's record, and return its count."""
    count = xor = 0
    for pin in pins(graph, element):
        count += cover.chosen[graph.vertices[pin]]
        xor ^= cover.chosen[graph.vertices[pin]] * graph.vertices[pin]
    holders = cover.holders[element]
    holders.count, holders.xor = count, xor
    return count


@kernel
def note_deletions(cover: Cover, elements: Int64Array) -> None:
    for i in range(len(elements)):
        prefetch(cover.holders, elements[min(i + PREFETCH_DISTANCE, len(elements) - 1)])
        note_deletion(cover, elements[i])


@kernel
def clean_lists(cover: Cover, sets: Int64Array) -> int:
    """Return the work."""
    work = 0
    for each in sets:
        work += cover.members.headers[each].length
        clean_list(cover, each)
    return work


@parallel
def _count_holders(block: Block, graph: Incidence, cover: Cover, elements: Int64Array) -> int:
    uncovered = 0
    for i in range(block.start, block.stop):
        look_ahead(graph, elements, i, cover.chosen)
        uncovered += count_holders(graph, cover, elements[i]) == 0
    return uncovered


@kernel
def note_insertions(
    graph: Incidence, cover: Cover, elements: Int64Array, threads: int
) -> Int64Array:
    """Return those of the elements that no chosen set holds."""
    loop = plan_edges(graph, len(elements), threads)
    uncovered, count = empty(_count_holders(loop, graph, cover, elements), np.int64), 0
    for element in elements:
        holders = cover.holders[element]
        if holders.count == 1:
            cover.owned[holders.xor] += 1
        elif holders.count == 0:
            uncovered[count] = element
            count += 1
    return uncovered


@kernel
def start_from(cover: Cover, sets: Int64Array) -> None:
    """Choose just these sets. All elements must then be noted as insertions again."""
    for each in range(len(cover.chosen)):
        if cover.chosen[each]:
            enlist(cover.touched, each)
        cover.chosen[each], cover.owned[each] = False, 0
    for each in sets:
        cover.chosen[each] = True
        enlist(cover.touched, each)
        enlist(cover.redundant, each)
