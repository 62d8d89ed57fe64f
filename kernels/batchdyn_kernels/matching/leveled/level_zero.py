"""Dissolving light matches of level 0, by far the commonest, without moving an edge.

Their cross edges are at level 0 and would be inserted at level 0 again, so they stay in their lists
and are only searched for new matches.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, first_pin, pins
from batchdyn_kernels.matching.leveled.matches import remove_match
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, Matches, State
from batchdyn_kernels.matching.leveled.weights import surely_light_below
from batchdyn_kernels.primitives.lists import Lists
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work

# Lists this many times as long as a light match's are not worth sweeping first.
_STALE_ALLOWANCE = 4
# Matches between the stages of prefetching. Each match is several misses.
_STAGE = 12
_ENTRIES_PER_LINE = 16


@inline
def _prefetch_headers(
    graph: Incidence, state: State, lists: Lists, edges: Int64Array, i: int
) -> None:
    last = len(edges) - 1
    prefetch(graph.vertices, first_pin(graph.offsets, edges[min(i + 4 * _STAGE, last)]))
    for pin in pins(graph, edges[min(i + 2 * _STAGE, last)]):
        prefetch(lists.headers, graph.vertices[pin])
        prefetch(state.match_of, graph.vertices[pin])
        prefetch(state.level_of, graph.vertices[pin])


@inline
def _prefetch_lists(graph: Incidence, lists: Lists, edges: Int64Array, i: int) -> None:
    for pin in pins(graph, edges[min(i + _STAGE, len(edges) - 1)]):
        header = lists.headers[graph.vertices[pin]]
        prefetch(lists.arena, header.start)
        prefetch(lists.arena, header.start + min(header.length - 1, _ENTRIES_PER_LINE))


@inline
def sweep(lists: Lists, tags: Int8Array, vertex: int) -> int:
    """Drop the stale entries of a vertex's list, and count the others."""
    header = lists.headers[vertex]
    entries = lists.arena[header.start : header.start + header.length]
    kept = 0
    for i in range(len(entries)):
        edge = entries[i]
        entries[kept] = edge
        kept += tags[edge] == LEVEL_ZERO
    header.length = kept
    return kept


@inline
def _count_owned(graph: Incidence, state: State, lists: Lists, match: int, heavy: int) -> int:
    """An upper bound on the cross edges that a match owns."""
    listed = owned = 0
    for pin in pins(graph, match):
        vertex = graph.vertices[pin]
        if state.match_of[vertex] == match:
            listed += lists.headers[vertex].length
            if listed >= _STALE_ALLOWANCE * heavy:
                return listed
            owned += sweep(lists, state.tags, vertex)
    return owned


@parallel
def _weigh(
    block: Block,
    graph: Incidence,
    state: State,
    lists: Lists,
    matches: Matches,
    factor: int,
    left: BoolArray,
    counts: Int64Array,
) -> int:
    total = remaining = 0
    for i in range(block.start, block.stop):
        _prefetch_headers(graph, state, lists, matches.edges, i)
        _prefetch_lists(graph, lists, matches.edges, i)
        owned = heavy = surely_light_below(graph, matches.edges[i], factor)
        if matches.levels[i] == LEVEL_ZERO:
            owned = _count_owned(graph, state, lists, matches.edges[i], heavy)
        left[i] = owned >= heavy
        remaining += left[i]
        total += 0 if left[i] else owned
    counts[block.number] = total
    return remaining


@parallel
def _release(
    block: Block,
    graph: Incidence,
    state: State,
    lists: Lists,
    edges: Int64Array,
    left: BoolArray,
    offsets: Int64Array,
    owned: Int64Array,
) -> None:
    written = offsets[block.number]
    for i in range(block.start, block.stop):
        _prefetch_headers(graph, state, lists, edges, i)
        _prefetch_lists(graph, lists, edges, i)
        if left[i]:
            continue
        for pin in pins(graph, edges[i]):
            if state.match_of[graph.vertices[pin]] == edges[i]:
                header = lists.headers[graph.vertices[pin]]
                entries = lists.arena[header.start : header.start + header.length]
                for position in range(len(entries)):
                    owned[written + position] = entries[position]
                written += len(entries)
        remove_match(graph, state, edges[i])


@kernel
def remove_level_zero_matches(
    graph: Incidence,
    state: State,
    lists: Lists,
    matches: Matches,
    factor: int,
    work: int,
    threads: int,
) -> tuple[Int64Array, BoolArray, int]:
    """Remove the matches of level 0 that are surely light, at about `work` in all.

    Return the edges that they owned, flags for the matches that are left, and the number of those.
    """
    loop = plan_for_work(len(matches.edges), work, threads)
    left, offsets = empty(loop.size, np.bool_), empty(loop.blocks, np.int64)
    remaining = _weigh(loop, graph, state, lists, matches, factor, left, offsets)
    owned = empty(sizes_to_offsets(offsets), np.int64)
    _release(loop, graph, state, lists, matches.edges, left, offsets, owned)
    return owned, left, remaining
