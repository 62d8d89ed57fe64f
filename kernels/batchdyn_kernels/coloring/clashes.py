"""The vertices that a batch leaves in need of a color. None keeps a color above its degree."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.coloring.state import NO_COLOR, Colors
from batchdyn_kernels.graph.chains import Chains, degree, link_pin, look_ahead, unlink_pin
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.worklist import append_flagged, mark_listed
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    atomic_min,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work, plan_scattered

_ODD = 0x9E3779B1  # so that multiplying by it permutes the 32-bit words


@inline
def priority(chains: Chains, vertex: int, salt: int) -> int:
    """Larger degrees first, and else at random. No two vertices have the same."""
    return degree(chains, vertex) << 32 | (vertex ^ salt) * _ODD & 0xFFFFFFFF


@inline
def salt_of(colors: Colors) -> int:
    return mix(colors.tally[0].draws) >> 32


@inline
def is_lost_with(chains: Chains, colors: Colors, vertex: int, neighbour: int, salt: int) -> bool:
    """Whether a vertex needs a color, given this new neighbour."""
    color = colors.of[vertex]
    yields = priority(chains, vertex, salt) < priority(chains, neighbour, salt)
    return (color == NO_COLOR) | ((color == colors.of[neighbour]) & yields)


@inline
def lose_color(chains: Chains, colors: Colors, vertex: int) -> bool:
    """Take away a color that the vertex's degree does not allow. Say whether it needs one."""
    if max(colors.of[vertex], 1) > degree(chains, vertex):
        colors.of[vertex] = NO_COLOR
    return (degree(chains, vertex) > 0) & (colors.of[vertex] == NO_COLOR)


@parallel
def _unlink(
    block: Block,
    chains: Chains,
    colors: Colors,
    edges: Int64Array,
    vertices: Int64Array,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        look_ahead(chains, edges, i, block.stop, colors.of)
        for side in range(2):
            pin = 2 * edges[i] + side
            vertices[2 * i + side] = vertex = chains.ends[pin]
            flags[2 * i + side] = max(colors.of[vertex], 1) == unlink_pin(chains, pin) + 1


@kernel
def unlink(chains: Chains, colors: Colors, edges: Int64Array, threads: int) -> Int64Array:
    """Return, in any order, the vertices that have no edge left or a color above their degree."""
    vertices, flags = empty(2 * len(edges), np.int64), empty(2 * len(edges), np.bool_)
    _unlink(
        plan_for_work(len(edges), len(vertices), threads), chains, colors, edges, vertices, flags
    )
    return pack(vertices, flags, threads)


@parallel
def _link(
    block: Block,
    chains: Chains,
    colors: Colors,
    edges: Int64Array,
    flags: BoolArray,
    least: Int64Array,
) -> None:
    most = 0
    for i in range(block.start, block.stop):
        look_ahead(chains, edges, i, block.stop, colors.of)
        pin = 2 * edges[i]
        most = max(most, link_pin(chains, pin), link_pin(chains, pin + 1))
        one, other = colors.of[chains.ends[pin]], colors.of[chains.ends[pin + 1]]
        flags[i] = (one == other) | (min(one, other) == NO_COLOR)
    atomic_min(least, 0, -most)


@parallel
def _choose_losers(
    block: Block,
    chains: Chains,
    colors: Colors,
    edges: Int64Array,
    vertices: Int64Array,
    flags: BoolArray,
) -> None:
    salt = salt_of(colors)
    for i in range(block.start, block.stop):
        ahead = edges[min(i + PREFETCH_DISTANCE // 2, block.stop - 1)]
        for pin in range(2 * ahead, 2 * ahead + 2):
            prefetch(chains.heads, chains.ends[pin])
            prefetch(colors.of, chains.ends[pin])
        one, other = int64(chains.ends[2 * edges[i]]), int64(chains.ends[2 * edges[i] + 1])
        vertices[2 * i], vertices[2 * i + 1] = one, other
        flags[2 * i] = is_lost_with(chains, colors, one, other, salt)
        flags[2 * i + 1] = is_lost_with(chains, colors, other, one, salt)


@inline
def _bid_of(losers: Int64Array, i: int) -> int:
    """It is below `NO_COLOR`, and the earliest place has the least."""
    return NO_COLOR + i - len(losers)


@parallel
def _bid(block: Block, colors: Colors, losers: Int64Array) -> None:
    """A vertex can lose several times. Its color's place holds a bid, which finds the first."""
    for i in range(block.start, block.stop):
        prefetch_to_write(colors.of, losers[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        atomic_min(colors.of, losers[i], _bid_of(losers, i))


@parallel
def _uncolor(block: Block, colors: Colors, losers: Int64Array, are_new: BoolArray) -> None:
    for i in range(block.start, block.stop):
        prefetch_to_write(
            colors.touched.is_listed, losers[min(i + PREFETCH_DISTANCE, block.stop - 1)]
        )
        are_new[i] = False
        if colors.of[losers[i]] == _bid_of(losers, i):
            colors.of[losers[i]], are_new[i] = NO_COLOR, mark_listed(colors.touched, losers[i])


@kernel
def link(chains: Chains, colors: Colors, edges: Int64Array, threads: int) -> None:
    """Of two ends with one color, that of lower priority loses it. New vertices are touched too."""
    flags, least = empty(len(edges), np.bool_), np.zeros(1, np.int64)
    _link(plan_for_work(len(edges), 2 * len(edges), threads), chains, colors, edges, flags, least)
    colors.tally[0].most = max(colors.tally[0].most, -least[0])
    edges = pack(edges, flags, threads)
    vertices, flags = empty(2 * len(edges), np.int64), empty(2 * len(edges), np.bool_)
    loop = plan_scattered(len(edges), threads)
    _choose_losers(loop, chains, colors, edges, vertices, flags)
    losers = pack(vertices, flags, threads)
    loop, are_new = plan_scattered(len(losers), threads), empty(len(losers), np.bool_)
    _bid(loop, colors, losers)
    _uncolor(loop, colors, losers, are_new)
    append_flagged(colors.touched.items, losers, are_new, threads)
