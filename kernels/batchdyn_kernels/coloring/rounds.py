"""Coloring many vertices at once, just as first fit would in the order of their priorities.

It is Jones and Plassmann's scheme: in each round, the vertices that no longer wait for a neighbour
take the least color that none has. So each vertex is read at most twice, in any number of rounds.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.coloring.clashes import lose_color, priority, salt_of
from batchdyn_kernels.coloring.state import Colors
from batchdyn_kernels.graph.chains import Chains, neighbours_of
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_add, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    parallel,
    parallel_with_scratch,
    plan_for_work,
    plan_scattered,
)

# Whether a neighbour has a color is a branch that cannot be predicted.
_STEPS_PER_NEIGHBOUR = 4


class Waiting(NamedTuple):
    """The vertices that need a color, known by their places in these arrays."""

    offsets: Int64Array
    seen: Int32Array  # the neighbours; then their colors, with `~i` for the one in place i
    priorities: Int64Array
    waits: Int32Array  # for so many neighbours
    colors: Int32Array
    ready: Int64Array  # their number, and then those that have stopped waiting
    palette: int  # first fit stays below it


@parallel
def _find_uncolored(
    block: Block, chains: Chains, colors: Colors, vertices: Int64Array, flags: BoolArray
) -> None:
    items = colors.touched.items
    for i in range(block.start, block.stop):
        prefetch(colors.of, items[min(i + PREFETCH_DISTANCE, block.stop)])
        prefetch(chains.heads, items[min(i + PREFETCH_DISTANCE, block.stop)])
        vertices[i] = items[1 + i]
        flags[i] = lose_color(chains, colors, vertices[i])


@parallel
def _line_up(
    block: Block, chains: Chains, colors: Colors, vertices: Int64Array, waiting: Waiting
) -> None:
    salt = salt_of(colors)
    for i in range(block.start, block.stop):
        prefetch(chains.heads, vertices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        colors.of[vertices[i]], waiting.priorities[i] = ~i, priority(chains, vertices[i], salt)


@parallel
def _look_up_colors(block: Block, of: Int32Array, seen: Int32Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(of, seen[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        seen[i] = of[seen[i]]


@inline
def _first_fit(marks: Int32Array, mark: int) -> int:
    color = 0
    while marks[color] == mark:
        color += 1
    return color


@step
def _propose_each(block: Block, waiting: Waiting, flags: BoolArray, marks: Int32Array) -> None:
    """A vertex that waits for none has its color. Flag it if others wait for it."""
    for i in range(block.start, block.stop):
        waits = rivals = 0
        for place in range(waiting.offsets[i], waiting.offsets[i + 1]):
            color = waiting.seen[place]
            if color >= 0:
                marks[min(color, waiting.palette)] = i + 1
            else:
                rivals += 1
                waits += waiting.priorities[~color] > waiting.priorities[i]
        waiting.waits[i], flags[i] = waits, (waits == 0) & (rivals > 0)
        waiting.colors[i] = _first_fit(marks, i + 1)


@parallel_with_scratch
def _propose(block: Block, waiting: Waiting, flags: BoolArray) -> None:
    _propose_each(block, waiting, flags, np.zeros(waiting.palette + 1, np.int32))


@step
def _settle_each(block: Block, waiting: Waiting, ready: Int64Array, marks: Int32Array) -> None:
    for turn in range(block.start, block.stop):
        i = ready[turn]
        for place in range(waiting.offsets[i], waiting.offsets[i + 1]):
            color = waiting.seen[place]
            if color >= 0:
                marks[min(color, waiting.palette)] = i + 1
            elif waiting.priorities[~color] > waiting.priorities[i]:
                marks[waiting.colors[~color]] = i + 1
            elif atomic_add(waiting.waits, ~color, -1) == 1:
                waiting.ready[1 + atomic_add(waiting.ready, 0, 1)] = ~color
        waiting.colors[i] = _first_fit(marks, i + 1)


@parallel_with_scratch
def _settle(block: Block, waiting: Waiting, ready: Int64Array) -> None:
    _settle_each(block, waiting, ready, np.zeros(waiting.palette + 1, np.int32))


@parallel
def _hand_out(block: Block, of: Int32Array, vertices: Int64Array, colors: Int32Array) -> None:
    for i in range(block.start, block.stop):
        of[vertices[i]] = colors[i]


@kernel
def color_touched(chains: Chains, colors: Colors, in_use: int, threads: int) -> None:
    """Color the touched vertices that need it, with so many colors in use."""
    touched = int64(colors.touched.items[0])
    vertices, flags = empty(touched, np.int64), empty(touched, np.bool_)
    _find_uncolored(plan_scattered(touched, threads), chains, colors, vertices, flags)
    vertices = pack(vertices, flags, threads)
    count = len(vertices)
    if count == 0:
        return
    offsets, seen = neighbours_of(chains, vertices, threads)
    # A vertex that takes color c has c neighbours, so k new colors take k² / 2 of them.
    palette = min(colors.tally[0].most, in_use + int64((2 * len(seen)) ** 0.5) + 1) + 1
    priorities, waits, new = empty(count, np.int64), empty(count, np.int32), empty(count, np.int32)
    waiting = Waiting(offsets, seen, priorities, waits, new, empty(count + 1, np.int64), palette)
    _line_up(plan_scattered(count, threads), chains, colors, vertices, waiting)
    _look_up_colors(plan_scattered(len(seen), threads), colors.of, seen)
    _propose(plan_for_work(count, _STEPS_PER_NEIGHBOUR * len(seen), threads), waiting, flags)
    ready, done = nonzero(flags[:count], threads), 0
    waiting.ready[0] = 0
    while len(ready):
        _settle(
            plan_for_work(
                len(ready), _STEPS_PER_NEIGHBOUR * len(seen) // count * len(ready), threads
            ),
            waiting,
            ready,
        )
        ready, done = waiting.ready[1 + done : 1 + waiting.ready[0]], waiting.ready[0]
    _hand_out(plan_scattered(count, threads), colors.of, vertices, new)
    colors.tally[0].work += len(seen)
    colors.tally[0].draws += 1
