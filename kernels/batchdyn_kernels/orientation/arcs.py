"""An orientation as an `Adjacency` that lists each edge at its tail alone.

An edge's tag holds the side of its tail at the last commit, and what this batch has done to it.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int8Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    EDGES_AHEAD,
    Adjacency,
    add_place,
    degree,
    link_pin,
    neighbour_at,
    places,
)
from batchdyn_kernels.primitives.hash_table import ABSENT, DEAD
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

SIDE, FLIPPED, LOGGED = 1, 2, 4
NOWHERE = -1


class Arcs(NamedTuple):
    tags: Int8Array  # by edge
    log: Int32Array  # the number of edges that this batch has flipped at some time, and then those
    tally: Array  # one TALLY


@inline
def tail_pin(edge: int, tag: int) -> int:
    return 2 * edge + ((tag ^ tag >> 1) & SIDE)


@inline
def take_out(graph: Adjacency, tail: int, index: int) -> int:
    """Remove an entry, whose place the last one takes. Return its pin."""
    header = graph.headers[tail]
    pin = int64(graph.arena[header.start + index].pin)
    header.length -= 1
    graph.arena[header.start + index] = graph.arena[header.start + header.length]
    return pin


@inline
def index_of(graph: Adjacency, tail: int, edge: int) -> int:
    """In the vertex's array, or `NOWHERE`."""
    start = graph.headers[tail].start
    for place in places(graph, tail):
        if graph.arena[place].pin >> 1 == edge:
            return place - start
    return NOWHERE


@inline
def head_at(graph: Adjacency, tail: int, index: int) -> int:
    return neighbour_at(graph, graph.headers[tail].start + index)


@inline
def list_at_head(graph: Adjacency, arcs: Arcs, pin: int, tail: int, head: int) -> bool:
    """Turn round an arc that has been taken out. Say whether its edge must now enter the log."""
    entry = graph.arena[add_place(graph, head)]
    entry.vertex, entry.pin = tail, pin ^ 1
    tag = arcs.tags[pin >> 1]
    if tag == DEAD:  # it may wait for its turn to be deleted
        return False
    arcs.tags[pin >> 1] = tag ^ FLIPPED | LOGGED
    return tag & LOGGED == 0


@inline
def turn_round(graph: Adjacency, arcs: Arcs, pin: int, tail: int, head: int) -> None:
    """`list_at_head`, with the log and the tally, which only one thread may write."""
    arcs.log[1 + arcs.log[0]] = pin >> 1
    is_new = list_at_head(graph, arcs, pin, tail, head)
    arcs.log[0] += is_new
    arcs.tally[0].moves += 1


@inline
def flip(graph: Adjacency, arcs: Arcs, tail: int, index: int) -> int:
    """Return the former head."""
    head = head_at(graph, tail, index)
    turn_round(graph, arcs, take_out(graph, tail, index), tail, head)
    return head


@inline
def link_arc(graph: Adjacency, arcs: Arcs, edge: int) -> int:
    """Return its tail."""
    pin = tail_pin(edge, arcs.tags[edge])
    link_pin(graph, int64(graph.ends[pin]), pin)
    return int64(graph.ends[pin])


@inline
def link_from_lower(graph: Adjacency, arcs: Arcs, edge: int) -> int:
    """`link_arc`, once a new edge is turned to leave the end of lower out-degree."""
    pin = tail_pin(edge, arcs.tags[edge])
    arcs.tags[edge] ^= degree(graph, graph.ends[pin]) > degree(graph, graph.ends[pin ^ 1])
    return link_arc(graph, arcs, edge)


@parallel
def _orient_as_given(
    block: Block,
    ends: Int32Array,
    tags: Int8Array,
    codes: Int64Array,
    edges: Int64Array,
    given: Int64Array,
    first: int,
) -> None:
    for i in range(block.start, block.stop):
        low = int64(ends[2 * edges[i]])
        tags[edges[i]] = given[2 * (edges[i] - first)] != (codes[low] if len(codes) else low)


@kernel
def orient_as_given(
    ends: Int32Array,
    tags: Int8Array,
    codes: Int64Array,
    edges: Int64Array,
    given: Int64Array,
    first: int,
    threads: int,
) -> None:
    """Tag new edges to leave their first ends. `given` has the ends of the slots from `first`."""
    _orient_as_given(plan(len(edges), threads), ends, tags, codes, edges, given, first)


@parallel
def _list_tail_pins(block: Block, edges: Int64Array, tags: Int8Array, pins: Int64Array) -> None:
    for i in range(block.start, block.stop):
        pins[i] = tail_pin(edges[i], tags[i])


@kernel
def tail_pins(edges: Int64Array, tags: Int8Array, threads: int) -> Int64Array:
    """Of edges that have these tags."""
    pins = empty(len(edges), np.int64)
    _list_tail_pins(plan(len(edges), threads), edges, tags, pins)
    return pins


@parallel
def _spell_out(block: Block, ends: Int32Array, pins: Int64Array, arcs: Int64Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(ends, pins[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        arcs[2 * i], arcs[2 * i + 1] = ends[pins[i]], ends[pins[i] ^ 1]


@kernel
def spell_out(ends: Int32Array, pins: Int64Array, threads: int) -> Int64Array:
    """Each one's vertex, and then the other end."""
    arcs = empty(2 * len(pins), np.int64)
    _spell_out(plan(len(pins), threads), ends, pins, arcs)
    return arcs


@parallel
def _read_log(
    block: Block, arcs: Arcs, first_new: int, pins: Int64Array, are_flipped: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        prefetch(arcs.tags, arcs.log[min(i + PREFETCH_DISTANCE, block.stop)])
        edge = int64(arcs.log[1 + i])
        pins[i] = tail_pin(edge, arcs.tags[edge])
        are_flipped[i] = (arcs.tags[edge] & FLIPPED != 0) & (edge < first_new)


@parallel
def _list_new(block: Block, tags: Int8Array, edges: Int64Array, out: Int64Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = tail_pin(edges[i], tags[edges[i]])


@parallel
def _copy_pins(block: Block, pins: Int64Array, is_turned: bool, out: Int64Array) -> None:
    for i in range(block.start, block.stop):
        out[i] = pins[i] ^ is_turned


@kernel
def report(
    arcs: Arcs, gone: Int64Array, new: Int64Array, first_new: int, threads: int
) -> tuple[Int64Array, int, int]:
    """The tails' pins of the arcs that came, and then of those that went, such as `gone`.

    Also how many came, and how many at the start of each part are of flipped edges.
    """
    count = int64(arcs.log[0])
    logged, are_flipped = empty(count, np.int64), empty(count, np.bool_)
    _read_log(plan(count, threads), arcs, first_new, logged, are_flipped)
    flipped = pack(logged, are_flipped, threads)
    came = len(flipped) + len(new)
    pins = empty(came + len(flipped) + len(gone), np.int64)
    _copy_pins(plan(len(flipped), threads), flipped, False, pins)
    _list_new(plan(len(new), threads), arcs.tags, new, pins[len(flipped) :])
    _copy_pins(plan(len(flipped), threads), flipped, True, pins[came:])
    _copy_pins(plan(len(gone), threads), gone, False, pins[came + len(flipped) :])
    return pins, came, len(flipped)


@inline
def _fix_tags(arcs: Arcs, start: int, stop: int) -> None:
    for i in range(1 + start, 1 + stop):
        arcs.tags[arcs.log[i]] = tail_pin(0, arcs.tags[arcs.log[i]])


@parallel
def _fix_all_tags(block: Block, arcs: Arcs) -> None:
    _fix_tags(arcs, block.start, block.stop)


@inline
def _close_log(arcs: Arcs) -> None:
    arcs.log[0] = 0
    arcs.tally[0].commits += 1


@inline
def commit_serially(arcs: Arcs) -> None:
    _fix_tags(arcs, int64(0), int64(arcs.log[0]))
    _close_log(arcs)


@kernel
def commit(arcs: Arcs, threads: int) -> None:
    _fix_all_tags(plan(int64(arcs.log[0]), threads), arcs)
    _close_log(arcs)


@inline
def _points_at(graph: Adjacency, tail: int, head: int) -> bool:
    found = False
    for place in places(graph, tail):
        found |= graph.arena[place].vertex == head
    return found


@parallel
def _look_up(
    block: Block, graph: Adjacency, ones: Int64Array, others: Int64Array, flags: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        far, near = (
            min(i + 4 * EDGES_AHEAD, block.stop - 1),
            min(i + 2 * EDGES_AHEAD, block.stop - 1),
        )
        for vertices in (ones, others):
            prefetch(graph.headers, vertices[far])
            prefetch(graph.arena, graph.headers[max(vertices[near], 0)].start)
        one, other = ones[i], others[i]
        are_known = one != ABSENT and other != ABSENT
        flags[i] = are_known and (_points_at(graph, one, other) or _points_at(graph, other, one))


@kernel
def are_adjacent(graph: Adjacency, ones: Int64Array, others: Int64Array, threads: int) -> BoolArray:
    flags = empty(len(ones), np.bool_)
    _look_up(plan_for_work(len(ones), 4 * len(ones), threads), graph, ones, others, flags)
    return flags
