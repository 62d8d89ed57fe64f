"""What the edges at a match's vertices are to that match."""

from typing import Any, NamedTuple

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
from batchdyn_kernels.graph.pairs import ends_of_pair
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.state import (
    HERE,
    LOWEST,
    THERE,
    State,
    is_matched_to,
)
from batchdyn_kernels.primitives.elementwise import filled
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.primitives.lists import list_in, value_in
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_add, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work, plan_scattered

# The kinds of edge. A positive one is the level of a higher match at the other end, which owns it.
OWNED = 0  # a cross edge of the match
IN_SAMPLE = -1  # of the match
OF_THIEF = -2  # belongs to the match that has stolen this vertex
SAMPLED_THERE = -3


class Edges(NamedTuple):
    """Edges at the vertices of some matches. Pin `2 * i + side` is at an end of match i."""

    kinds: Int8Array  # of each that was read
    wanted: Int64Array  # those of one kind, as arcs: the match's vertex over the neighbour
    counts: Int64Array  # of those, by match, without the match itself
    foreign: Int64Array  # by pin: the edges that a match at the other end has
    all_foreign: int


def are_foreign(kinds: Any) -> Any:
    return (kinds > OWNED) | (kinds == SAMPLED_THERE)


_is_foreign = inline(are_foreign)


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
def _classify(
    block: Block,
    state: State,
    matches: Matches,
    cells: Int64Array,
    wanted: tuple[int, Fronts],
    out: Edges,
) -> int:
    (wanted_kind, kept), stop = wanted, block.start
    count = foreign = all_foreign = 0
    for i in range(block.start, block.stop):
        coming = cells[min(i + PREFETCH_DISTANCE, len(cells) - 1)]
        prefetch(state.heights, neighbour_in(value_in(coming)))
        pin, word = list_in(cells[i]), value_in(cells[i])
        ends, neighbour = ends_of_pair(matches.edges[pin // 2]), neighbour_in(word)
        kind = out.kinds[i] = _kind(state, matches, pin, word)
        kept.items[stop] = ends[pin & 1] << 32 | neighbour
        stop += kind == wanted_kind
        count += kind == wanted_kind and neighbour != ends[1 - (pin & 1)]
        foreign += _is_foreign(kind)
        if i + 1 == block.stop or list_in(cells[i + 1]) != pin:
            atomic_add(out.counts, pin // 2, count)
            atomic_add(out.foreign, pin, foreign)
            count, foreign, all_foreign = 0, 0, all_foreign + foreign
    kept.counts[block.number] = stop - block.start
    return all_foreign


@kernel
def classify(state: State, matches: Matches, cells: Int64Array, kind: int, threads: int) -> Edges:
    """Each cell is an `entry_for` a pin of the matches and a word in that vertex's table.

    A match's own edge, if it is still there, is a cross edge: it is on its way out.
    """
    loop, count = plan_for_work(len(cells), 4 * len(cells), threads), len(matches.edges)
    kinds, kept = empty(len(cells), np.int8), fronts_for(loop)
    counts, foreign = filled(count, 0, threads), filled(2 * count, 0, threads)
    out = Edges(kinds, kept.items, counts, foreign, 0)
    all_foreign = _classify(loop, state, matches, cells, (kind, kept), out)
    return Edges(kinds, joined(kept, threads), counts, foreign, all_foreign)


@parallel
def _mark(block: Block, tables: Tables, edges: Int64Array, owners: Int64Array) -> None:
    for i in range(block.start, block.stop):
        for coming in ends_of_pair(edges[min(i + PREFETCH_DISTANCE // 2, len(edges) - 1)]):
            prefetch(tables.records, coming)
        one, other = ends_of_pair(edges[min(i + PREFETCH_DISTANCE // 4, len(edges) - 1)])
        prefetch_homes(tables, one, other)
        prefetch_homes(tables, other, one)
        one, other = ends_of_pair(edges[i])
        for vertex, neighbour in ((one, other), (other, one)):
            mark = 0
            if len(owners) and owners[i] != edges[i]:
                first, second = ends_of_pair(owners[i])
                mark = HERE if vertex == first or vertex == second else THERE
            tables.words[place_of(tables, vertex, neighbour)] = word_for(neighbour) | mark


@kernel
def mark_samples(tables: Tables, edges: Int64Array, owners: Int64Array, threads: int) -> None:
    """Put present edges into the samples of matches that they meet; with no owners, into none.

    A match is in its own sample with no mark.
    """
    _mark(plan_scattered(len(edges), threads), tables, edges, owners)


@step
def release_sample_at(tables: Tables, vertex: int) -> None:
    """Take the edges at the vertex out of its match's sample, in one scan on one thread."""
    record = tables.records[vertex]
    for cell in range(count_buckets_of(record) * CELLS):
        place = bucket_start(record, cell // CELLS) + cell % CELLS
        if tables.words[place] & MARK_MASK == HERE:
            tables.words[place] -= HERE
            tables.words[place_of(tables, neighbour_in(tables.words[place]), vertex)] -= THERE
