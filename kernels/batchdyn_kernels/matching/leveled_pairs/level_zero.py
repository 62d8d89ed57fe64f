"""Light matches of level 0, by far the commonest. They are dissolved without moving an edge."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    CELLS,
    Tables,
    neighbour_in,
    prefetch_table,
)
from batchdyn_kernels.graph.pairs import NO_EDGE, ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, Matches
from batchdyn_kernels.matching.leveled_pairs.scanning import newest_free_neighbour
from batchdyn_kernels.matching.leveled_pairs.state import (
    LOWEST,
    NO_MATE,
    UNMATCHED,
    State,
    is_matched_to,
    is_surely_light,
    make_match,
)
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work

# Vertices between the stages of prefetching.
_STAGE = 8
# What a match or a scan costs beside its cells, in cheap steps.
_STEPS = 8


@parallel
def _release(
    block: Block,
    tables: Tables,
    state: State,
    matches: Matches,
    heavy: int,
    out: tuple[BoolArray, Int64Array, BoolArray],
) -> int:
    left, ends, is_freed = out
    remaining = 0
    for i in range(block.start, block.stop):
        for coming in ends_of_pair(matches.edges[min(i + 2 * _STAGE, block.stop - 1)]):
            prefetch(tables.records, coming)
            prefetch(state.mates, coming)
            prefetch(state.heights, coming)
        one, other = ends[2 * i], ends[2 * i + 1] = ends_of_pair(matches.edges[i])
        level = matches.levels[i]
        left[i] = level != LEVEL_ZERO or not is_surely_light(tables, one, other, level, heavy)
        remaining += left[i]
        for pin in range(2 * i, 2 * i + 2):
            is_freed[pin] = not left[i] and is_matched_to(state, ends[pin], ends[pin ^ 1])
            if is_freed[pin]:
                state.heights[ends[pin]] = UNMATCHED
    return remaining


@kernel
def remove_light(
    tables: Tables, state: State, matches: Matches, heavy: int, threads: int
) -> tuple[Int64Array, BoolArray, int]:
    """Return the freed vertices, flags for the matches that are left, and the number of those."""
    count = len(matches.edges)
    left, is_freed = empty(count, np.bool_), empty(2 * count, np.bool_)
    loop, ends = plan_for_work(count, count * _STEPS, threads), empty(2 * count, np.int64)
    remaining = _release(loop, tables, state, matches, heavy, (left, ends, is_freed))
    return pack(ends, is_freed, threads), left, remaining


@inline
def _look_ahead(tables: Tables, state: State, vertices: Int64Array, i: int) -> None:
    last = len(vertices) - 1
    prefetch(tables.records, vertices[min(i + 3 * _STAGE, last)])
    prefetch_table(tables, vertices[min(i + 2 * _STAGE, last)])
    record = tables.records[vertices[min(i + _STAGE // 2, last)]]
    for bucket in (record.first, record.second):
        for place in range(bucket * BUCKET_WORDS, bucket * BUCKET_WORDS + CELLS):
            prefetch(state.heights, neighbour_in(tables.words[place]))


@parallel
def _offer(
    block: Block,
    tables: Tables,
    state: State,
    vertices: Int64Array,
    edges: Int64Array,
    has_edge: BoolArray,
) -> int:
    scanned = 0
    for i in range(block.start, block.stop):
        _look_ahead(tables, state, vertices, i)
        vertex, neighbour = vertices[i], NO_MATE
        if state.heights[vertex] == UNMATCHED:
            neighbour = newest_free_neighbour(tables, state, vertex)
            scanned += tables.records[vertex].degree
        edges[i], has_edge[i] = pair_key(vertex, neighbour), neighbour != NO_MATE
    return scanned


@kernel
def offer_newest(
    tables: Tables, state: State, vertices: Int64Array, mean_degree: int, threads: int
) -> tuple[Int64Array, Int64Array, int]:
    """Each free vertex's newest free edge; the vertices that have one; and the edges scanned."""
    loop = plan_for_work(len(vertices), len(vertices) * (_STEPS + mean_degree), threads)
    edges, has_edge = empty(len(vertices), np.int64), empty(len(vertices), np.bool_)
    scanned = _offer(loop, tables, state, vertices, edges, has_edge)
    return pack(edges, has_edge, threads), pack(vertices, has_edge, threads), scanned


@inline
def match_newest(tables: Tables, state: State, vertex: int) -> int:
    """Match a free vertex if it has a free neighbour. Return the edge, or `NO_EDGE`."""
    neighbour = newest_free_neighbour(tables, state, vertex)
    if neighbour == NO_MATE:
        return NO_EDGE
    make_match(state, vertex, neighbour, LOWEST)
    return pair_key(vertex, neighbour)


@kernel
def match_one_by_one(tables: Tables, state: State, vertices: Int64Array) -> tuple[Int64Array, int]:
    """`match_newest` for those that are free. Return the matches, and the edges scanned."""
    matches, made, scanned = empty(len(vertices), np.int64), 0, 0
    for i in range(len(vertices)):
        _look_ahead(tables, state, vertices, i)
        if state.heights[vertices[i]] == UNMATCHED:
            scanned += tables.records[vertices[i]].degree
            matches[made] = match_newest(tables, state, vertices[i])
            made += matches[made] != NO_EDGE
    return matches[:made], scanned
