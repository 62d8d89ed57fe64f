"""A small batch in one call, with the colors that the parallel steps would give.

It declines the batch whose credit pays for a try at fewer colors.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.coloring.clashes import is_lost_with, lose_color, priority, salt_of
from batchdyn_kernels.coloring.shrinking import credit_after, is_worth_shrinking
from batchdyn_kernels.coloring.state import NO_COLOR, NOBODY, Colors, change_class
from batchdyn_kernels.graph.chains import (
    Chains,
    degree,
    link_pin,
    next_neighbour,
    start_lane,
    unlink_pin,
)
from batchdyn_kernels.graph.staging import (
    DECLINED,
    Outcome,
    Pairs,
    code_of,
    count_changed,
    enter,
    stage,
)
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.jit import inline, lean_kernel

NUMBERS = np.dtype([(name, np.int64) for name in ("in_use", "effort", "reads")])


class Arrays(NamedTuple):
    numbers: Array  # one NUMBERS
    chains: Chains
    colors: Colors
    before: Int32Array  # by vertex: its color at the last commit
    sizes: Int32Array  # by color
    lanes: Array  # one `chains.LANE`
    waiting: Int64Array  # scratch, with two places for each update


@inline
def _unlink(chains: Chains, colors: Colors, edges: Int64Array) -> None:
    for i in range(2 * len(edges)):
        pin = 2 * edges[i >> 1] + (i & 1)
        if max(colors.of[chains.ends[pin]], 1) > unlink_pin(chains, pin):
            enlist(colors.touched, int64(chains.ends[pin]))


@inline
def _link(own: Arrays, edges: Int64Array) -> None:
    """All clashes are judged by the final degrees, and before any color is taken away."""
    chains, colors, count = own.chains, own.colors, 0
    for i in range(2 * len(edges)):
        reached = link_pin(chains, 2 * edges[i >> 1] + (i & 1))
        colors.tally[0].most = max(colors.tally[0].most, reached)
    for i in range(2 * len(edges)):
        pin = 2 * edges[i >> 1] + (i & 1)
        own.waiting[count] = vertex = int64(chains.ends[pin])
        count += is_lost_with(chains, colors, vertex, int64(chains.ends[pin ^ 1]), salt_of(colors))
    for i in range(count):
        colors.of[own.waiting[i]] = NO_COLOR
        enlist(colors.touched, own.waiting[i])


@inline
def _line_up(own: Arrays) -> int:
    """List the vertices that need a color, by falling priority. Count them."""
    chains, colors, waiting, count = own.chains, own.colors, own.waiting, 0
    salt = salt_of(colors)
    for i in range(colors.touched.items[0]):
        vertex = int64(colors.touched.items[1 + i])
        if lose_color(chains, colors, vertex):
            place, rank = count, priority(chains, vertex, salt)
            while place and priority(chains, waiting[place - 1], salt) < rank:
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = vertex
            count += 1
    return count


@inline
def _first_fit(own: Arrays, vertex: int) -> None:
    colors, lane, count = own.colors, own.lanes[0], degree(own.chains, vertex)
    start_lane(own.chains, lane, vertex)
    for _ in range(count):
        taken = colors.of[next_neighbour(own.chains, lane)]
        if 0 <= taken < count:
            colors.holders[taken] = vertex
    least = count
    for color in range(count):
        if colors.holders[color] == NOBODY:
            least = min(least, color)
        colors.holders[color] = NOBODY
    colors.of[vertex] = least
    colors.tally[0].work += count


@inline
def _write(
    pairs: Pairs, items: Int32Array, colors: Int32Array, others: Int32Array, row: int
) -> tuple[int, int]:
    """As `state.report` orders them. Return where the recolored rows end, and where all do."""
    middle = row
    for turn in range(2):
        middle = row
        for i in range(items[0]):
            vertex = int64(items[1 + i])
            color, other = colors[vertex], others[vertex]
            if color != other and color != NO_COLOR and (other == NO_COLOR) == turn:
                pairs.changes[row, 0], pairs.changes[row, 1] = code_of(pairs, vertex), color
                row += 1
    return middle, row


@inline
def _commit(own: Arrays) -> None:
    colors, touched = own.colors, own.colors.touched
    for i in range(touched.items[0]):
        vertex = touched.items[1 + i]
        own.numbers[0].in_use += change_class(own.sizes, own.before[vertex], colors.of[vertex])
        own.before[vertex], touched.is_listed[vertex] = colors.of[vertex], False
    touched.items[0] = 0
    colors.tally[0].commits += 1


@lean_kernel
def apply(pairs: Pairs, own: Arrays, gone: Array, new: Array, least: int) -> Outcome:
    staged, colors, numbers = stage(pairs, gone, new, least), own.colors, own.numbers[0]
    tally, vertices = colors.tally[0], pairs.numbered[0]
    earned = numbers.effort * count_changed(staged)
    credit = credit_after(tally.credit, earned, vertices, numbers.reads)
    is_hard = is_worth_shrinking(credit, numbers.in_use, vertices, numbers.reads)
    if staged.slots == DECLINED or is_hard:
        return DECLINED, 0, 0, 0
    ignored = enter(pairs, staged)
    _unlink(own.chains, colors, staged.gone)
    _link(own, staged.new)
    count = _line_up(own)
    for i in range(count):
        _first_fit(own, own.waiting[i])
    recolored, added = _write(pairs, colors.touched.items, colors.of, own.before, int64(0))
    stop = _write(pairs, colors.touched.items, own.before, colors.of, added)[1]
    _commit(own)
    tally.credit = credit
    tally.draws += count > 0
    tally.moves += recolored
    return added, stop, recolored, ignored
