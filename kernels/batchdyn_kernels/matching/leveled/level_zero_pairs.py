"""`level_zero` for graphs, whose lists of level 0 hold neighbours.

A scan then reads no edge: only the few entries whose neighbour is free are looked up in the table.
It starts at the newest entry, which is the likeliest to be live and to stay so. The entry of an
edge found dead is overwritten with the list's own vertex, so that it is not looked up again.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.graph.pairs import pair_key
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.level_zero import prefetch_headers
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, NO_LEVEL, Matches, State
from batchdyn_kernels.primitives.elementwise import copy_segments
from batchdyn_kernels.primitives.hash_table import ABSENT, DEAD, Table, find_range
from batchdyn_kernels.primitives.lists import Lists, entry_for, list_in, value_in
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work

# Vertices between the stages of prefetching.
_STAGE, _LAST_STAGE = 16, 3
_ENTRIES_AHEAD = 12
_ENTRIES_PER_LINE = 16
# What a match costs beside its lists, in cheap steps.
_STEPS_PER_MATCH = 8


class _Found(NamedTuple):
    """The entries of free neighbours. Each block has room for all that it may find."""

    starts: Int64Array  # by block
    counts: Int64Array  # by block: the live ones
    places: Int64Array  # in the arena
    keys: Int64Array
    slots: Int64Array


@inline
def count_listed(graph: Incidence, state: State, lists: Lists, match: int) -> int:
    """An upper bound on the cross edges that a match of level 0 owns."""
    listed = 0
    for pin in pins(graph, match):
        if state.match_of[graph.vertices[pin]] == match:
            listed += lists.headers[graph.vertices[pin]].length
    return listed


@parallel
def _release(
    block: Block,
    graph: Incidence,
    state: State,
    lists: Lists,
    matches: Matches,
    heavy: int,
    out: tuple[BoolArray, Int64Array, BoolArray],
) -> int:
    left, ends, is_freed = out
    remaining = 0
    for i in range(block.start, block.stop):
        prefetch_headers(graph, state, lists, matches.edges, i)
        match = matches.edges[i]
        left[i] = (
            matches.levels[i] != LEVEL_ZERO or count_listed(graph, state, lists, match) >= heavy
        )
        remaining += left[i]
        for side in range(2):
            vertex, mate = graph.vertices[2 * match + side], graph.vertices[2 * match + 1 - side]
            ends[2 * i + side] = entry_for(vertex, mate if state.tags[match] == DEAD else vertex)
            # A stolen match has lost some of its vertices.
            is_freed[2 * i + side] = not left[i] and state.match_of[vertex] == match
            if is_freed[2 * i + side]:
                state.match_of[vertex], state.level_of[vertex] = FREE, NO_LEVEL
    return remaining


@kernel
def remove_level_zero_pairs(
    graph: Incidence, state: State, lists: Lists, matches: Matches, heavy: int, threads: int
) -> tuple[Int64Array, BoolArray, int]:
    """Remove the matches of level 0 that list fewer than `heavy` edges.

    Return the freed vertices, each in an `entry_for` with a neighbour that it has just lost or with
    itself; flags for the matches that are left; and the number of those.
    """
    count = len(matches.edges)
    left, is_freed = empty(count, np.bool_), empty(2 * count, np.bool_)
    loop, ends = plan_for_work(count, count * _STEPS_PER_MATCH, threads), empty(2 * count, np.int64)
    remaining = _release(loop, graph, state, lists, matches, heavy, (left, ends, is_freed))
    return pack(ends, is_freed, threads), left, remaining


@parallel
def _count_room(
    block: Block, state: State, lists: Lists, freed: Int64Array, most: int, room: Int64Array
) -> None:
    total = 0
    for i in range(block.start, block.stop):
        if state.level_of[list_in(freed[i])] == NO_LEVEL:
            total += min(lists.headers[list_in(freed[i])].length, most)
    room[block.number] = total


@inline
def _look_ahead(state: State, lists: Lists, freed: Int64Array, i: int) -> None:
    last = len(freed) - 1
    prefetch(lists.headers, list_in(freed[min(i + 2 * _STAGE, last)]))
    header = lists.headers[list_in(freed[min(i + _STAGE, last)])]
    prefetch(lists.arena, header.start + header.length - 1)
    prefetch(lists.arena, header.start + max(header.length - _ENTRIES_PER_LINE, 0))
    header = lists.headers[list_in(freed[min(i + _LAST_STAGE, last)])]
    if header.length:
        # A fixed count has no branch to mispredict.
        for back in range(1, _ENTRIES_AHEAD + 1):
            prefetch(state.level_of, lists.arena[header.start + max(header.length - back, 0)])


@parallel
def _find_free(
    block: Block,
    state: State,
    lists: Lists,
    table: Table,
    freed: Int64Array,
    most: int,
    found: _Found,
    is_cut_short: BoolArray,
) -> int:
    start = stop = found.starts[block.number]
    scanned = 0
    for i in range(block.start, block.stop):
        _look_ahead(state, lists, freed, i)
        vertex, lost, limit = list_in(freed[i]), value_in(freed[i]), stop + most
        header = lists.headers[vertex]
        first = place = header.start
        place += header.length * (state.level_of[vertex] == NO_LEVEL)
        scanned += place
        # Without a branch on each entry, the misses of `level_of` overlap.
        while place > first and stop < limit:
            place -= 1
            neighbour = int64(lists.arena[place])
            found.places[stop], found.slots[stop] = place, vertex
            is_free = state.level_of[neighbour] == NO_LEVEL
            stop += is_free & (neighbour != vertex) & (neighbour != lost)
        scanned -= place
        is_cut_short[i] = stop == limit and place > first
    for i in range(start, stop):
        found.keys[i] = pair_key(found.slots[i], lists.arena[found.places[i]])
    find_range(table, found.keys, found.slots, start, stop)
    live = 0
    for i in range(start, stop):
        slot = found.slots[start + live] = found.slots[i]
        live += slot != ABSENT
        if slot == ABSENT:
            lists.arena[found.places[i]] ^= list_in(found.keys[i]) ^ value_in(found.keys[i])
    found.counts[block.number] = live
    return scanned


@kernel
def find_free_pairs(
    state: State, lists: Lists, table: Table, freed: Int64Array, most: int, work: int, threads: int
) -> tuple[Int64Array, Int64Array, int]:
    """Let those of the freed vertices that are still free each try `most` free neighbours.

    Return the edges found, the vertices that have more to try, and the entries scanned.
    """
    loop = plan_for_work(len(freed), work, threads)
    starts, counts = np.zeros(loop.blocks + 1, np.int64), np.zeros(loop.blocks + 1, np.int64)
    _count_room(loop, state, lists, freed, most, starts)
    room, is_cut_short = sizes_to_offsets(starts), empty(len(freed), np.bool_)
    keys, slots, places = empty(room, np.int64), empty(room, np.int64), empty(room, np.int64)
    found = _Found(starts, counts, places, keys, slots)
    scanned = _find_free(loop, state, lists, table, freed, most, found, is_cut_short)
    free = empty(sizes_to_offsets(counts), np.int64)
    copy_segments(plan_for_work(loop.blocks, len(free), threads), slots, starts, counts, free)
    return free, pack(freed, is_cut_short, threads), scanned
