"""A graph's small batch from start to end, in one call.

It takes the batches that delete only plainly light matches, and declines others untouched.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, UInt32Array, int64
from batchdyn_kernels.graph.linking import PADDING
from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    EDGES,
    STAMP,
    USED,
    VERTICES,
    Tables,
    room_needed,
)
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pair, ends_of_pair, pair_key
from batchdyn_kernels.matching.leveled_pairs.level_zero import take_offer
from batchdyn_kernels.matching.leveled_pairs.ownership import release_sample_at
from batchdyn_kernels.matching.leveled_pairs.shares import (
    Shares,
    Work,
    count_shares,
    pad,
    share_of,
    shares_for,
    update_shares,
)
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
from batchdyn_kernels.runtime.boxing import fresh_rows
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step
from batchdyn_kernels.runtime.parallel import Plan

# As `stats` calls them.
COUNTS = [
    *("batches", "insertions", "deletions", "ignored", "work", "greedy_rounds"),
    *("cross_deletions", "sampled_deletions", "matched_deletions", "light_matches"),
]
_BOUNDS = [
    "vertex_room",
    "allowance",
    "heavy",
    "until_tidying",
    "threads",
    "shared_updates",
    "is_indexed",
]
# `untold` counts the vertices in `fallen` that the level index must hear of before the next batch.
TALLY = np.dtype([(name, np.int64) for name in [*COUNTS, *_BOUNDS, "size", "seed", "untold"]])

DECLINED = -1
# Edges ahead for which to prefetch.
_AHEAD = 24
_NO_NUMBER = (1 << 32) - 1


class Arrays(NamedTuple):
    tally: Array  # one TALLY
    tables: Tables
    state: State
    shares: Shares
    ends: UInt32Array  # as in `Work`
    fallen: UInt32Array  # the vertices of the lost matches above level 0
    keys: Int64Array  # the matches that are made
    changes: Int64Array


def scratch_for(updates: int) -> tuple[Any, ...]:
    """The fields of `Arrays` from `shares` on, for batches of up to so many updates."""
    ends, fallen = np.empty(4 * updates + PADDING, np.uint32), np.empty(2 * updates, np.uint32)
    keys, changes = np.empty(2 * updates + 1, np.int64), np.empty((3 * updates, 2), np.int64)
    return shares_for(updates), ends, fallen, keys, changes


@step
def _number_directly(rows: Array, ends: UInt32Array) -> int:
    """Copy the codes. Return the greatest, or `DECLINED` if one needs more than 32 bits."""
    bits, highest = 0, np.uint32(0)
    for i in range(len(rows)):
        one, other = rows[i, 0], rows[i, 1]
        ends[2 * i], ends[2 * i + 1] = one, other
        bits |= one | other
    for i in range(2 * len(rows)):  # apart, since this loop becomes vector instructions
        highest = max(highest, ends[i])
    return DECLINED if bits >> 32 else int64(highest)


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
def _find_matches(arrays: Arrays, gone: UInt32Array, lost: UInt32Array) -> int:
    """List the edges whose ends were last matched to each other. Count their pins, or decline."""
    state, count = arrays.state, 0
    for i in range(len(gone) // 2):
        prefetch(state.mates, int64(gone[min(2 * (i + _AHEAD), len(gone) - 1)]))
        one, other = lost[count], lost[count + 1] = gone[2 * i], gone[2 * i + 1]
        count += 2 * (state.mates[one] == other)
    for i in range(count // 2):
        one, other = int64(lost[2 * i]), int64(lost[2 * i + 1])
        level, heavy = state.heights[one] - LOWEST, arrays.tally[0].heavy
        if not is_surely_light(arrays.tables, one, other, max(level, 0), heavy) and level >= 0:
            return DECLINED
    return count


@inline
def _free_ends(state: State, ends: UInt32Array, upper: UInt32Array) -> tuple[int, int]:
    """Remove the matches among these, and keep them at the front. Copy those above level 0.

    Return the numbers of their vertices.
    """
    count = above = 0
    for i in range(len(ends) // 2):
        one, other = ends[count], ends[count + 1] = ends[2 * i], ends[2 * i + 1]
        height = state.heights[one]
        if height > LOWEST:
            upper[above], upper[above + 1] = one, other
            above += 2
        if height != UNMATCHED:
            state.heights[one] = state.heights[other] = UNMATCHED
            count += 2
    return count, above


@inline
def _match_again(arrays: Arrays, freed: UInt32Array, shares: int) -> int:
    """Each takes its newest free neighbour, which is its offer unless that is taken by now."""
    state, count = arrays.state, 0
    for i in range(len(freed)):
        vertex = int64(freed[i])
        offer = int64(arrays.shares.offers[share_of(vertex, shares), i])
        if (state.heights[vertex] == UNMATCHED) & (offer != NO_MATE):
            arrays.keys[count], scanned = take_offer(arrays.tables, state, vertex, offer)
            arrays.tally[0].work += scanned
            count += arrays.keys[count] != NO_EDGE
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
def _report(arrays: Arrays, vertices: Table | None, made: Int64Array, lost: UInt32Array) -> int:
    """Write the matches that came and went, but for those that did both. Count the latter."""
    state, changes, cancelled = arrays.state, arrays.changes, 0
    # A match that has come back is flagged, for a moment, by having no mate.
    for i in range(len(lost) // 2):
        one, other = ends_of_pair(pair_key(lost[2 * i], lost[2 * i + 1]))
        lost[2 * (i - cancelled)], lost[2 * (i - cancelled) + 1] = one, other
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
    for i in range(len(lost) // 2 - cancelled):
        _write_row(changes, row + i, vertices, int64(lost[2 * i + 1]) << 32 | lost[2 * i])
    return cancelled


@inline
def _outcome(changes: Int64Array, came: int, went: int, ignored: int) -> tuple[Any, Any, int]:
    return fresh_rows(changes[:came]), fresh_rows(changes[came : came + went]), ignored


@lean_kernel
def apply(
    arrays: Arrays, vertices: Table | None, gone: Array, new: Array, least: int
) -> tuple[Any, Any, int]:
    """Delete and insert edges, given as rows of two codes, unless a code is less than `least`.

    `vertices` is `None` while the codes are the numbers, which spares a first run some compiling.
    Return the matches that came, those that went, and the number of updates that changed nothing
    or else `DECLINED`.
    """
    tally, tables, state = arrays.tally[0], arrays.tables, arrays.state
    counters, updates = tables.counters, len(gone) + len(new)
    if (
        gone.shape[1] != 2
        or new.shape[1] != 2
        or tally.until_tidying <= 0
        or 2 * updates > len(arrays.fallen)
        or tally.untold > 0
        or room_needed(counters[USED], 2 * updates) * BUCKET_WORDS > len(tables.words)
        or counters[STAMP] + updates > MAX_SLOTS
    ):
        return _outcome(arrays.changes, 0, 0, DECLINED)
    gone_ends, new_ends = arrays.ends[: 2 * len(gone)], arrays.ends[2 * len(gone) : 2 * updates]
    vertex_count = _number(arrays, vertices, gone, new, least)
    lost = arrays.ends[2 * updates :]
    suspects = DECLINED if vertex_count == DECLINED else _find_matches(arrays, gone_ends, lost)
    if suspects == DECLINED:
        return _outcome(arrays.changes, 0, 0, DECLINED)

    if vertices is None:
        counters[VERTICES] = vertex_count
    elif vertex_count > counters[VERTICES]:
        _add_to_table(vertices, counters, new, new_ends)
    freed, fallen = _free_ends(state, lost[:suspects], arrays.fallen)
    pad(lost, freed)
    lost, unmatched = lost[:freed], freed // 2
    threads = tally.threads if updates >= tally.shared_updates else 1
    work = Work(arrays.ends, len(gone), updates, updates + unmatched, count_shares(threads))
    update_shares(Plan(threads, threads, threads), tables, state, arrays.shares, work)
    for i in range(fallen):
        release_sample_at(tables, int64(arrays.fallen[i]))
    tally.untold = fallen * tally.is_indexed
    again, made = _match_again(arrays, lost, work.shares), arrays.keys
    free = _list_free(state, new_ends, made[again:])
    won = _match_greedily(state, made[again : again + free], tally.seed + tally.batches)
    made = made[: again + won]

    missing = sampled = repeated = 0
    for share in range(work.shares):
        counts = arrays.shares.counts[share]
        missing += counts.missing
        sampled += counts.sampled
        repeated += counts.repeated
        tally.work += counts.scanned
    deleted, inserted = len(gone) - missing // 2, len(new) - repeated // 2
    ignored = updates - deleted - inserted
    counters[STAMP] += len(new)
    counters[EDGES] += inserted - deleted
    tally.size += len(made) - unmatched
    tally.until_tidying -= updates
    tally.batches += 1
    tally.insertions += inserted
    tally.deletions += deleted
    tally.ignored += ignored
    tally.sampled_deletions += sampled // 2
    tally.cross_deletions += deleted - sampled // 2 - unmatched
    tally.matched_deletions += unmatched
    tally.light_matches += unmatched
    tally.greedy_rounds += len(made) > 0
    tally.work += deleted + 2 * inserted + free
    cancelled = _report(arrays, vertices, made, lost)
    return _outcome(arrays.changes, len(made) - cancelled, unmatched - cancelled, ignored)
