"""`ground` for graphs, whose lists of level 0 hold neighbours.

A scan then reads no edge: only the few entries whose neighbour is free are looked up in the table.
The entry of an edge found dead is overwritten with the list's vertex, for the next scan to drop.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.graph.pairs import pair_key
from batchdyn_kernels.matching.leveled.ground import prefetch_headers, prefetch_lists
from batchdyn_kernels.matching.leveled.matches import remove_match
from batchdyn_kernels.matching.leveled.state import GROUND, NO_LEVEL, Matches, State
from batchdyn_kernels.primitives.elementwise import copy_segments
from batchdyn_kernels.primitives.hash_table import ABSENT, Table, find_range
from batchdyn_kernels.primitives.lists import Lists
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work


class _Found(NamedTuple):
    """The entries of free neighbours. Each block has room for all the entries that it scans."""

    starts: Int64Array  # by block
    counts: Int64Array  # by block: the live ones
    places: Int64Array  # a vertex over a position in its list
    keys: Int64Array
    slots: Int64Array


@parallel
def _release(
    block: Block,
    graph: Incidence,
    state: State,
    lists: Lists,
    matches: Matches,
    heavy: int,
    left: BoolArray,
    counts: Int64Array,
) -> int:
    """Remove the matches of level 0 with short lists, and count the entries at their vertices."""
    total = remaining = 0
    for i in range(block.start, block.stop):
        prefetch_headers(graph, state, lists, matches.edges, i)
        match, listed = matches.edges[i], 0
        for pin in pins(graph, match):
            if state.match_of[graph.vertices[pin]] == match:
                listed += lists.headers[graph.vertices[pin]].length
        left[i] = matches.levels[i] != GROUND or listed >= heavy
        if left[i]:
            remaining += 1
        else:
            total += listed
            remove_match(graph, state, match)
    counts[block.number] = total
    return remaining


@inline
def _scan(state: State, lists: Lists, vertex: int, places: Int64Array, count: int) -> int:
    """Add where a free vertex lists free neighbours to the `count` places found so far."""
    header = lists.headers[vertex]
    entries = lists.arena[header.start : header.start + header.length]
    kept = 0
    # Without a branch, the misses of `level_of` overlap.
    for i in range(len(entries)):
        entries[kept] = neighbour = entries[i]
        places[count] = vertex << 32 | kept
        count += (state.level_of[neighbour] == NO_LEVEL) & (neighbour != vertex)
        kept += neighbour != vertex
    header.length = kept
    return count


@inline
def _locate(lists: Lists, place: int) -> tuple[int, int]:
    """The vertex, and the index in the arena."""
    return place >> 32, lists.headers[place >> 32].start + np.int32(place)


@parallel
def _find_free(
    block: Block,
    graph: Incidence,
    state: State,
    lists: Lists,
    table: Table,
    edges: Int64Array,
    left: BoolArray,
    found: _Found,
) -> None:
    start = stop = found.starts[block.number]
    for i in range(block.start, block.stop):
        prefetch_headers(graph, state, lists, edges, i)
        prefetch_lists(graph, lists, edges, i)
        for pin in pins(graph, edges[i]):
            # A stolen match has lost some of its vertices, and those are not free.
            if not left[i] and state.level_of[graph.vertices[pin]] == NO_LEVEL:
                stop = _scan(state, lists, int64(graph.vertices[pin]), found.places, stop)
    for i in range(start, stop):
        vertex, index = _locate(lists, found.places[i])
        found.keys[i] = pair_key(vertex, lists.arena[index])
    find_range(table, found.keys, found.slots, start, stop)
    live = 0
    for i in range(start, stop):
        if found.slots[i] == ABSENT:
            vertex, index = _locate(lists, found.places[i])
            lists.arena[index] = vertex
        else:
            found.slots[start + live] = found.slots[i]
            live += 1
    found.counts[block.number] = live


@kernel
def remove_ground_pairs(
    graph: Incidence,
    state: State,
    lists: Lists,
    table: Table,
    matches: Matches,
    heavy: int,
    work: int,
    threads: int,
) -> tuple[Int64Array, BoolArray, int, int]:
    """As `remove_ground_matches`, for a graph. Of the owned edges it returns only the free ones."""
    loop = plan_for_work(len(matches.edges), work, threads)
    left = empty(loop.size, np.bool_)
    starts, counts = np.zeros(loop.blocks + 1, np.int64), np.zeros(loop.blocks + 1, np.int64)
    remaining = _release(loop, graph, state, lists, matches, heavy, left, starts)
    listed = sizes_to_offsets(starts)
    keys, slots, places = empty(listed, np.int64), empty(listed, np.int64), empty(listed, np.int64)
    found = _Found(starts, counts, places, keys, slots)
    _find_free(loop, graph, state, lists, table, matches.edges, left, found)
    free = empty(sizes_to_offsets(counts), np.int64)
    copy_segments(plan_for_work(loop.blocks, len(free), threads), slots, starts, counts, free)
    return free, left, remaining, listed
