"""Keeping the elements' holders right while elements come and go."""

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.cover.state import DELETED, Cover, clean_list, disown
from batchdyn_kernels.graph.incidence import Incidence, coming_pins, pins, plan_edges
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    all_ones_if,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered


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
        mask = all_ones_if(cover.chosen[graph.vertices[pin]])
        count -= mask
        xor ^= graph.vertices[pin] & mask
    holders = cover.holders[element]
    holders.count, holders.xor = count, xor
    return count


@parallel
def _delete(block: Block, cover: Cover, elements: Int64Array, owners: Fronts) -> None:
    count = 0
    for i in range(block.start, block.stop):
        prefetch_to_write(cover.holders, elements[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        holders = cover.holders[elements[i]]
        owners.items[block.start + count] = 2 * holders.xor
        count += holders.count == 1
        holders.count = DELETED
    owners.counts[block.number] = count


@kernel
def note_deletions(cover: Cover, elements: Int64Array, threads: int) -> Int64Array:
    """Return the transfers for their owners, as `moves.py` takes them."""
    loop = plan_scattered(len(elements), threads)
    owners = fronts_for(loop)
    _delete(loop, cover, elements, owners)
    return joined(owners, threads)


@parallel
def _insert(
    block: Block, graph: Incidence, cover: Cover, elements: Int64Array, out: tuple[Fronts, Fronts]
) -> None:
    (uncovered, owners), bare, owned = out, 0, 0
    for i in range(block.start, block.stop):
        coming_pins(graph, elements, i)
        count = count_holders(graph, cover, elements[i])
        uncovered.items[block.start + bare] = elements[i]
        owners.items[block.start + owned] = 2 * cover.holders[elements[i]].xor + 1
        bare, owned = bare + (count == 0), owned + (count == 1)
    uncovered.counts[block.number], owners.counts[block.number] = bare, owned


@kernel
def note_insertions(
    graph: Incidence, cover: Cover, elements: Int64Array, threads: int
) -> tuple[Int64Array, Int64Array]:
    """Return the elements that no chosen set holds, and the transfers for the others' owners."""
    loop = plan_edges(graph, len(elements), threads)
    uncovered, owners = fronts_for(loop), fronts_for(loop)
    _insert(loop, graph, cover, elements, (uncovered, owners))
    return joined(uncovered, threads), joined(owners, threads)


@kernel
def clean_lists(cover: Cover, sets: Int64Array) -> int:
    """Return the work."""
    work = 0
    for each in sets:
        work += cover.members.headers[each].length
        clean_list(cover, each)
    return work
