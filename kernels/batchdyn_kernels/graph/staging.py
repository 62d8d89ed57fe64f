"""A small batch on a table of edges: what it would change, and then changing it.

An algorithm's kernel calls `stage`, may still decline, and else calls `enter` once.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, int64
from batchdyn_kernels.graph.pairs import pair_key
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    DEAD,
    LIVE,
    USED,
    Table,
    insert_absent,
    live_slot,
)
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.runtime.jit import inline, step

# As `stats` calls them.
COUNTS = "batches", "insertions", "deletions", "ignored"
TALLY = np.dtype([(name, np.int64) for name in (*COUNTS, "updates_left", "vertex_room")])
DECLINED = -1
# The rows of `Pairs.scratch`, and the cells that each update gets among the keys seen.
SCRATCH_ROWS, CELLS_PER_UPDATE = 5, 2
_GONE, _NEW, _FORMER, _SIDES, _SEEN = range(SCRATCH_ROWS)

# In `Pairs.changes`: where the added rows end, or `DECLINED`; where the removed ones end; how many
# at the start of both are of things that changed in place. Then the updates that were ignored.
Outcome = tuple[int, int, int, int]


class Pairs(NamedTuple):
    """A `PairStore`, with room for `updates_left` more edges and for `vertex_room` vertices."""

    tally: Array  # one TALLY
    edges: Table
    counters: Int64Array  # of `edges`
    vertices: Table  # with no keys while the codes are the numbers
    numbered: Int64Array  # one number: the vertices
    scratch: Int64Array  # of `SCRATCH_ROWS` rows
    changes: Int64Array  # of two columns


class Staged(NamedTuple):
    """The updates that change something. New edges have keys and tags, but cannot be found yet."""

    gone: Int64Array  # slots
    new: Int64Array
    former: Int64Array  # by new edge: its slot among `gone`, or `ABSENT`
    sides: Int64Array  # by new edge: that of the end which the caller named first
    slots: int  # that the batch spends, or `DECLINED`
    updates: int  # with those that change nothing


@step
def _slot_of(table: Table, key: int) -> int:
    return live_slot(table, key)


@step
def _add(table: Table, key: int, slot: int) -> None:
    insert_absent(table, key, slot)


@inline
def slot_between(pairs: Pairs, one: int, other: int) -> int:
    return _slot_of(pairs.edges, pair_key(one, other))


@inline
def code_of(pairs: Pairs, vertex: int) -> int:
    return pairs.vertices.keys[vertex] if len(pairs.vertices.keys) else vertex


@step
def _number_of(vertices: Table, count: int, code: int) -> int:
    if len(vertices.keys):
        return _slot_of(vertices, code)
    return code if 0 <= code < count else ABSENT


@inline
def _has_numbered(pairs: Pairs, gone: Array, new: Array, least: int) -> bool:
    """Number the new vertices, as the store would: so they may stay if the batch is declined."""
    vertices, count, room = pairs.vertices, pairs.numbered[0], pairs.tally[0].vertex_room
    for pin in range(2 * len(gone)):
        if gone[pin >> 1, pin & 1] < least:
            return False
    needed = count
    for pin in range(2 * len(new)):
        code = new[pin >> 1, pin & 1]
        if code < least or not (len(vertices.keys) or 0 <= code < room):
            return False
        if _number_of(vertices, count, code) == ABSENT:
            needed = needed + 1 if len(vertices.keys) else max(needed, code + 1)
    if needed > room:
        return False
    if not len(vertices.keys):
        count = needed
    for pin in range(2 * len(new) * (needed > count)):
        if _slot_of(vertices, new[pin >> 1, pin & 1]) == ABSENT:
            _add(vertices, new[pin >> 1, pin & 1], count)
            count += 1
    pairs.numbered[0] = count
    return True


@inline
def _ends_in(pairs: Pairs, rows: Array, i: int) -> tuple[int, int]:
    vertices, count = pairs.vertices, pairs.numbered[0]
    return _number_of(vertices, count, rows[i, 0]), _number_of(vertices, count, rows[i, 1])


@inline
def _cell_of(seen: Int64Array, keys: Int64Array, key: int) -> int:
    """Among the batch's slots, by linear probing: that with this key, or a vacant one."""
    cell = below(mix(key), len(seen))
    while seen[cell] != ABSENT and keys[seen[cell]] != key:
        cell = cell + 1 if cell + 1 < len(seen) else 0
    return cell


@step
def _stage(pairs: Pairs, gone: Array, new: Array) -> tuple[int, int, int]:
    """Fill the scratch. Count the deleted edges, the inserted, and the slots that are spent."""
    edges, scratch, first = pairs.edges, pairs.scratch, pairs.counters[USED]
    seen = scratch[_SEEN][: CELLS_PER_UPDATE * (len(gone) + len(new))]
    for cell in range(len(seen)):
        seen[cell] = ABSENT
    deleted, inserted, slot = 0, 0, first
    for i in range(len(gone)):
        one, other = _ends_in(pairs, gone, i)
        old = ABSENT if min(one, other) == ABSENT else slot_between(pairs, one, other)
        cell = _cell_of(seen, edges.keys, pair_key(one, other))
        if old != ABSENT and seen[cell] == ABSENT:
            seen[cell] = scratch[_GONE, deleted] = old
            deleted += 1
    for i in range(len(new)):
        one, other = _ends_in(pairs, new, i)
        if one == other:
            continue
        edges.keys[slot], edges.tags[slot] = pair_key(one, other), DEAD
        cell = _cell_of(seen, edges.keys, pair_key(one, other))
        former = seen[cell]
        if former < first and (former != ABSENT or slot_between(pairs, one, other) == ABSENT):
            seen[cell], scratch[_NEW, inserted], edges.tags[slot] = slot, slot, 0
            scratch[_FORMER, inserted], scratch[_SIDES, inserted] = former, one > other
            inserted += 1
        slot += 1
    return deleted, inserted, slot - first


@inline
def stage(pairs: Pairs, gone: Array, new: Array, least: int) -> Staged:
    """For rows of two codes. It declines if a code is less than `least`, or for want of room."""
    scratch, updates = pairs.scratch, len(gone) + len(new)
    most = min(pairs.tally[0].updates_left, scratch.shape[1] // CELLS_PER_UPDATE)
    deleted, inserted, slots = int64(0), int64(0), int64(DECLINED)
    are_rows = gone.shape[1] == 2 and new.shape[1] == 2
    if are_rows and updates <= most and _has_numbered(pairs, gone, new, least):
        deleted, inserted, slots = _stage(pairs, gone, new)
    former, sides = scratch[_FORMER][:inserted], scratch[_SIDES][:inserted]
    return Staged(scratch[_GONE][:deleted], scratch[_NEW][:inserted], former, sides, slots, updates)


@inline
def count_changed(staged: Staged) -> int:
    return len(staged.gone) + len(staged.new)


@step
def enter(pairs: Pairs, staged: Staged) -> int:
    """Change the table and the counts. Return the number of updates that changed nothing."""
    edges, tally, ignored = pairs.edges, pairs.tally[0], staged.updates - count_changed(staged)
    for slot in staged.gone:
        edges.tags[slot] = DEAD
    for slot in staged.new:
        tag = edges.tags[slot]
        _add(edges, edges.keys[slot], slot)
        edges.tags[slot] = tag
    pairs.counters[USED] += staged.slots
    pairs.counters[LIVE] += len(staged.new) - len(staged.gone)
    tally.updates_left -= staged.updates
    tally.batches += 1
    tally.insertions += len(staged.new)
    tally.deletions += len(staged.gone)
    tally.ignored += ignored
    return ignored
