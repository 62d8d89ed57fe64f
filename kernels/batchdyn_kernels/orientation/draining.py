"""Bringing every out-degree down to a target by reversing paths, or proving that none can.

A path from a vertex above the target to one below it moves one unit of load. As in Dinic's flow
algorithm, a phase searches from all such vertices at once, and then reverses many paths. If the
vertices that they reach hold too much in all, no arc leaves those, and so they are too dense.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree
from batchdyn_kernels.orientation.arcs import Arcs
from batchdyn_kernels.orientation.levels import Levels, forget, list_reached, mark_dead_ends, search
from batchdyn_kernels.orientation.reversing import NEIGHBOURS_ONLY, reverse_paths
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_min, prefetch
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_scattered

# A round of fewer sources would seldom be split among threads.
FEWEST_IN_A_ROUND = 64


@parallel
def _bid_if_above(
    block: Block,
    graph: Adjacency,
    levels: Levels,
    vertices: Int64Array,
    target: int,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        prefetch(graph.headers, vertices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        flags[i] = degree(graph, vertices[i]) > target
        prefetch(levels.bids, vertices[i] * flags[i])
    for i in range(block.start, block.stop):
        if flags[i]:
            atomic_min(levels.bids, vertices[i], i - len(vertices))


@parallel
def _keep_first(block: Block, levels: Levels, vertices: Int64Array, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        flags[i] = flags[i] and levels.bids[vertices[i]] == i - len(vertices)
        if flags[i]:
            levels.bids[vertices[i]] = 0


@subroutine
def _above(
    graph: Adjacency, levels: Levels, vertices: Int64Array, target: int, threads: int
) -> Int64Array:
    """Each once."""
    flags = empty(len(vertices), np.bool_)
    loop = plan_scattered(len(vertices), threads)
    _bid_if_above(loop, graph, levels, vertices, target, flags)
    _keep_first(loop, levels, vertices, flags)
    return pack(vertices, flags, threads)


@kernel
def _drain(
    graph: Adjacency,
    arcs: Arcs,
    levels: Levels,
    sources: Int64Array,
    target: int,
    fewest: int,
    threads: int,
) -> tuple[Int64Array, bool, int, Int64Array]:
    dense, is_sorted, inside = np.empty(0, np.int64), True, 0
    sources = _above(graph, levels, sources, target, threads)
    # Most paths have one arc, and need no search.
    reverse_paths(graph, arcs, levels, sources, target, int64(NEIGHBOURS_ONLY), fewest, threads)
    sources = _above(graph, levels, sources, target, threads)
    while len(sources) and not inside:
        reach = search(graph, levels, sources, target, threads)
        arcs.tally[0].work += reach.arcs
        if reach.is_closed and reach.arcs > target * reach.vertices:
            (dense, is_sorted), inside = list_reached(levels, reach.vertices, threads), reach.arcs
        else:
            mark_dead_ends(graph, levels, reach, target, threads)
            reverse_paths(graph, arcs, levels, sources, target, reach.depth, fewest, threads)
            sources = _above(graph, levels, sources, target, threads)
        forget(plan(reach.vertices, threads), levels)
    return dense, is_sorted, inside, sources


def drain(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, target: int, threads: int
) -> tuple[Int64Array, int, Int64Array]:
    """`sources` has all vertices above the target.

    If the target cannot be met, return ascending vertices that are too dense for it, their edges,
    and those still above it. Else return none, 0 and none.
    """
    dense, is_sorted, inside, left = _drain(
        graph, arcs, levels, sources, target, FEWEST_IN_A_ROUND, threads
    )
    return dense if is_sorted else np.sort(dense), inside, left
