"""Making, removing and listing matches."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.incidence import (
    Incidence,
    first_pin,
    look_ahead_to_write,
    pins,
    plan_edges,
)
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.greedy import match_in_order
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    Matches,
    State,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.permutation import shuffle_serially
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan


@inline
def make_match(graph: Incidence, state: State, edge: int, level: int) -> None:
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
        make_match(graph, state, matches.edges[i], matches.levels[i])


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


@kernel
def match_serially(graph: Incidence, state: State, free: Int64Array, seed: int) -> Int64Array:
    """Match free edges at level 0, in the order of `shuffled`. The winners overwrite them."""
    shuffle_serially(free, int64(0), len(free), seed)
    winners = 0
    for position in range(len(free)):
        if match_in_order(graph, state.match_of, free[position], position):
            free[winners] = free[position]
            winners += 1
    for edge in free[:winners]:
        make_match(graph, state, edge, int64(LEVEL_ZERO))
    return free[:winners]


@parallel
def _count_matched(block: Block, tags: Int8Array, counts: Int64Array) -> int:
    matched = sampled = 0
    for i in range(block.start, block.stop):
        matched += tags[i] >= MATCHED
        sampled += tags[i] == SAMPLED
    counts[block.number] = matched
    return sampled


@parallel
def _list_matched(
    block: Block, edges: Int64Array, tags: Int8Array, offsets: Int64Array, out: Matches
) -> None:
    read, written = block.start, offsets[block.number]
    while written < offsets[block.number + 1]:
        out.edges[written], out.levels[written] = edges[read], tags[read] - MATCHED
        written += tags[read] >= MATCHED
        read += 1


@kernel
def matches_among(edges: Int64Array, tags: Int8Array, threads: int) -> tuple[Matches, int]:
    """Of edges with these tags, the matches, and the number of other sampled edges."""
    loop = plan(len(edges), threads)
    offsets = np.zeros(loop.blocks + 1, np.int64)
    sampled = _count_matched(loop, tags, offsets)
    count = sizes_to_offsets(offsets)
    out = Matches(empty(count, np.int64), empty(count, np.int64))
    _list_matched(loop, edges, tags, offsets, out)
    return out, sampled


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
