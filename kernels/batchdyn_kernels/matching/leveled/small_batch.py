"""A hypergraph's small batch from start to end, in one call and on one thread.

It takes the batches that delete no match but light ones of level 0, and declines others untouched.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int8Array, Int64Array, int64
from batchdyn_kernels.graph.few_hyperedges import (
    Stored,
    append_edge,
    are_new,
    copy_as_sets,
    has_room,
)
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.matching.leveled.level_zero import sweep
from batchdyn_kernels.matching.leveled.matches import make_match, remove_match, top_level
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    UNSETTLED,
    State,
    list_key,
)
from batchdyn_kernels.matching.leveled.weights import surely_light_below
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    DEAD,
    LIVE,
    USED,
    Table,
    insert_absent,
    live_slot,
)
from batchdyn_kernels.primitives.lists import Lists, append_one, has_room_to_append
from batchdyn_kernels.primitives.permutation import shuffle_serially
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# As `stats` calls them.
UPDATE_COUNTS = ["batches", "insertions", "deletions", "ignored"]
COUNTS = [
    *(*UPDATE_COUNTS, "work", "greedy_rounds"),
    *("cross_deletions", "sampled_deletions", "matched_deletions", "light_matches"),
]
_STATE = ["size", "listed", "entries", "seed", "until_tidying"]
_BOUNDS = ["heavy_factor", "first_upper", "upper_room"]
# Of the batch in hand: edges and pins that are deleted, and matches that are lost and made.
_BATCH = ["gone", "gone_pins", "lost", "lost_pins", "made"]
TALLY = np.dtype([(name, np.int64) for name in [*COUNTS, *_STATE, *_BOUNDS, *_BATCH]])

DECLINED = -1


class Listing(NamedTuple):
    """The arrays of `EdgeLists`."""

    lists: Lists
    arena: Array  # one ARENA
    upper: Table
    counters: Int64Array  # of `upper`


class Scratch(NamedTuple):
    """For a batch of up to k updates, whose edges have up to p pins."""

    gone: Int64Array  # k: the deleted slots
    tags: Int8Array  # k: the tags that they had
    new: Int64Array  # k: the inserted slots
    rows: Rows  # k + 1 and p: their vertices' codes
    numbers: Int64Array  # p: and their numbers before the batch, or `ABSENT`
    made: Int64Array  # p: the new matches


class Arrays(NamedTuple):
    tally: Array  # one TALLY
    store: Stored
    state: State
    listing: Listing
    scratch: Scratch
    changes: Int64Array


@step
def _are_at_least(codes: Int64Array, least: int) -> bool:
    below = 0
    for code in codes:
        below += code < least
    return below == 0


@inline
def _is_light(graph: Incidence, lists: Lists, match: int, factor: int) -> bool:
    listed = 0
    for pin in pins(graph, match):
        listed += lists.headers[graph.vertices[pin]].length
    return listed < surely_light_below(graph, match, factor)


@step
def _list_of(upper: Table, first_upper: int, vertex: int, level: int) -> int:
    """`ABSENT` if there is none yet."""
    if level == LEVEL_ZERO or vertex == ABSENT:
        return vertex
    slot = live_slot(upper, list_key(vertex, level))
    return ABSENT if slot == ABSENT else first_upper + slot


@inline
def _can_list(
    tally: Any, level_of: Int8Array, listing: Listing, offsets: Int64Array, numbers: Int64Array
) -> bool:
    """Whether there is room for the new edges. The batch changes no level above 0."""
    (lists, arena, upper, counters), lengths, upper_pins = listing, 0, 0
    for i in range(len(offsets) - 1):
        level = int64(LEVEL_ZERO)
        for pin in range(offsets[i], offsets[i + 1]):
            if numbers[pin] != ABSENT:
                level = max(level, level_of[numbers[pin]])
        for pin in range(offsets[i], offsets[i + 1]):
            each = _list_of(upper, tally.first_upper, numbers[pin], level)
            lengths += 0 if each == ABSENT else lists.headers[each].length
            upper_pins += level > LEVEL_ZERO
    return (
        has_room_to_append(lists, arena, offsets[-1], lengths)
        and counters[USED] + upper_pins <= tally.upper_room
    )


@inline
def _find_deleted(
    tally: Any, graph: Incidence, edges: Table, lists: Lists, keys: Int64Array, scratch: Scratch
) -> bool:
    """Note them and tag them as dead. Return whether their matches are all light and of level 0."""
    (gone, old_tags, _, _, numbers, _), tags, is_easy = scratch, edges.tags, True
    tally.gone = tally.gone_pins = tally.lost = tally.lost_pins = 0
    for key in keys:
        slot = live_slot(edges, key)
        if slot == ABSENT:
            continue
        size = len(pins(graph, slot))
        if tags[slot] >= MATCHED:
            tally.lost += 1
            tally.lost_pins += size
            is_easy &= tags[slot] == MATCHED and tally.lost_pins <= len(numbers)
            is_easy = is_easy and _is_light(graph, lists, slot, tally.heavy_factor)
        gone[tally.gone], old_tags[tally.gone], tags[slot] = slot, tags[slot], DEAD
        tally.gone += 1
        tally.gone_pins += size
    return is_easy


@inline
def takes(arrays: Arrays, gone: Int64Array, ids: Int64Array, rows: Rows, least: int) -> bool:
    """Whether `run` can do this batch. It fills the scratch, and changes nothing else."""
    # At once, since each look into a tuple this large slows the compiler down.
    tallies, store, (tags, _, level_of), listing, scratch, _ = arrays
    slots, old_tags, new, sets, numbers, _ = scratch
    tally, edges, count = tallies[0], store.edges, len(ids)
    if (
        tally.until_tidying <= 0
        or len(gone) + count > len(slots)
        or len(rows.values) > len(numbers)
        or not (_are_at_least(gone, least) and _are_at_least(ids, least))
        or not (_are_at_least(rows.values, least) and copy_as_sets(rows, sets))
    ):
        return False
    # The deleted are dead for a moment, so that an id may go twice, or go and come back.
    is_easy = _find_deleted(tally, store.graph, edges, listing.lists, gone, scratch)
    is_easy &= are_new(edges, ids, new)
    for i in range(tally.gone):
        tags[slots[i]] = old_tags[i]
    offsets, codes = sets.offsets[: count + 1], sets.values[: sets.offsets[count]]
    return (
        is_easy
        and tally.gone_pins + len(codes) <= len(numbers)
        and has_room(store, count, codes, numbers)
        and _can_list(tally, level_of, listing, offsets, numbers)
    )


@step
def _match_if_free(graph: Incidence, state: State, tally: Any, made: Int64Array, edge: int) -> bool:
    if top_level(graph, state, edge) != NO_LEVEL:
        return False
    make_match(graph, state, edge, int64(LEVEL_ZERO))
    made[tally.made] = edge
    tally.made += 1
    return True


@inline
def _delete(graph: Incidence, state: State, lists: Lists, scratch: Scratch, tally: Any) -> None:
    gone, tags, _, _, _, made = scratch
    for i in range(tally.gone):
        state.tags[gone[i]] = DEAD
        tally.cross_deletions += tags[i] < SAMPLED
        tally.sampled_deletions += tags[i] == SAMPLED
        if tags[i] == MATCHED:
            remove_match(graph, state, gone[i])
    for i in range(tally.gone):
        if tags[i] != MATCHED:
            continue
        for pin in pins(graph, gone[i]):
            vertex = graph.vertices[pin]
            if state.level_of[vertex] != NO_LEVEL:
                continue
            start, length = lists.headers[vertex].start, sweep(lists, state.tags, vertex)
            tally.work += length
            for place in range(start + length - 1, start - 1, -1):
                if _match_if_free(graph, state, tally, made, int64(lists.arena[place])):
                    break


@inline
def _list_cross(graph: Incidence, listing: Listing, tally: Any, edge: int, level: int) -> None:
    for pin in pins(graph, edge):
        vertex = int64(graph.vertices[pin])
        each = _list_of(listing.upper, tally.first_upper, vertex, level)
        if each == ABSENT:
            each = tally.first_upper + listing.counters[USED]
            insert_absent(listing.upper, list_key(vertex, level), listing.counters[USED])
            listing.counters[USED] += 1
            listing.counters[LIVE] += 1
        append_one(listing.lists, listing.arena, each, edge)
        tally.entries += 1


@inline
def run(arrays: Arrays, ids: Int64Array, updates: int) -> int:
    """Do the batch that `takes` has just accepted. Return the updates that changed nothing."""
    tallies, store, state, listing, scratch, _ = arrays
    _, _, new, (offsets, codes), _, made = scratch
    tally, graph, first, count = tallies[0], store.graph, store.counters[USED], len(ids)
    tally.made = 0
    _delete(graph, state, listing.lists, scratch, tally)
    store.counters[LIVE] -= tally.gone
    store.tally[0].pins -= tally.gone_pins
    for i in range(count):
        new[i] = append_edge(store, ids[i], codes[offsets[i] : offsets[i + 1]])
    shuffle_serially(new, int64(0), count, tally.seed + tally.batches)
    for edge in new[:count]:
        if not _match_if_free(graph, state, tally, made, edge):
            state.tags[edge] = top_level(graph, state, edge)
    for i in range(count):
        new[i] = edge = first + i
        if state.tags[edge] < SAMPLED:
            _list_cross(graph, listing, tally, edge, int64(state.tags[edge]))

    ignored = updates - tally.gone - count
    tally.listed = first + count
    tally.size += tally.made - tally.lost
    tally.until_tidying -= tally.gone_pins + offsets[count]
    tally.batches += 1
    tally.insertions += count
    tally.deletions += tally.gone
    tally.ignored += ignored
    tally.matched_deletions += tally.lost
    tally.light_matches += tally.lost
    tally.greedy_rounds += tally.made > 0
    tally.work += tally.gone + 2 * count + tally.made
    return ignored


@inline
def _report(tally: Any, edges: Table, scratch: Scratch, changes: Int64Array) -> tuple[int, int]:
    """Write the ids of the matches that came and went, but for those that did both."""
    lost = came = 0
    # A match that has come back is flagged, for a moment, as unsettled.
    for i in range(tally.gone):
        if scratch.tags[i] == MATCHED:
            again = live_slot(edges, edges.keys[scratch.gone[i]])
            if again != ABSENT and edges.tags[again] == MATCHED:
                edges.tags[again] = UNSETTLED
            else:
                scratch.gone[lost] = scratch.gone[i]
                lost += 1
    for edge in scratch.made[: tally.made]:
        changes[came] = edges.keys[edge]
        came += edges.tags[edge] == MATCHED
        edges.tags[edge] = MATCHED
    for i in range(lost):
        changes[came + i] = edges.keys[scratch.gone[i]]
    return came, came + lost


@lean_kernel
def apply(
    arrays: Arrays, gone: Int64Array, ids: Int64Array, rows: Rows, least: int, updates: int
) -> tuple[int, int, int]:
    """Delete and insert edges, given in codes, unless a code is less than `least`.

    `arrays.changes` gets the matches that came and then those that went. Return where the former
    end, or `DECLINED`; where the latter end; and how many of the `updates` changed nothing.
    """
    if not takes(arrays, gone, ids, rows, least):
        return DECLINED, 0, 0
    ignored = run(arrays, ids, updates)
    came, stop = _report(arrays.tally[0], arrays.store.edges, arrays.scratch, arrays.changes)
    return came, stop, ignored
