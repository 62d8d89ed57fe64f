"""A graph's small batch from start to end, in one call and on one thread.

It takes the batches that delete no match but light ones of level 0, and declines others untouched.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, UInt32Array, int64
from batchdyn_kernels.graph.linking import Task, link_pins, unlink_pins
from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    EDGES,
    STAMP,
    USED,
    VERTICES,
    Tables,
    prefetch_table,
    room_needed,
)
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pair, ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled_pairs.level_zero import match_newest
from batchdyn_kernels.matching.leveled_pairs.state import (
    LOWEST,
    NO_MATE,
    UNMATCHED,
    State,
    is_free,
    is_matched_to,
    is_surely_light,
    make_match,
)
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    MAX_SLOTS,
    Table,
    insert_absent,
    live_slot,
    prefetch_home,
)
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.primitives.permutation import shuffle_serially
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# As `stats` calls them.
COUNTS = [
    *("batches", "insertions", "deletions", "ignored", "work", "greedy_rounds"),
    *("cross_deletions", "sampled_deletions", "matched_deletions", "light_matches"),
]
_BOUNDS = ["vertex_room", "allowance", "heavy", "until_tidying"]
TALLY = np.dtype([(name, np.int64) for name in [*COUNTS, *_BOUNDS, "size", "seed"]])

DECLINED = -1
# Edges ahead for which to prefetch.
_AHEAD = 24
_NO_NUMBER = (1 << 32) - 1


class Arrays(NamedTuple):
    tally: Array  # one TALLY
    tables: Tables
    state: State
    # Scratch, for a batch of up to k updates.
    ends: UInt32Array  # 2k: the deleted edges and then the inserted, in numbers
    keys: Int64Array  # 3k + 1: the matches that are lost, and then those that are made
    changes: Int64Array  # of shape (3k, 2)


@step
def _number_directly(rows: Array, ends: UInt32Array) -> int:
    """Copy the codes. Return the greatest, or `DECLINED` if one is negative."""
    signs = highest = 0
    for i in range(len(rows)):
        one, other = rows[i, 0], rows[i, 1]
        ends[2 * i], ends[2 * i + 1] = one, other
        signs, highest = signs | one | other, max(highest, max(one, other))
    return DECLINED if signs < 0 else highest


@step
def _number_by_table(vertices: Table, rows: Array, least: int, ends: UInt32Array) -> int:
    """An edge with an unknown end becomes a loop, which is absent. Count those, or decline."""
    unknown = 0
    for i in range(len(rows)):
        for side in range(2):
            prefetch_home(vertices.cells, mix(rows[min(i + _AHEAD, len(rows) - 1), side]))
            if rows[i, side] < least:
                return DECLINED
            ends[2 * i + side] = live_slot(vertices, rows[i, side]) & _NO_NUMBER
        if max(ends[2 * i], ends[2 * i + 1]) == _NO_NUMBER:
            ends[2 * i] = ends[2 * i + 1] = 0
            unknown += 1
    return unknown


@inline
def _number(arrays: Arrays, vertices: Table | None, gone: Array, new: Array, least: int) -> int:
    """Fill `ends`, but add no vertex yet. Return a bound on the count of those, or decline."""
    tally, counters, ends = arrays.tally[0], arrays.tables.counters, arrays.ends
    count, room, later = counters[VERTICES], tally.vertex_room, ends[2 * len(gone) :]
    if vertices is not None:
        first = _number_by_table(vertices, gone, least, ends)
        second = _number_by_table(vertices, new, least, later)
        count += 2 * second
    else:
        first, second = _number_directly(gone, ends), _number_directly(new, later)
        if first >= count:
            for i in range(len(gone)):
                if max(gone[i, 0], gone[i, 1]) >= count:
                    ends[2 * i] = ends[2 * i + 1] = 0
        room = max(count, min(room, tally.allowance + 2 * counters[EDGES]))
        count = max(count, min(second, room) + (len(new) > 0))
    return DECLINED if min(first, second) == DECLINED or count > room else count


@inline
def _add_to_table(vertices: Table, counters: Array, new: Array, ends: UInt32Array) -> None:
    for i in range(len(new)):
        for side in range(2 * (ends[2 * i] == ends[2 * i + 1])):
            number = live_slot(vertices, new[i, side])
            if number == ABSENT:
                number = counters[VERTICES]
                insert_absent(vertices, new[i, side], number)
                counters[VERTICES] += 1
            ends[2 * i + side] = number


@inline
def _find_matches(arrays: Arrays, gone: UInt32Array, lost: Int64Array) -> int:
    """List the edges whose ends were last matched to each other. Count them, or decline."""
    state, count = arrays.state, 0
    for i in range(len(gone) // 2):
        prefetch(state.mates, int64(gone[min(2 * (i + _AHEAD), len(gone) - 1)]))
        one, other = int64(gone[2 * i]), int64(gone[2 * i + 1])
        lost[count] = other << 32 | one
        count += state.mates[one] == other
    for key in lost[:count]:
        one, other = ends_of_pair(key)
        height, heavy = state.heights[one], arrays.tally[0].heavy
        if height > LOWEST or (height and not is_surely_light(arrays.tables, one, other, heavy)):
            return DECLINED
    return count


@inline
def _free_ends(state: State, edges: Int64Array) -> int:
    """Remove those that are matches, keep their keys at the front, and count them."""
    count = 0
    for key in edges:
        one, other = ends_of_pair(key)
        edges[count] = pair_key(one, other)
        if state.heights[one] != UNMATCHED:
            state.heights[one] = state.heights[other] = UNMATCHED
            count += 1
    return count


@inline
def _end_at(keys: Int64Array, pin: int) -> int:
    return ends_of_pair(keys[pin >> 1] >> 32 * (pin & 1))[0]


@inline
def _match_again(arrays: Arrays, tally: Any, lost: Int64Array, made: Int64Array) -> int:
    count = 0
    for pin in range(2 * len(lost)):
        prefetch_table(arrays.tables, _end_at(lost, min(pin + _AHEAD // 2, 2 * len(lost) - 1)))
        vertex = _end_at(lost, pin)
        if arrays.state.heights[vertex] == UNMATCHED:
            tally.work += arrays.tables.records[vertex].degree
            made[count] = match_newest(arrays.tables, arrays.state, vertex)
            count += made[count] != NO_EDGE
    return count


@inline
def _list_free(state: State, new: UInt32Array, free: Int64Array) -> int:
    """An edge that was there already is not free, as the matching was maximal."""
    count = 0
    for i in range(len(new) // 2):
        one, other = int64(new[2 * i]), int64(new[2 * i + 1])
        free[count] = pair_key(one, other)
        count += is_free(state, one, other) & (one != other)
    return count


@inline
def _match_greedily(state: State, edges: Int64Array, seed: int) -> int:
    """In a random order. Keep the winners at the front, and count them."""
    shuffle_serially(edges, 0, len(edges), seed)
    count = 0
    for key in edges:
        one, other = ends_of_pair(key)
        if is_free(state, one, other):
            make_match(state, one, other, LOWEST)
            edges[count] = key
            count += 1
    return count


@inline
def _write_row(changes: Int64Array, row: int, vertices: Table | None, key: int) -> None:
    ends = ends_of_pair(key) if vertices is None else decode_pair(key, vertices.keys)
    changes[row, 0], changes[row, 1] = ends


@inline
def _report(arrays: Arrays, vertices: Table | None, made: Int64Array, lost: Int64Array) -> int:
    """Write the matches that came and went, but for those that did both. Count the latter."""
    state, changes, cancelled = arrays.state, arrays.changes, 0
    # A match that has come back is flagged, for a moment, by having no mate.
    for i in range(len(lost)):
        one, other = ends_of_pair(lost[i])
        lost[i - cancelled] = lost[i]
        if is_matched_to(state, one, other):
            state.mates[one] = NO_MATE
            cancelled += 1
    row = 0
    for key in made:
        one, other = ends_of_pair(key)
        if cancelled and state.mates[one] == NO_MATE:
            state.mates[one] = other
        else:
            _write_row(changes, row, vertices, key)
            row += 1
    for key in lost[: len(lost) - cancelled]:
        _write_row(changes, row, vertices, key)
        row += 1
    return cancelled


@lean_kernel
def apply(
    arrays: Arrays, vertices: Table | None, gone: Array, new: Array, least: int
) -> tuple[int, int, int]:
    """Delete and insert edges, given as rows of two codes, unless a code is less than `least`.

    `vertices` is `None` while the codes are the numbers, which spares a first run some compiling.
    `arrays.changes` gets the matches that came and then those that went. Return where the former
    end, or `DECLINED`; where the latter end; and the number of updates that changed nothing.
    """
    tally, tables, state = arrays.tally[0], arrays.tables, arrays.state
    counters, updates = tables.counters, len(gone) + len(new)
    if (
        gone.shape[1] != 2
        or new.shape[1] != 2
        or tally.until_tidying <= 0
        or 2 * updates > len(arrays.ends)
        or room_needed(counters[USED], 2 * updates) * BUCKET_WORDS > len(tables.words)
        or counters[STAMP] + updates > MAX_SLOTS
    ):
        return DECLINED, 0, 0
    gone_ends, new_ends = arrays.ends[: 2 * len(gone)], arrays.ends[2 * len(gone) : 2 * updates]
    vertex_count = _number(arrays, vertices, gone, new, least)
    suspects = (
        DECLINED if vertex_count == DECLINED else _find_matches(arrays, gone_ends, arrays.keys)
    )
    if suspects == DECLINED:
        return DECLINED, 0, 0

    if vertices is None:
        counters[VERTICES] = vertex_count
    elif vertex_count > counters[VERTICES]:
        _add_to_table(vertices, counters, new, new_ends)
    missing, sampled = unlink_pins(tables, Task(0, 0, len(gone_ends)), gone_ends, None, None)
    lost = arrays.keys[: _free_ends(state, arrays.keys[:suspects])]
    made = arrays.keys[len(lost) :]
    again = _match_again(arrays, tally, lost, made)
    repeated = link_pins(tables, Task(0, 0, len(new_ends)), new_ends, None, None)
    free = _list_free(state, new_ends, made[again:])
    won = _match_greedily(state, made[again : again + free], tally.seed + tally.batches)
    made = made[: again + won]

    deleted, inserted = len(gone) - missing // 2, len(new) - repeated // 2
    ignored = updates - deleted - inserted
    counters[STAMP] += len(new)
    counters[EDGES] += inserted - deleted
    tally.size += len(made) - len(lost)
    tally.until_tidying -= updates
    tally.batches += 1
    tally.insertions += inserted
    tally.deletions += deleted
    tally.ignored += ignored
    tally.sampled_deletions += sampled // 2
    tally.cross_deletions += deleted - sampled // 2 - len(lost)
    tally.matched_deletions += len(lost)
    tally.light_matches += len(lost)
    tally.greedy_rounds += len(made) > 0
    tally.work += deleted + 2 * inserted + free
    cancelled = _report(arrays, vertices, made, lost)
    return len(made) - cancelled, len(made) + len(lost) - 2 * cancelled, ignored
