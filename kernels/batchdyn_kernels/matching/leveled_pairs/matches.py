"""Making, finding and removing a graph's matches."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.pairs import ends_of_pair
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.state import (
    LOWEST,
    UNMATCHED,
    State,
    is_matched_to,
    make_match,
)
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_scattered


@inline
def _coming(edges: Int64Array, i: int) -> tuple[int, int]:
    return ends_of_pair(edges[min(i + PREFETCH_DISTANCE, len(edges) - 1)])


@parallel
def _keep_matched(block: Block, state: State, edges: Int64Array, kept: Fronts) -> None:
    stop = block.start
    for i in range(block.start, block.stop):
        prefetch(state.mates, _coming(edges, i)[0])
        one, other = ends_of_pair(edges[i])
        kept.items[stop] = edges[i]
        stop += state.mates[one] == other
    # Only these few need their heights, to tell a match from a former one.
    count = 0
    for i in range(block.start, stop):
        edge = kept.items[block.start + count] = kept.items[i]
        count += state.heights[ends_of_pair(edge)[0]] != UNMATCHED
    kept.counts[block.number] = count


@parallel
def _read_levels(block: Block, state: State, matches: Matches) -> None:
    for i in range(block.start, block.stop):
        matches.levels[i] = state.heights[ends_of_pair(matches.edges[i])[0]] - LOWEST


@kernel
def matches_among(state: State, edges: Int64Array, threads: int) -> Matches:
    loop = plan_scattered(len(edges), threads)
    kept = fronts_for(loop)
    _keep_matched(loop, state, edges, kept)
    edges = joined(kept, threads)
    matches = Matches(edges, empty(len(edges), np.int64))
    _read_levels(plan(len(edges), threads), state, matches)
    return matches


@parallel
def _count(block: Block, state: State, edges: Int64Array) -> int:
    count = 0
    for i in range(block.start, block.stop):
        prefetch(state.mates, _coming(edges, i)[0])
        count += is_matched_to(state, *ends_of_pair(edges[i]))
    return count


@kernel
def count_matches(state: State, edges: Int64Array, threads: int) -> int:
    return _count(plan_scattered(len(edges), threads), state, edges)


@parallel
def _make(block: Block, state: State, matches: Matches) -> None:
    for i in range(block.start, block.stop):
        for vertex in _coming(matches.edges, i):
            prefetch_to_write(state.mates, vertex)
            prefetch_to_write(state.heights, vertex)
        one, other = ends_of_pair(matches.edges[i])
        make_match(state, one, other, LOWEST + matches.levels[i])


@kernel
def make_matches(state: State, matches: Matches, threads: int) -> None:
    _make(plan_scattered(len(matches.edges), threads), state, matches)


@parallel
def _remove(block: Block, state: State, edges: Int64Array) -> None:
    for i in range(block.start, block.stop):
        one, other = ends_of_pair(edges[i])
        for vertex, mate in ((one, other), (other, one)):
            if is_matched_to(state, vertex, mate):
                state.heights[vertex] = UNMATCHED


@kernel
def remove_matches(state: State, edges: Int64Array, threads: int) -> None:
    """Free the vertices that the matches still hold: a stolen one has lost some."""
    _remove(plan_scattered(len(edges), threads), state, edges)
