"""Making, finding and removing a graph's matches."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.pairs import ends_of_pair
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.state import (
    LOWEST,
    UNMATCHED,
    State,
    is_free,
    is_matched_to,
    make_match,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch, prefetch_to_write
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan


@inline
def _coming(edges: Int64Array, i: int) -> tuple[int, int]:
    return ends_of_pair(edges[min(i + PREFETCH_DISTANCE, len(edges) - 1)])


@parallel
def _flag_free(block: Block, state: State, edges: Int64Array, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        for vertex in _coming(edges, i):
            prefetch(state.heights, vertex)
        flags[i] = is_free(state, *ends_of_pair(edges[i]))


@kernel
def free_among(state: State, edges: Int64Array, threads: int) -> Int64Array:
    flags = empty(len(edges), np.bool_)
    _flag_free(plan(len(edges), threads), state, edges, flags)
    return pack(edges, flags, threads)


@parallel
def _flag_matched(block: Block, state: State, edges: Int64Array, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        prefetch(state.mates, _coming(edges, i)[0])
        flags[i] = is_matched_to(state, *ends_of_pair(edges[i]))


@parallel
def _read_levels(block: Block, state: State, matches: Matches) -> None:
    for i in range(block.start, block.stop):
        matches.levels[i] = state.heights[ends_of_pair(matches.edges[i])[0]] - LOWEST


@kernel
def matches_among(state: State, edges: Int64Array, threads: int) -> Matches:
    flags = empty(len(edges), np.bool_)
    _flag_matched(plan(len(edges), threads), state, edges, flags)
    edges = pack(edges, flags, threads)
    matches = Matches(edges, empty(len(edges), np.int64))
    _read_levels(plan(len(edges), threads), state, matches)
    return matches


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
    _make(plan(len(matches.edges), threads), state, matches)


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
    _remove(plan(len(edges), threads), state, edges)
