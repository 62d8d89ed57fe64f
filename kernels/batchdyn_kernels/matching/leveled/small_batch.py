"""A graph's small batch from start to end, in one call and on one thread.

It takes the batches that delete no match but light ones of level 0, and declines others untouched.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array, int64
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.pairs import decode_pair, pair_key
from batchdyn_kernels.matching.leveled.level_zero_pairs import count_listed
from batchdyn_kernels.matching.leveled.matches import make_match, remove_match, top_level
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, MATCHED, NO_LEVEL, SAMPLED, State
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    DEAD,
    Table,
    insert_absent,
    live_slot,
    prefetch_home,
)
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.primitives.lists import Lists, append_one, room_for_appends
from batchdyn_kernels.primitives.permutation import shuffle_serially
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel

# The storage's counters, and the bounds within which they may move.
_COUNTERS = ["slots", "live", "vertices", "arena", "entries", "size"]
_BOUNDS = ["slot_room", "vertex_room", "allowance", "arena_wanted", "heavy", "is_open"]
# As `stats` calls them.
COUNTS = [
    *("batches", "insertions", "deletions", "ignored", "work", "greedy_rounds"),
    *("cross_deletions", "sampled_deletions", "matched_deletions", "light_matches"),
]
TALLY = np.dtype([(name, np.int64) for name in [*_COUNTERS, *_BOUNDS, *COUNTS, "seed"]])

DECLINED = -1


class Arrays(NamedTuple):
    tally: Array  # one TALLY
    graph: Incidence
    state: State
    lists: Lists
    edges: Table
    vertices: Table  # empty while the codes are the numbers
    # Scratch, with room for the batch, for twice and for six times as much.
    slots: Int64Array
    made: Int64Array
    changes: Int64Array


@inline
def _number(arrays: Arrays, code: int) -> int:
    if len(arrays.vertices.keys):
        return live_slot(arrays.vertices, code)
    return code if 0 <= code < arrays.tally[0].vertices else ABSENT


@inline
def _add_vertex(arrays: Arrays, code: int) -> int:
    tally, number = arrays.tally[0], _number(arrays, code)
    if number == ABSENT:
        number = code
        if len(arrays.vertices.keys):
            number = tally.vertices
            insert_absent(arrays.vertices, code, number)
        tally.vertices = number + 1
    return number


@inline
def _key(arrays: Arrays, ends: Int64Array, i: int) -> int:
    """With an unknown vertex, a key that no edge has."""
    return pair_key(_number(arrays, ends[2 * i]), _number(arrays, ends[2 * i + 1]))


@inline
def _has_room(arrays: Arrays, new: Int64Array) -> bool:
    tally, unknown, capacities = arrays.tally[0], 0, 0
    for code in new:
        number = _number(arrays, code)
        if number != ABSENT:
            capacities += arrays.lists.headers[number].capacity
        elif len(arrays.vertices.keys):
            unknown += 1
        elif not 0 <= code < min(tally.vertex_room, tally.allowance + 2 * tally.live):
            return False
    tally.arena_wanted = room_for_appends(len(new), min(capacities, tally.arena))
    return (
        tally.vertices + unknown <= tally.vertex_room
        and tally.slots + len(new) // 2 <= tally.slot_room
        and tally.arena + tally.arena_wanted <= len(arrays.lists.arena)
    )


@inline
def _find_if_light(arrays: Arrays, gone: Int64Array) -> bool:
    """Put the edges' slots in the scratch."""
    tally, graph, state, lists, table = arrays[:5]
    for i in range(len(gone) // 2):
        arrays.slots[i] = key = _key(arrays, gone, i)
        prefetch_home(table.cells, mix(key))
    for i in range(len(gone) // 2):
        arrays.slots[i] = slot = live_slot(table, arrays.slots[i])
        tag = DEAD if slot == ABSENT else state.tags[slot]
        if tag > MATCHED:
            return False
        if tag == MATCHED and count_listed(graph, state, lists, slot) >= tally[0].heavy:
            return False
    return True


@inline
def _delete(arrays: Arrays, tally: Any, count: int) -> int:
    """Delete the first slots of the scratch, and leave the matches among them there."""
    tags, lost = arrays.state.tags, 0
    for slot in arrays.slots[:count]:
        if slot == ABSENT or tags[slot] == DEAD:
            continue
        tally.deletions += 1
        tally.live -= 1
        tally.cross_deletions += tags[slot] < SAMPLED
        tally.sampled_deletions += tags[slot] == SAMPLED
        if tags[slot] == MATCHED:
            remove_match(arrays.graph, arrays.state, slot)
            arrays.slots[lost] = slot
            lost += 1
        tags[slot] = DEAD
    tally.matched_deletions += lost
    tally.light_matches += lost
    return lost


@inline
def _free_edge_at(arrays: Arrays, tally: Any, vertex: int) -> int:
    """The newest, or `ABSENT`. Dead entries are marked as in `level_zero_pairs`."""
    header, arena = arrays.lists.headers[vertex], arrays.lists.arena
    for place in range(header.start + header.length - 1, header.start - 1, -1):
        tally.work += 1
        if arrays.state.level_of[arena[place]] == NO_LEVEL and arena[place] != vertex:
            slot = live_slot(arrays.edges, pair_key(vertex, arena[place]))
            if slot != ABSENT:
                return slot
            arena[place] = vertex
    return ABSENT


@inline
def _match_if_free(arrays: Arrays, edge: int, made: int) -> int:
    if edge == ABSENT or top_level(arrays.graph, arrays.state, edge) != NO_LEVEL:
        return made
    make_match(arrays.graph, arrays.state, edge, int64(LEVEL_ZERO))
    arrays.made[made] = edge
    return made + 1


@inline
def _store(arrays: Arrays, tally: Any, new: Int64Array) -> None:
    for i in range(len(new) // 2):
        one, other = _add_vertex(arrays, new[2 * i]), _add_vertex(arrays, new[2 * i + 1])
        prefetch_home(arrays.edges.cells, mix(pair_key(one, other)))
        for vertex in (one, other):
            header = arrays.lists.headers[vertex]
            prefetch(arrays.lists.arena, header.start + header.length)
            prefetch(arrays.state.level_of, vertex)
    for i in range(len(new) // 2):
        key = _key(arrays, new, i)
        if new[2 * i] != new[2 * i + 1] and live_slot(arrays.edges, key) == ABSENT:
            insert_absent(arrays.edges, key, tally.slots)
            tally.slots += 1
            tally.live += 1
            tally.insertions += 1


@inline
def _insert(arrays: Arrays, tally: Any, first: int, lost: int, made: int) -> int:
    """Match or list the slots from `first` on. Cross edges above level 0 are only tagged."""
    graph, state, order = arrays.graph, arrays.state, arrays.slots[lost:]
    count = tally.slots - first
    for i in range(count):
        state.tags[first + i], order[i] = (
            max(top_level(graph, state, first + i), LEVEL_ZERO),
            first + i,
        )
    shuffle_serially(order, int64(0), count, tally.seed + tally.batches)
    for edge in order[:count]:
        made = _match_if_free(arrays, edge, made)
    for edge in range(first, tally.slots):
        tally.entries += 2 * (state.tags[edge] < SAMPLED)
        if state.tags[edge] == LEVEL_ZERO:
            for pin in (2 * edge, 2 * edge + 1):
                vertex, neighbour = graph.vertices[pin], graph.vertices[pin ^ 1]
                tally.arena += append_one(arrays.lists, vertex, neighbour, tally.arena)
    tally.work += 2 * count
    return made


@inline
def _cancel(arrays: Arrays, first: int, made: int, lost: int) -> int:
    """Drop the matches that were deleted and made again from both logs, and count them."""
    keys, cancelled = arrays.edges.keys, 0
    for i in range(made - 1, -1, -1):
        for j in range((lost - cancelled) * (arrays.made[i] >= first)):
            if keys[arrays.made[i]] == keys[arrays.slots[j]]:
                cancelled += 1
                arrays.made[i] = arrays.made[made - cancelled]
                arrays.slots[j] = arrays.slots[lost - cancelled]
                break
    return cancelled


@lean_kernel
def apply(arrays: Arrays, gone: Int64Array, new: Int64Array, least: int) -> tuple[int, int, int]:
    """Delete and insert edges, given by their ends' codes, unless a code is less than `least`.

    Return how many matches came, or `DECLINED`; how many went; and the updates ignored.
    The ends of those matches are in `arrays.changes`.
    """
    tally = arrays.tally[0]
    for ends in (gone, new):
        for code in ends:
            if code < least:
                return DECLINED, 0, 0
            prefetch(arrays.lists.headers, code)
    # A signal handler may have closed the path since the caller looked.
    if not (tally.is_open and _has_room(arrays, new) and _find_if_light(arrays, gone)):
        return DECLINED, 0, 0
    first, before = tally.slots, tally.insertions + tally.deletions
    lost, made = _delete(arrays, tally, len(gone) // 2), int64(0)
    for i in range(2 * lost):
        vertex = int64(arrays.graph.vertices[2 * arrays.slots[i // 2] + i % 2])
        if arrays.state.level_of[vertex] == NO_LEVEL:
            made = _match_if_free(arrays, _free_edge_at(arrays, tally, vertex), made)
    _store(arrays, tally, new)
    made = _insert(arrays, tally, first, lost, made)

    ignored = (len(gone) + len(new)) // 2 - (tally.insertions + tally.deletions - before)
    tally.batches += 1
    tally.ignored += ignored
    tally.work += len(gone) // 2
    tally.greedy_rounds += made > 0
    tally.size += made - lost
    cancelled = _cancel(arrays, first, made, lost)
    made, lost = made - cancelled, lost - cancelled
    for i in range(made + lost):
        key = arrays.edges.keys[arrays.made[i] if i < made else arrays.slots[i - made]]
        arrays.changes[2 * i], arrays.changes[2 * i + 1] = decode_pair(key, arrays.vertices.keys)
    return made, lost, ignored
