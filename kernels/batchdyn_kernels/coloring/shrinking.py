"""Doing without the highest color, by moving its vertices down one at a time."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.coloring.state import MANY, NOBODY, Colors, set_color
from batchdyn_kernels.graph.chains import Chains, degree, neighbours_of
from batchdyn_kernels.primitives.pack import nonzero
from batchdyn_kernels.runtime.intrinsics import atomic_min
from batchdyn_kernels.runtime.jit import inline, kernel, lean_kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming

# A search of all the colors reads this many for the price of one neighbour.
COLORS_PER_READ = 4


@lean_kernel
def credit_after(credit: int, earned: int, vertices: int, reads: int) -> int:
    """Only so much can be saved."""
    return min(credit + earned, 8 * (vertices // COLORS_PER_READ + reads))


@lean_kernel
def is_worth_shrinking(credit: int, in_use: int, vertices: int, reads: int) -> bool:
    """Whether the credit pays for finding the highest color, and for a move."""
    # A move may read a neighbour of each color, and one that is cut short is wasted.
    return reads > 0 and credit > 2 * (vertices // COLORS_PER_READ) + min(in_use * in_use, reads)


@parallel
def _find_highest(block: Block, of: Int32Array, least: Int64Array) -> None:
    highest = np.int32(0)
    for vertex in range(block.start, block.stop):
        highest = max(highest, of[vertex])
    atomic_min(least, 0, -highest)


@parallel
def _flag(block: Block, of: Int32Array, color: int, flags: BoolArray) -> None:
    for vertex in range(block.start, block.stop):
        flags[vertex] = of[vertex] == color


@inline
def _pay(colors: Colors, reads: int) -> bool:
    """Say whether the credit covers them. If not, nothing is taken."""
    tally = colors.tally[0]
    if reads > tally.credit:
        return False
    tally.credit -= reads
    tally.work += reads
    return True


@subroutine
def _holders(chains: Chains, colors: Colors, vertex: int, top: int) -> Int64Array:
    """By color below `top` that it may take: the one neighbour with it, `NOBODY` or `MANY`."""
    top = min(top, degree(chains, vertex) + 1)
    holders = np.full(top + 1, NOBODY, np.int64)
    for neighbour in neighbours_of(chains, np.full(1, vertex, np.int64), int64(1))[1]:
        color = min(colors.of[neighbour], top)
        holders[color] = neighbour if holders[color] == NOBODY else MANY
    return holders[:top]


@subroutine
def _take_free_color(colors: Colors, vertex: int, holders: Int64Array) -> bool:
    for color in range(len(holders)):
        if holders[color] == NOBODY and color != colors.of[vertex]:
            set_color(colors, vertex, color)
            return True
    return False


@subroutine
def _move_down(chains: Chains, colors: Colors, vertex: int, top: int) -> bool:
    """To a color that no neighbour has, or that the only one with it can give up."""
    if not _pay(colors, degree(chains, vertex)):
        return False
    holders = _holders(chains, colors, vertex, top)
    if _take_free_color(colors, vertex, holders):
        return True
    for color in range(top - 1, -1, -1):  # those of high colors tend to have fewer neighbours
        holder = holders[color]
        if holder == MANY or not _pay(colors, degree(chains, holder)):
            continue
        if _take_free_color(colors, holder, _holders(chains, colors, holder, top)):
            set_color(colors, vertex, color)
            return True
    return False


@kernel
def shrink(chains: Chains, colors: Colors, vertices: int, reads: int, threads: int) -> None:
    """Until a vertex cannot move on the credit. No move starts after so many reads of lists."""
    of, tally, price = colors.of[:vertices], colors.tally[0], vertices // COLORS_PER_READ
    stop, flags, can_move = tally.work + reads, empty(vertices, np.bool_), True
    least = np.zeros(1, np.int64)
    _find_highest(plan_streaming(of, threads), of, least)
    top = -least[0]
    if top <= 1:
        _pay(colors, price)  # otherwise the first search's price covers that pass too
    while can_move and top > 1 and tally.work < stop and _pay(colors, price):
        _flag(plan_streaming(of, threads), of, top, flags)
        stop += price
        for vertex in nonzero(flags, threads):
            can_move = tally.work < stop and _move_down(chains, colors, vertex, top)
            if not can_move:
                break
        top -= 1
