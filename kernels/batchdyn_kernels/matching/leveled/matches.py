"""Making, removing and listing matches."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.incidence import (
    Incidence,
    first_pin,
    look_ahead,
    look_ahead_to_write,
    pins,
    plan_edges,
)
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.greedy import match_in_order
from batchdyn_kernels.matching.leveled.state import (
    GROUND,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    Matches,
    State,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.permutation import shuffle_serially
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_streaming


@inline
def _make_match(graph: Incidence, state: State, edge: int, level: int) -> None:
    state.tags[edge] = MATCHED + level
    for pin in pins(graph, edge):
        vertex = graph.vertices[pin]
        state.match_of[vertex], state.level_of[vertex] = edge, level


@inline
def remove_match(graph: Incidence, state: State, edge: int) -> None:
    """Free the vertices that still point to the match: a stolen one has lost some."""
    for pin in pins(graph, edge):
        vertex = graph.vertices[pin]
        if state.match_of[vertex] == edge:
            state.match_of[vertex], state.level_of[vertex] = FREE, NO_LEVEL


@inline
def top_level(graph: Incidence, state: State, edge: int) -> int:
    """The highest level of a match that the edge touches, or `NO_LEVEL`."""
    level = NO_LEVEL
    for pin in pins(graph, edge):
        level = max(level, state.level_of[graph.vertices[pin]])
    return level


@parallel
def _make_matches(block: Block, graph: Incidence, state: State, matches: Matches) -> None:
    for i in range(block.start, block.stop):
        look_ahead_to_write(graph, matches.edges, i, state.match_of)
        _make_match(graph, state, matches.edges[i], matches.levels[i])


@kernel
def make_matches(graph: Incidence, state: State, matches: Matches, threads: int) -> None:
    _make_matches(plan_edges(graph, len(matches.edges), threads), graph, state, matches)


@parallel
def _remove_matches(block: Block, graph: Incidence, state: State, edges: Int64Array) -> None:
    for i in range(block.start, block.stop):
        remove_match(graph, state, edges[i])


@kernel
def remove_matches(graph: Incidence, state: State, edges: Int64Array, threads: int) -> None:
    _remove_matches(plan_edges(graph, len(edges), threads), graph, state, edges)


@parallel
def _flag_free(
    block: Block, graph: Incidence, state: State, edges: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        look_ahead(graph, edges, i, state.level_of)
        flags[i] = top_level(graph, state, edges[i]) == NO_LEVEL


@subroutine
def _free_edges(graph: Incidence, state: State, edges: Int64Array, threads: int) -> Int64Array:
    """The edges whose vertices are all free."""
    flags = empty(len(edges), np.bool_)
    _flag_free(plan_edges(graph, len(edges), threads), graph, state, edges, flags)
    return pack(edges, flags, threads)


@kernel
def match_if_few(
    graph: Incidence, state: State, edges: Int64Array, seed: int, limit: int, threads: int
) -> tuple[Int64Array, int]:
    """Count the free edges. Up to `limit`, match them at level 0 and return the winners.

    Otherwise return them as they are. The order is that of `shuffled` with the same seed.
    """
    free = _free_edges(graph, state, edges, threads)
    if len(free) > limit:
        return free, len(free)
    shuffle_serially(free, int64(0), len(free), seed)
    winners = 0
    for position in range(len(free)):
        if match_in_order(graph, state.match_of, free[position], position):
            free[winners] = free[position]
            winners += 1
    for edge in free[:winners]:
        _make_match(graph, state, edge, int64(GROUND))
    return free[:winners], len(free)


@parallel
def _flag_matched(block: Block, tags: Int8Array, levels: Int64Array, flags: BoolArray) -> int:
    sampled = 0
    for i in range(block.start, block.stop):
        levels[i], flags[i] = tags[i] - MATCHED, tags[i] >= MATCHED
        sampled += tags[i] == SAMPLED
    return sampled


@kernel
def matches_among(edges: Int64Array, tags: Int8Array, threads: int) -> tuple[Matches, int]:
    """Of edges with these tags, the matches, and the number of other sampled edges."""
    levels, flags = empty(len(edges), np.int64), empty(len(edges), np.bool_)
    sampled = _flag_matched(plan_streaming(edges, threads), tags, levels, flags)
    return Matches(pack(edges, flags, threads), pack(levels, flags, threads)), sampled


@parallel
def _flag_first_vertices(
    block: Block, graph: Incidence, match_of: Int32Array, edges: Int64Array, flags: BoolArray
) -> None:
    for vertex in range(block.start, block.stop):
        edges[vertex] = edge = match_of[vertex]
        flags[vertex] = edge != FREE and graph.vertices[first_pin(graph.offsets, edge)] == vertex


@kernel
def matched_edges(graph: Incidence, match_of: Int32Array, threads: int) -> Int64Array:
    edges, flags = empty(len(match_of), np.int64), empty(len(match_of), np.bool_)
    _flag_first_vertices(plan(len(match_of), threads), graph, match_of, edges, flags)
    return pack(edges, flags, threads)


@parallel
def _find_levels(block: Block, sizes: Int64Array) -> None:
    for i in range(block.start, block.stop):
        level = 0
        while sizes[i] >> (level + 1):
            level += 1
        sizes[i] = level


@kernel
def sizes_to_levels(sizes: Int64Array, threads: int) -> None:
    """Replace the size of each sample by its level, ⌊log₂ size⌋."""
    _find_levels(plan(len(sizes), threads), sizes)


@parallel
def _flag_heavy(
    block: Block,
    levels: Int64Array,
    owners: Int64Array,
    counts: Int64Array,
    heavy: int,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        flags[owners[i]] = counts[i] >> levels[owners[i]] >= heavy


@kernel
def flag_heavy(
    levels: Int64Array, owners: Int64Array, counts: Int64Array, heavy: int, threads: int
) -> BoolArray:
    """Which matches own `heavy << level` edges, if the one at `owners[i]` owns `counts[i]`."""
    flags = np.zeros(len(levels), np.bool_)
    _flag_heavy(plan(len(owners), threads), levels, owners, counts, heavy, flags)
    return flags
