"""Light matches of level 0, by far the commonest. They are dissolved without moving an edge."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    CELLS,
    Tables,
    neighbour_in,
    prefetch_table,
)
from batchdyn_kernels.graph.pairs import LOW_BITS, NO_EDGE, ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, Matches
from batchdyn_kernels.matching.leveled_pairs.bidding import match_into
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
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import STEPS_PER_MISS, Block, parallel, plan_for_work

# Rounds in which a freed vertex offers one edge, before it offers all.
_OFFERS = 2
# Vertices between the stages of prefetching.
_STAGE = 8
# A match or a scan misses the cache about so often, beside its cells.
_MISSES = 4


class Dissolved(NamedTuple):
    is_left: BoolArray  # by match: it is above level 0, or may be heavy
    left: int
    made: Int64Array
    # Each has a freed vertex in its lower half. These vertices must still offer all their edges.
    unfinished: Int64Array
    rounds: int
    work: int


@parallel
def _release(
    block: Block,
    tables: Tables,
    state: State,
    matches: Matches,
    heavy: int,
    out: tuple[BoolArray, Int64Array],
) -> int:
    """Write each freed vertex, or else `NO_EDGE`. Count the matches that are left."""
    is_left, freed = out
    left = 0
    for i in range(block.start, block.stop):
        for coming in ends_of_pair(matches.edges[min(i + 2 * _STAGE, len(matches.edges) - 1)]):
            prefetch(tables.records, coming)
            prefetch(state.mates, coming)
            prefetch(state.heights, coming)
        ends, level = ends_of_pair(matches.edges[i]), matches.levels[i]
        is_light = is_surely_light(tables, ends[0], ends[1], level, heavy)
        is_left[i] = level != LEVEL_ZERO or not is_light
        left += is_left[i]
        for side in range(2):
            freed[2 * i + side] = NO_EDGE
            if not is_left[i] and is_matched_to(state, ends[side], ends[1 - side]):
                state.heights[ends[side]], freed[2 * i + side] = UNMATCHED, ends[side]
    return left


@inline
def _look_ahead(tables: Tables, state: State, vertices: Int64Array, i: int) -> None:
    last = len(vertices) - 1
    prefetch(tables.records, vertices[min(i + 3 * _STAGE, last)])
    prefetch_table(tables, vertices[min(i + 2 * _STAGE, last)])
    record = tables.records[vertices[min(i + _STAGE // 2, last)]]
    for bucket in (record.first, record.second):
        for place in range(bucket * BUCKET_WORDS, bucket * BUCKET_WORDS + CELLS):
            prefetch(state.heights, neighbour_in(tables.words[place]))


@inline
def _keep_free(state: State, arcs: Int64Array, vertices: Int64Array) -> int:
    """Of the vertices in the arcs' lower halves."""
    count = 0
    for arc in arcs:
        if arc != NO_EDGE:
            vertices[count] = arc & LOW_BITS
            count += state.heights[arc & LOW_BITS] == UNMATCHED
    return count


@parallel
def _offer(block: Block, tables: Tables, state: State, arcs: Int64Array, offers: Fronts) -> int:
    """An arc from each vertex that is still free to its newest free neighbour. Count the scans."""
    vertices = offers.items[block.start : block.stop]
    vertices = vertices[: _keep_free(state, arcs[block.start : block.stop], vertices)]
    count = scanned = 0
    for i in range(min(3 * _STAGE, len(vertices))):
        prefetch(tables.records, vertices[i])
    for i in range(min(2 * _STAGE, len(vertices))):
        prefetch_table(tables, vertices[i])
    for i in range(len(vertices)):
        _look_ahead(tables, state, vertices, i)
        vertex = vertices[i]
        neighbour = newest_free_neighbour(tables, state, vertex)
        scanned += tables.records[vertex].degree
        vertices[count] = neighbour << 32 | vertex
        count += neighbour != NO_MATE
    offers.counts[block.number] = count
    return scanned


@inline
def take_offer(tables: Tables, state: State, vertex: int, offer: int) -> tuple[int, int]:
    """Match a free vertex to its offer if that is still free, or else to its newest free neighbour.

    Return the match or `NO_EDGE`, and the edges that were scanned.
    """
    neighbour, scanned = offer, 0
    if state.heights[offer] != UNMATCHED:
        neighbour = newest_free_neighbour(tables, state, vertex)
        scanned = tables.records[vertex].degree
    if neighbour == NO_MATE:
        return NO_EDGE, scanned
    make_match(state, vertex, neighbour, LOWEST)
    return pair_key(vertex, neighbour), scanned


@step
def _match_one_by_one(
    tables: Tables, state: State, arcs: Int64Array, made: Int64Array, work: Int64Array
) -> int:
    count = 0
    for arc in arcs:
        vertex, offer = ends_of_pair(arc)
        if state.heights[vertex] == UNMATCHED:
            match, scanned = take_offer(tables, state, vertex, offer)
            work[0] += scanned
            if match != NO_EDGE:
                made[count] = match
                count += 1
    return count


@kernel
def dissolve_light(
    tables: Tables, state: State, matches: Matches, given: tuple[int, int, int, int], threads: int
) -> Dissolved:
    """Most freed vertices get the first neighbour that they ask for.

    `given` has the bound on a light match's edges, a seed, the mean degree, and the most offers
    that are taken one by one.
    """
    heavy, seed, degree, serial_limit = given
    count, steps = len(matches.edges), _MISSES * STEPS_PER_MISS
    is_left, arcs = empty(count, np.bool_), empty(2 * count, np.int64)
    loop = plan_for_work(count, count * steps, threads)
    left = _release(loop, tables, state, matches, heavy, (is_left, arcs))
    made, work = empty(2 * count, np.int64), np.zeros(1, np.int64)
    matched = rounds = 0
    for turn in range(_OFFERS + 1):
        loop = plan_for_work(len(arcs), len(arcs) * (steps + degree), threads)
        offers = fronts_for(loop)
        work[0] += _offer(loop, tables, state, arcs, offers)
        arcs = joined(offers, threads)
        if len(arcs) <= serial_limit:
            matched += _match_one_by_one(tables, state, arcs, made[matched:], work)
            arcs, rounds = arcs[:0], rounds + (len(arcs) > 0)
        if turn == _OFFERS or not len(arcs):
            break
        won, more_rounds, bids = match_into(state, arcs, seed + turn, made[matched:], threads)
        matched, rounds = matched + won, rounds + more_rounds
        work[0] += bids
    return Dissolved(is_left, left, made[:matched], arcs, rounds, work[0])
