"""What the edges at a match's vertices are to that match."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.neighbour_tables import (
    CELLS,
    MARK_MASK,
    Tables,
    bucket_start,
    count_buckets_of,
    neighbour_in,
    place_of,
    prefetch_homes,
    word_for,
)
from batchdyn_kernels.graph.pairs import ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.state import (
    HERE,
    LOWEST,
    THERE,
    State,
    is_matched_to,
)
from batchdyn_kernels.primitives.lists import list_in, value_in
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

# The kinds of edge. A positive one is the level of a higher match at the other end, which owns it.
OWNED = 0  # a cross edge of the match
IN_SAMPLE = -1  # of the match
OF_THIEF = -2  # belongs to the match that has stolen this vertex
SAMPLED_THERE = -3


class Edges(NamedTuple):
    """Edges at the vertices of some matches. Pin `2 * i + side` is at an end of match i."""

    pins: Int64Array
    keys: Int64Array
    kinds: Int8Array


@inline
def _kind(state: State, matches: Matches, pin: int, word: int) -> int:
    match, height = matches.edges[pin // 2], LOWEST + matches.levels[pin // 2]
    ends, neighbour = ends_of_pair(match), neighbour_in(word)
    vertex, mate = ends[pin & 1], ends[1 - (pin & 1)]
    if word & MARK_MASK == THERE:
        return SAMPLED_THERE
    if word & MARK_MASK == HERE:
        return IN_SAMPLE if is_matched_to(state, vertex, mate) else OF_THIEF
    if state.heights[neighbour] > max(height, state.heights[vertex]):
        return state.heights[neighbour] - LOWEST
    is_match = is_matched_to(state, vertex, neighbour) and is_matched_to(state, neighbour, vertex)
    if state.heights[vertex] > height or (is_match and neighbour != mate):
        return OF_THIEF
    return OWNED


@parallel
def _classify(block: Block, state: State, matches: Matches, cells: Int64Array, out: Edges) -> None:
    for i in range(block.start, block.stop):
        coming = cells[min(i + PREFETCH_DISTANCE, block.stop - 1)]
        prefetch(state.heights, neighbour_in(value_in(coming)))
        pin, word = list_in(cells[i]), value_in(cells[i])
        vertex = ends_of_pair(matches.edges[pin // 2])[pin & 1]
        out.pins[i], out.keys[i] = pin, pair_key(vertex, neighbour_in(word))
        out.kinds[i] = _kind(state, matches, pin, word)


@kernel
def classify(state: State, matches: Matches, cells: Int64Array, threads: int) -> Edges:
    """Each cell is an `entry_for` a pin of the matches and a word in that vertex's table.

    A match's own edge, if it is still there, counts as a cross edge: it is on its way out.
    """
    count = len(cells)
    out = Edges(empty(count, np.int64), empty(count, np.int64), empty(count, np.int8))
    _classify(plan(count, threads), state, matches, cells, out)
    return out


@parallel
def _mark(block: Block, tables: Tables, edges: Int64Array, owners: Int64Array) -> None:
    for i in range(block.start, block.stop):
        for coming in ends_of_pair(edges[min(i + PREFETCH_DISTANCE // 2, block.stop - 1)]):
            prefetch(tables.records, coming)
        one, other = ends_of_pair(edges[min(i + PREFETCH_DISTANCE // 4, block.stop - 1)])
        prefetch_homes(tables, one, other)
        prefetch_homes(tables, other, one)
        one, other = ends_of_pair(edges[i])
        for vertex, neighbour in ((one, other), (other, one)):
            mark = 0
            if len(owners):
                first, second = ends_of_pair(owners[i])
                mark = HERE if vertex == first or vertex == second else THERE
            tables.words[place_of(tables, vertex, neighbour)] = word_for(neighbour) | mark


@kernel
def mark_samples(tables: Tables, edges: Int64Array, owners: Int64Array, threads: int) -> None:
    """Put present edges into the samples of matches that they meet; with no owners, into none."""
    _mark(plan(len(edges), threads), tables, edges, owners)


@step
def release_sample_at(tables: Tables, vertex: int) -> None:
    """Take the edges at the vertex out of its match's sample, in one scan on one thread."""
    record = tables.records[vertex]
    for cell in range(count_buckets_of(record) * CELLS):
        place = bucket_start(record, cell // CELLS) + cell % CELLS
        if tables.words[place] & MARK_MASK == HERE:
            tables.words[place] -= HERE
            tables.words[place_of(tables, neighbour_in(tables.words[place]), vertex)] -= THERE
