"""Reversing paths from the *sources*, which are above a target, to the *sinks* below it.

In a parallel round every source finds its first path and bids for that path's sink. Two such paths
that meet go on together, so those of the winners share no vertex, and all are reversed at once.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, look_ahead_to_scan, places
from batchdyn_kernels.orientation.arcs import NOWHERE, Arcs, flip, head_at, list_at_head, take_out
from batchdyn_kernels.orientation.ceilings import lift
from batchdyn_kernels.orientation.levels import (
    DEAD_END,
    Levels,
    look_ahead_to_heads,
    way_on,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.primitives.worklist import append_flagged
from batchdyn_kernels.runtime.intrinsics import atomic_min, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    STEPS_PER_MISS,
    Block,
    parallel,
    parallel_with_scratch,
    plan_for_work,
)

# Rounds go on while one source in so many is done after each. That keeps their work linear.
_LEAST_PROGRESS = 8
_AHEAD = 6
# In place of a search's depth: paths of one arc, which need no levels.
NEIGHBOURS_ONLY = 0


class _Round(NamedTuple):
    """All are by source."""

    sources: Int64Array
    sinks: Int64Array  # or `NOWHERE`
    lengths: Int64Array  # in arcs; 0 once the bid is lost
    goes_on: BoolArray  # whether it takes part in the next round


@inline
def _way_to_sink(graph: Adjacency, tail: int, first: int, target: int) -> int:
    """The next arc, from `first` on, whose head is a sink, or else the out-degree."""
    index = first
    while index < degree(graph, tail) and degree(graph, head_at(graph, tail, index)) >= target:
        index += 1
    return index


@step
def _find_path(
    graph: Adjacency, levels: Levels, source: int, target: int, path: Int32Array
) -> tuple[int, int]:
    """Return the first path's sink and length, or `NOWHERE` and 0. The cursors lead along it.

    Threads may do this at once. What they mark is true whoever finds it, and only saves steps.
    """
    vertex, depth = source, int64(0)
    while degree(graph, vertex) >= target:
        index = way_on(graph, levels, vertex, int64(levels.cursors[vertex]), depth + 2)
        if index != NOWHERE:
            path[depth] = vertex
            vertex, depth = head_at(graph, vertex, index), depth + 1
            continue
        levels.of[vertex] = DEAD_END
        if depth == 0:
            return NOWHERE, 0
        vertex, depth = int64(path[depth - 1]), depth - 1
    return vertex, depth


@inline
def _bid_of(each: _Round, i: int) -> int:
    """It is negative, and the earliest source has the least."""
    return i - len(each.sources)


@inline
def _place_bids(block: Block, levels: Levels, each: _Round) -> None:
    for i in range(block.start, block.stop):
        prefetch_to_write(levels.bids, each.sinks[min(i + 2 * _AHEAD, block.stop - 1)])
        if each.sinks[i] != NOWHERE:
            atomic_min(levels.bids, each.sinks[i], _bid_of(each, i))


@parallel
def _bid_for_neighbours(
    block: Block, graph: Adjacency, levels: Levels, each: _Round, target: int, is_first: bool
) -> int:
    """Return the arcs that were passed."""
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_to_heads(graph, each.sources, i, block.stop, graph.headers)
        tail = each.sources[i]
        first = 0 if is_first else int64(levels.cursors[tail])
        levels.cursors[tail] = index = _way_to_sink(graph, tail, first, target)
        each.lengths[i] = index < degree(graph, tail)
        each.sinks[i] = head_at(graph, tail, index) if each.lengths[i] else NOWHERE
        work += index - first
    _place_bids(block, levels, each)
    return work


@step
def _find_paths(
    block: Block, graph: Adjacency, levels: Levels, each: _Round, target: int, path: Int32Array
) -> None:
    for i in range(block.start, block.stop):
        look_ahead_to_scan(graph, each.sources, i, block.stop, int64(_AHEAD))
        each.sinks[i], each.lengths[i] = _find_path(graph, levels, each.sources[i], target, path)
    _place_bids(block, levels, each)


@parallel_with_scratch
def _bid_along_levels(
    block: Block, graph: Adjacency, levels: Levels, each: _Round, target: int, depth: int
) -> None:
    _find_paths(block, graph, levels, each, target, np.empty(depth, np.int32))


@parallel
def _judge(block: Block, graph: Adjacency, levels: Levels, each: _Round, target: int) -> None:
    for i in range(block.start, block.stop):
        sink = each.sinks[i]
        has_won = sink != NOWHERE and levels.bids[sink] == _bid_of(each, i)
        if has_won:
            levels.bids[sink] = 0
        each.lengths[i] *= has_won
        each.goes_on[i] = sink != NOWHERE and degree(graph, each.sources[i]) - has_won > target


@inline
def _take_way_on(graph: Adjacency, levels: Levels, tail: int) -> tuple[int, int]:
    """Take out the arc at the cursor. Return its head and its pin."""
    index = int64(levels.cursors[tail])
    head = head_at(graph, tail, index)
    return head, take_out(graph, tail, index)


@parallel
def _reverse_won(
    block: Block,
    graph: Adjacency,
    arcs: Arcs,
    levels: Levels,
    each: _Round,
    offsets: Int64Array,
    flips: tuple[Int32Array, BoolArray],
) -> None:
    """`flips` gets the edges, and whether each must enter the log."""
    for i in range(block.start, block.stop):
        far, near = min(i + 2 * _AHEAD, block.stop - 1), min(i + _AHEAD, block.stop - 1)
        if each.lengths[far]:
            prefetch_to_write(graph.arena, places(graph, each.sources[far]).start)
            prefetch_to_write(graph.headers, each.sinks[far])
        if each.lengths[near] and near > i:
            source = each.sources[near]
            prefetch_to_write(
                arcs.tags,
                graph.arena[places(graph, source).start + levels.cursors[source]].pin >> 1,
            )
            prefetch_to_write(graph.arena, places(graph, each.sinks[near]).stop)
        if not each.lengths[i]:
            continue
        tail = each.sources[i]
        head, pin = _take_way_on(graph, levels, tail)
        for place in range(offsets[i], offsets[i + 1]):
            # A vertex gives up its arc before it gets one, so that its list need not grow.
            onward = (head, pin) if head == each.sinks[i] else _take_way_on(graph, levels, head)
            flips[0][place], flips[1][place] = pin >> 1, list_at_head(graph, arcs, pin, tail, head)
            tail = head
            head, pin = onward
        lift(levels.ceilings, each.sinks[i])


@step
def _flip_serially(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, target: int, is_first: bool
) -> None:
    for i in range(len(sources)):
        look_ahead_to_scan(graph, sources, i, len(sources), int64(_AHEAD))
        tail = sources[i]
        index = first = 0 if is_first else int64(levels.cursors[tail])
        while index < degree(graph, tail) > target:
            index = _way_to_sink(graph, tail, index, target)
            if index < degree(graph, tail):
                lift(levels.ceilings, flip(graph, arcs, tail, index))
        arcs.tally[0].work += index - first


@step
def _reverse_serially(
    graph: Adjacency, arcs: Arcs, levels: Levels, sources: Int64Array, target: int
) -> None:
    for source in sources:
        while degree(graph, source) > target and levels.of[source] != DEAD_END:
            sink, length = _find_path(graph, levels, source, target, levels.path)
            if length:
                lift(levels.ceilings, sink)
            for depth in range(length - 1, -1, -1):
                tail = int64(levels.path[depth])
                flip(graph, arcs, tail, int64(levels.cursors[tail]))


@subroutine
def reverse_paths(
    graph: Adjacency,
    arcs: Arcs,
    levels: Levels,
    sources: Int64Array,
    target: int,
    depth: int,
    fewest: int,
    threads: int,
) -> None:
    """Until no source has a path along so many levels. Fewer than `fewest` take one thread."""
    is_first = True
    while len(sources) >= fewest:
        count = len(sources)
        each = _Round(
            sources, empty(count, np.int64), empty(count, np.int64), empty(count, np.bool_)
        )
        loop = plan_for_work(count, count * STEPS_PER_MISS * max(depth, 2), threads)
        if depth == NEIGHBOURS_ONLY:
            arcs.tally[0].work += _bid_for_neighbours(loop, graph, levels, each, target, is_first)
        else:
            _bid_along_levels(loop, graph, levels, each, target, depth)
        _judge(loop, graph, levels, each, target)
        offsets = prefix_sum(each.lengths, threads)
        edges, are_new = empty(offsets[-1], np.int32), empty(offsets[-1], np.bool_)
        _reverse_won(loop, graph, arcs, levels, each, offsets, (edges, are_new))
        append_flagged(arcs.log, edges, are_new, threads)
        arcs.tally[0].moves += len(edges)
        sources, is_first = pack(sources, each.goes_on, threads), False
        if _LEAST_PROGRESS * (count - len(sources)) < count:
            break
    if depth == NEIGHBOURS_ONLY:
        _flip_serially(graph, arcs, levels, sources, target, is_first)
    else:
        _reverse_serially(graph, arcs, levels, sources, target)
