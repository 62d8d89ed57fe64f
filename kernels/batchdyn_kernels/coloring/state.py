"""The vertices' colors, and what a batch has done to them. A vertex with no edge has none."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, neighbour_at
from batchdyn_kernels.primitives.hashing import draw
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.primitives.worklist import Worklist, enlist
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, atomic_add, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    parallel,
    plan_scattered,
)

NO_COLOR = -1
NOBODY, MANY = -1, -2  # in place of the one neighbour that has a color
# Nearly all vertices have one of the lowest colors, so each block counts those on its own.
_COMMON_COLORS = 64
# What a batch did to a touched vertex. The rows of a report come in this order.
_RECOLORED, _CAME, _WENT, _UNCHANGED = range(4)


class Colors(NamedTuple):
    of: Int32Array  # by vertex
    touched: Worklist  # the vertices whose colors may have changed in this batch
    holders: Int32Array  # by color: scratch, which is `NOBODY` between surveys
    tally: Array  # one TALLY


@inline
def color_of(colors: Colors, vertex: int) -> int:
    return int64(colors.of[vertex])


@inline
def set_color(colors: Colors, vertex: int, color: int) -> None:
    colors.of[vertex] = color
    enlist(colors.touched, vertex)


@inline
def random_color(colors: Colors) -> int:
    """One of Δ + 1."""
    return draw(colors.tally, colors.tally[0].most + 1)


@inline
def gain_edge(colors: Colors, vertex: int, degree: int) -> bool:
    """It now has this degree. Say whether it is new, and has therefore got a random color."""
    colors.tally[0].most = max(colors.tally[0].most, degree)
    is_new = colors.of[vertex] == NO_COLOR
    if is_new:
        set_color(colors, vertex, random_color(colors))
    return is_new


@inline
def lose_edge(colors: Colors, vertex: int, degree: int) -> None:
    if degree == 0:
        set_color(colors, vertex, int64(NO_COLOR))


@inline
def survey(graph: Adjacency, colors: Colors, start: int, stop: int) -> None:
    """Fill `holders` for the neighbours in these places."""
    for place in range(start, stop):
        neighbour = neighbour_at(graph, place)
        color = colors.of[neighbour]
        colors.holders[color] = neighbour if colors.holders[color] == NOBODY else MANY
    colors.tally[0].work += stop - start


@inline
def end_survey(graph: Adjacency, colors: Colors, start: int, stop: int) -> None:
    """Before any of those neighbours is recolored."""
    for place in range(start, stop):
        colors.holders[colors.of[neighbour_at(graph, place)]] = NOBODY


class Touched(NamedTuple):
    vertices: Int64Array
    old: Int32Array
    new: Int32Array
    scratch: Int32Array  # for `commit`, which may not fail for want of memory


@inline
def _change_of(old: int, new: int) -> int:
    kind = _CAME if old == NO_COLOR else _WENT if new == NO_COLOR else _RECOLORED
    return _UNCHANGED if old == new else kind


@parallel
def _look_up(
    block: Block, colors: Colors, before: Int32Array, touched: Touched, counts: Int64Array
) -> None:
    """`counts` gets, for one kind of change after another, each block's vertices."""
    items, blocks = colors.touched.items, len(counts) // _UNCHANGED
    recolored = came = went = 0
    for i in range(block.start, block.stop):
        prefetch(before, items[min(i + PREFETCH_DISTANCE, block.stop)])
        prefetch(colors.of, items[min(i + PREFETCH_DISTANCE, block.stop)])
        touched.vertices[i] = vertex = items[1 + i]
        touched.old[i], touched.new[i] = before[vertex], colors.of[vertex]
        change = _change_of(touched.old[i], touched.new[i])
        recolored += change == _RECOLORED
        came += change == _CAME
        went += change == _WENT
    counts[_RECOLORED * blocks + block.number] = recolored
    counts[_CAME * blocks + block.number] = came
    counts[_WENT * blocks + block.number] = went


@inline
def _write_row(rows: Int64Array, row: int, vertex: int, color: int) -> None:
    rows[2 * row], rows[2 * row + 1] = vertex, color


@parallel
def _write_rows(
    block: Block, touched: Touched, offsets: Int64Array, added: Int64Array, removed: Int64Array
) -> None:
    blocks = len(offsets) // _UNCHANGED
    recolored, came = offsets[block.number], offsets[_CAME * blocks + block.number]
    went = (
        offsets[_WENT * blocks + block.number] - offsets[_WENT * blocks] + offsets[_CAME * blocks]
    )
    for i in range(block.start, block.stop):
        vertex, old, new = touched.vertices[i], touched.old[i], touched.new[i]
        change = _change_of(old, new)
        if change == _RECOLORED:
            _write_row(added, recolored, vertex, new)
            _write_row(removed, recolored, vertex, old)
            recolored += 1
        elif change == _CAME:
            _write_row(added, came, vertex, new)
            came += 1
        elif change == _WENT:
            _write_row(removed, went, vertex, old)
            went += 1


@kernel
def report(colors: Colors, before: Int32Array, threads: int) -> tuple[Touched, Array, Array, int]:
    """Also the pairs of a vertex and a color that came, that went, and how many are recolored."""
    count = int64(colors.touched.items[0])
    loop = plan_scattered(count, threads)
    scratch = empty(loop.blocks * (_COMMON_COLORS - NO_COLOR), np.int32)
    touched = Touched(
        empty(count, np.int64), empty(count, np.int32), empty(count, np.int32), scratch
    )
    offsets = np.zeros(_UNCHANGED * loop.blocks, np.int64)
    _look_up(loop, colors, before, touched, offsets)
    total = sizes_to_offsets(offsets)
    recolored, colored = offsets[_CAME * loop.blocks], offsets[_WENT * loop.blocks]
    added, removed = (
        empty(2 * colored, np.int64),
        empty(2 * (recolored + total - colored), np.int64),
    )
    _write_rows(loop, touched, offsets, added, removed)
    return touched, added, removed, recolored


@inline
def change_class(sizes: Int32Array, old: int, new: int) -> int:
    """Count a vertex with its new color. Return the classes gained."""
    gained = 0
    if old != NO_COLOR:
        sizes[old] -= 1
        gained -= sizes[old] == 0
    if new != NO_COLOR:
        gained += sizes[new] == 0
        sizes[new] += 1
    return gained


@inline
def _resize_class(sizes: Int32Array, color: int, more: int) -> int:
    """From any thread. Return the classes gained, whose sum is the same in any order."""
    size = atomic_add(sizes, color, more)
    return int64(size + more > 0) - int64(size > 0)


@parallel
def _write_back(
    block: Block, colors: Colors, before: Int32Array, sizes: Int32Array, touched: Touched
) -> int:
    """Return the classes gained."""
    gained, width = 0, _COMMON_COLORS - NO_COLOR
    common = touched.scratch[block.number * width : (block.number + 1) * width]
    for place in range(width):
        common[place] = 0
    for i in range(block.start, block.stop):
        vertex, old, new = touched.vertices[i], touched.old[i], touched.new[i]
        before[vertex], colors.touched.is_listed[vertex] = new, False
        for color, more in ((old, int64(-1)), (new, int64(1))):
            if color < _COMMON_COLORS:
                common[color - NO_COLOR] += more
            else:
                gained += _resize_class(sizes, int64(color), more)
    for low in range(_COMMON_COLORS):
        if common[low - NO_COLOR]:
            gained += _resize_class(sizes, low, int64(common[low - NO_COLOR]))
    return gained


@kernel
def commit(
    colors: Colors,
    before: Int32Array,
    sizes: Int32Array,
    touched: Touched,
    recolored: int,
    threads: int,
) -> int:
    """Bring `before` and the size of each color's class up to date. Return the classes gained."""
    gained = _write_back(plan_scattered(len(touched.old), threads), colors, before, sizes, touched)
    colors.touched.items[0] = 0
    colors.tally[0].moves += recolored
    colors.tally[0].commits += 1
    return gained
