"""Each vertex's edges as a linked list, for an algorithm that reads few of the lists it writes.

Linking touches one word by vertex, and no list ever moves. Reading is slow unless many lists are
followed at once. The order within a list depends on the threads' timing.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, UInt16Array, int64
from batchdyn_kernels.primitives.partition import partition, scatter_into
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    atomic_add,
    compare_and_swap,
    leading_zeros,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    GRAIN,
    STEPS_PER_MISS,
    Block,
    parallel,
    parallel_with_scratch,
    plan_for_work,
    plan_scattered,
)

LINK = np.dtype([("next", np.uint32), ("neighbour", np.int32)], align=True)
_DELETED = -1  # in place of a neighbour
_PIN_BITS = (1 << 32) - 1
_NO_PIN = -1
# The lists that one thread follows in turn, so that their misses to the cache overlap.
_LANES = 32
LANE = np.dtype([(name, np.int64) for name in ("vertex", "before", "pin", "place", "stop")])
_SHORT, _CLASSES = 15, 32  # a class is a power of two, but for the short lists
_EDGES_AHEAD = 20


class Chains(NamedTuple):
    ends: Int32Array  # by pin: its vertex
    heads: Int64Array  # by vertex: its degree, and in the low half its newest pin
    links: Array  # by pin, of LINK. A list ends once it has had as many live ones as its degree


@inline
def degree(chains: Chains, vertex: int) -> int:
    return chains.heads[vertex] >> 32


@inline
def look_ahead(chains: Chains, edges: Int64Array, i: int, stop: int, by_vertex: Array) -> None:
    """Prefetch for a loop at `edges[i]` that links or unlinks each, and reads that array."""
    far = edges[min(i + 2 * _EDGES_AHEAD, stop - 1)]
    prefetch(chains.ends, 2 * far)
    prefetch_to_write(chains.links, 2 * far)
    near = edges[min(i + _EDGES_AHEAD, stop - 1)]
    for pin in range(2 * near, 2 * near + 2):
        prefetch_to_write(chains.heads, chains.ends[pin])
        prefetch(by_vertex, chains.ends[pin])


@inline
def link_pin(chains: Chains, pin: int) -> int:
    """From any thread. Return its vertex's new degree."""
    vertex, link = chains.ends[pin], chains.links[pin]
    held, seen = -1, chains.heads[vertex]
    while seen != held:
        held = seen
        seen = compare_and_swap(chains.heads, vertex, held, (held | _PIN_BITS) + 1 | pin)
    link.next, link.neighbour = held & _PIN_BITS, chains.ends[pin ^ 1]
    return (held >> 32) + 1


@inline
def unlink_pin(chains: Chains, pin: int) -> int:
    """As `link_pin`. It is only marked, and leaves its list when that is read."""
    chains.links[pin].neighbour = _DELETED
    return (atomic_add(chains.heads, chains.ends[pin], -1 << 32) >> 32) - 1


@parallel
def _read_degrees(
    block: Block, chains: Chains, vertices: Int64Array, degrees: Int64Array, classes: UInt16Array
) -> None:
    for i in range(block.start, block.stop):
        prefetch(chains.heads, vertices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        degrees[i] = degree(chains, vertices[i])
        classes[i] = leading_zeros(np.int32(degrees[i] | _SHORT))


@inline
def start_lane(chains: Chains, lane: Any, vertex: int) -> None:
    lane.vertex, lane.before, lane.pin = vertex, _NO_PIN, chains.heads[vertex] & _PIN_BITS


@inline
def _advance(chains: Chains, lane: Any) -> int:
    """Pass one link, and return its neighbour. A deleted one leaves the list."""
    link = chains.links[lane.pin]
    neighbour = int64(link.neighbour)
    if neighbour != _DELETED:
        lane.before = lane.pin
    elif lane.before != _NO_PIN:
        chains.links[lane.before].next = link.next
    else:
        chains.heads[lane.vertex] = chains.heads[lane.vertex] & ~_PIN_BITS | link.next
    lane.pin = link.next
    return neighbour


@inline
def next_neighbour(chains: Chains, lane: Any) -> int:
    """There must be one."""
    while True:
        neighbour = _advance(chains, lane)
        if neighbour != _DELETED:
            return neighbour


@step
def _follow(
    block: Block,
    blocks: int,
    chains: Chains,
    vertices: Int64Array,
    order: Int64Array,
    offsets: Int64Array,
    out: Int32Array,
    lanes: Array,
) -> None:
    """The blocks take `_LANES` lists each in turn, since the longest come first."""
    taken, busy = block.number * _LANES, len(lanes)
    while busy:
        for turn in range(busy - 1, -1, -1):
            lane = lanes[turn]
            if lane.place < lane.stop:
                neighbour = _advance(chains, lane)
                if neighbour != _DELETED:
                    out[lane.place] = neighbour
                    lane.place += 1
            if lane.place == lane.stop:
                if taken >= len(order):
                    busy -= 1
                    lanes[turn] = lanes[busy]
                    continue
                i = order[taken]
                start_lane(chains, lane, vertices[i])
                lane.place, lane.stop = offsets[i], offsets[i + 1]
                taken += 1
                taken += (taken % _LANES == 0) * (blocks - 1) * _LANES
            prefetch(chains.links, lane.pin)


@parallel_with_scratch
def _gather(
    block: Block,
    blocks: int,
    chains: Chains,
    vertices: Int64Array,
    order: Int64Array,
    offsets: Int64Array,
    out: Int32Array,
) -> None:
    lanes = np.zeros(min(_LANES, block.stop - block.start), LANE)
    _follow(block, blocks, chains, vertices, order, offsets, out, lanes)


@kernel
def neighbours_of(
    chains: Chains, vertices: Int64Array, threads: int
) -> tuple[Int64Array, Int32Array]:
    """Where each of these distinct vertices' neighbours start and the last end, and all those."""
    degrees, classes = empty(len(vertices), np.int64), empty(len(vertices), np.uint16)
    _read_degrees(plan_scattered(len(vertices), threads), chains, vertices, degrees, classes)
    # A long list among short ones would be followed alone. So those of a length go together.
    order = empty(len(vertices), np.int64)
    scatter_into(partition(classes, int64(_CLASSES), threads), None, int64(_CLASSES), order)
    offsets = prefix_sum(degrees, threads)
    out, most_blocks = empty(offsets[-1], np.int32), len(vertices) // _LANES
    work = min(STEPS_PER_MISS * len(out), GRAIN * most_blocks)
    loop = plan_for_work(len(vertices), work, threads)
    _gather(loop, loop.blocks, chains, vertices, order, offsets, out)
    return offsets, out
