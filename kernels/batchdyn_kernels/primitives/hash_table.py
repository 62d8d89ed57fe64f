"""A hash table that gives each int64 key a slot, in order of arrival.

Keys and tags lie in dense arrays by slot, and its user may keep more arrays beside them. Deleting
a key only tags its slot `DEAD`. No slot is used twice, so a stale reference to one is always
recognised; the table's owner wins dead slots back by building a new table.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int64Array, UInt32Array
from batchdyn_kernels.primitives.elementwise import differs
from batchdyn_kernels.primitives.hashing import below, mix
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    WINDOW,
    alike_words,
    atomic_swap,
    compare_and_swap,
    prefetch,
    prefetch_to_write,
    trailing_zeros,
)
from batchdyn_kernels.runtime.jit import inline, kernel, lean_kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

ABSENT = -1  # in place of a slot
DEAD = -1  # the one reserved tag; a new slot's is 0
MAX_SLOTS = (1 << 31) - 2
# The places in the counters of a table's owner.
USED, LIVE, REVIVALS = range(3)

_VACANT = 0
_CELL_BITS = (1 << 32) - 1
# What a claim can come to. One sum counts both.
_NEW, _REVIVED = 1, 1 << 32


class Table(NamedTuple):
    # Linear probing. A cell holds a slot plus one, and in the bits to spare a part of its key's
    # hash. So one atomic operation claims it, and a probe seldom reads a key that is not its own.
    cells: UInt32Array
    slot_mask: int
    keys: Int64Array
    tags: Int8Array


@inline
def _cell_for(table: Table, hashed: int, slot: int) -> int:
    return hashed & _CELL_BITS & ~table.slot_mask | slot + 1


@inline
def _slot_in(table: Table, cell: int) -> int:
    return (cell & table.slot_mask) - 1


@inline
def _same_hash(table: Table, cell: int, hashed: int) -> bool:
    return (cell ^ hashed) & _CELL_BITS <= table.slot_mask


@inline
def _after(cells: UInt32Array, position: int) -> int:
    return position + 1 if position + 1 < len(cells) else 0


@inline
def prefetch_home(cells: UInt32Array, hashed: int) -> None:
    home = below(hashed, len(cells))
    prefetch(cells, home)
    prefetch(cells, home + 3)  # a probe may run into the next cache line


@inline
def _prefetch_to_claim(cells: UInt32Array, hashed: int) -> None:
    home = below(hashed, len(cells))
    prefetch_to_write(cells, home)
    prefetch_to_write(cells, home + WINDOW - 1)


@inline
def _first_to_claim(table: Table, hashed: int) -> int:
    """Skip other keys' cells at once. A cell keeps its part of the hash, whatever threads do.

    A new key passes several, and so mispredicts a branch. One that is present passes too few.
    """
    cells, home = table.cells, below(hashed, len(table.cells))
    if home + WINDOW > len(cells):
        return home
    stops = alike_words(cells, home, _VACANT, 0) | alike_words(cells, home, hashed, table.slot_mask)
    return home + trailing_zeros(stops | 1 << WINDOW - 1)


@inline
def _likely_slot(table: Table, hashed: int) -> int:
    cells = table.cells
    position = below(hashed, len(cells))
    while cells[position] != _VACANT and not _same_hash(table, cells[position], hashed):
        position = _after(cells, position)
    return _slot_in(table, cells[position])


@inline
def live_slot(table: Table, key: int) -> int:
    hashed = mix(key)
    position = below(hashed, len(table.cells))
    while table.cells[position] != _VACANT:
        slot = _slot_in(table, table.cells[position])
        if _same_hash(table, table.cells[position], hashed) and table.keys[slot] == key:
            return ABSENT if table.tags[slot] == DEAD else slot
        position = _after(table.cells, position)
    return ABSENT


@lean_kernel
def find_one(table: Table, key: int) -> int:
    return live_slot(table, key)


@inline
def find_range(table: Table, keys: Int64Array, slots: Int64Array, start: int, stop: int) -> int:
    """Write the slots of `keys[start:stop]` to the same places, and count those found."""
    for i in range(start - PREFETCH_DISTANCE, stop):
        if i + PREFETCH_DISTANCE < stop:
            slots[i + PREFETCH_DISTANCE] = hashed = mix(keys[i + PREFETCH_DISTANCE])
            prefetch_home(table.cells, hashed)
        if i >= start:
            slots[i] = _likely_slot(table, slots[i])
    found = 0
    for i in range(start - PREFETCH_DISTANCE, stop):
        if i + PREFETCH_DISTANCE < stop:
            prefetch(table.keys, slots[i + PREFETCH_DISTANCE])
            prefetch(table.tags, slots[i + PREFETCH_DISTANCE])
        if i >= start:
            slot = slots[i]
            if slot != ABSENT and (table.keys[slot] != keys[i] or table.tags[slot] == DEAD):
                slots[i] = live_slot(table, keys[i])
            found += slots[i] != ABSENT
    return found


@parallel
def _find(block: Block, table: Table, keys: Int64Array, slots: Int64Array) -> int:
    return find_range(table, keys, slots, block.start, block.stop)


@kernel
def find(table: Table, keys: Int64Array, threads: int) -> tuple[Int64Array, int]:
    """Each key's slot or `ABSENT`, and how many were found."""
    slots = empty(len(keys), np.int64)
    return slots, _find(plan(len(keys), threads), table, keys, slots)


@inline
def _contest(table: Table, position: int, held: int, cell: int, first_new: int) -> int:
    """Of two slots for one key, let the earlier live one keep the cell."""
    slot = _slot_in(table, cell)
    while True:
        rival = _slot_in(table, held)
        if rival < slot and (rival >= first_new or table.tags[rival] != DEAD):
            table.tags[slot] = DEAD
            return 0
        seen = compare_and_swap(table.cells, position, held, cell)
        if seen == held:
            table.tags[rival] = DEAD
            return _NEW + _REVIVED if rival < first_new else 0
        held = seen


@inline
def _claim(table: Table, hashed: int, slot: int, first_new: int) -> int:
    """Find a cell for a slot that has its key and tag."""
    cell, position = _cell_for(table, hashed, slot), _first_to_claim(table, hashed)
    while True:
        held = table.cells[position]
        if held == _VACANT:
            held = compare_and_swap(table.cells, position, _VACANT, cell)
            if held == _VACANT:
                return _NEW
        is_like = _same_hash(table, held, hashed)
        if is_like and table.keys[_slot_in(table, held)] == table.keys[slot]:
            return _contest(table, position, held, cell, first_new)
        position = _after(table.cells, position)


@inline
def insert_absent(table: Table, key: int, slot: int) -> None:
    """Serially, into the first unused slot."""
    table.keys[slot], table.tags[slot] = key, 0
    _claim(table, mix(key), slot, slot)


@parallel
def _insert(block: Block, table: Table, keys: Int64Array, first_new: int, slots: Int64Array) -> int:
    # Apart from the claims, each of which waits for all earlier writes.
    for i in range(block.start, block.stop):
        table.keys[first_new + i], table.tags[first_new + i], slots[i] = keys[i], 0, mix(keys[i])
    outcomes = 0
    for i in range(block.start - PREFETCH_DISTANCE, block.stop):
        if i + PREFETCH_DISTANCE < block.stop:
            _prefetch_to_claim(table.cells, slots[i + PREFETCH_DISTANCE])
        if i >= block.start:
            outcomes += _claim(table, slots[i], first_new + i, first_new)
    for i in range(block.start, block.stop):
        slots[i] = first_new + i
    return outcomes


@kernel
def insert(table: Table, keys: Int64Array, first_new: int, threads: int) -> tuple[Int64Array, int]:
    """Spend a slot on each key, from `first_new` on.

    Return the slots of the keys that are new, and how many of those have a dead slot too.
    """
    loop, slots = plan(len(keys), threads), empty(len(keys), np.int64)
    revived, added = divmod(_insert(loop, table, keys, first_new, slots), _REVIVED)
    if added < len(keys):
        is_new = differs(table.tags[first_new : first_new + len(keys)], DEAD, threads)
        slots = pack(slots, is_new, threads)
    return slots, revived


@kernel
def find_or_insert_serially(table: Table, keys: Int64Array, used: int) -> tuple[Int64Array, int]:
    """Each key's slot, new if need be, and the number of slots in use afterwards."""
    slots = empty(len(keys), np.int64)
    for i in range(len(keys)):
        prefetch_home(table.cells, mix(keys[i]))
    for i in range(len(keys)):
        slots[i] = live_slot(table, keys[i])
        if slots[i] == ABSENT:
            insert_absent(table, keys[i], used)
            slots[i] = used
            used += 1
    return slots, used


@parallel
def _read_tags(block: Block, tags: Int8Array, slots: Int64Array, out: Int8Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = DEAD if slots[i] == ABSENT else tags[slots[i]]


@parallel
def _kill(block: Block, tags: Int8Array, slots: Int64Array) -> int:
    killed = 0
    for i in range(block.start, block.stop):
        if slots[i] != ABSENT:
            killed += atomic_swap(tags, slots[i], DEAD) != DEAD
    return killed


@kernel
def delete(table: Table, keys: Int64Array, threads: int) -> tuple[Int64Array, Int8Array, int]:
    """Each key's slot and tag before the call, and the number of distinct keys deleted."""
    loop = plan(len(keys), threads)
    slots, tags = empty(len(keys), np.int64), empty(len(keys), np.int8)
    _find(loop, table, keys, slots)
    _read_tags(loop, table.tags, slots, tags)
    return slots, tags, _kill(loop, table.tags, slots)


@parallel
def _rehash(block: Block, table: Table) -> None:
    cells = table.cells
    for slot in range(block.start, block.stop):
        _prefetch_to_claim(cells, mix(table.keys[min(slot + PREFETCH_DISTANCE, block.stop - 1)]))
        if table.tags[slot] != DEAD:
            hashed = mix(table.keys[slot])
            cell, position = _cell_for(table, hashed, slot), _first_to_claim(table, hashed)
            while cells[position] != _VACANT or compare_and_swap(cells, position, _VACANT, cell):
                position = _after(cells, position)


@kernel
def rehash(table: Table, used: int, threads: int) -> None:
    """Enter the live keys into cells that are all zeros."""
    _rehash(plan(used, threads), table)
