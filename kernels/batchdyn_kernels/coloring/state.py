"""The vertices' colors, and what a batch has done to them. A vertex with no edge has none."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, neighbour_at
from batchdyn_kernels.primitives.hashing import draw
from batchdyn_kernels.primitives.worklist import Worklist, enlist
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

NO_COLOR = -1
NOBODY, MANY = -1, -2  # in place of the one neighbour that has a color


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


@parallel
def _look_up(block: Block, colors: Colors, before: Int32Array, touched: Touched) -> None:
    items = colors.touched.items
    for i in range(block.start, block.stop):
        prefetch(before, items[min(i + PREFETCH_DISTANCE, block.stop)])
        prefetch(colors.of, items[min(i + PREFETCH_DISTANCE, block.stop)])
        touched.vertices[i] = vertex = items[1 + i]
        touched.old[i], touched.new[i] = before[vertex], colors.of[vertex]


@subroutine
def _rows(touched: Touched, own: Int32Array, other: Int32Array) -> tuple[Array, int]:
    """Of the vertices with a color of their own that differs: first those that have another too."""
    rows, count, both = empty(2 * len(own) + 2, np.int64), 0, 0
    for has_other in (True, False):
        both = count
        for i in range(len(own)):
            rows[2 * count], rows[2 * count + 1] = touched.vertices[i], own[i]
            count += (
                (own[i] != other[i]) & (own[i] != NO_COLOR) & ((other[i] != NO_COLOR) == has_other)
            )
    return rows[: 2 * count], both


@kernel
def report(colors: Colors, before: Int32Array, threads: int) -> tuple[Touched, Array, Array, int]:
    """Also the pairs of a vertex and a color that came, that went, and how many are recolored."""
    count = int64(colors.touched.items[0])
    touched = Touched(empty(count, np.int64), empty(count, np.int32), empty(count, np.int32))
    _look_up(plan(count, threads), colors, before, touched)
    added, recolored = _rows(touched, touched.new, touched.old)
    return touched, added, _rows(touched, touched.old, touched.new)[0], recolored


@parallel
def _write_back(block: Block, colors: Colors, before: Int32Array, touched: Touched) -> None:
    for i in range(block.start, block.stop):
        vertex = touched.vertices[i]
        before[vertex], colors.touched.is_listed[vertex] = touched.new[i], False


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


@kernel
def commit(
    colors: Colors, before: Int32Array, sizes: Int32Array, touched: Touched, threads: int
) -> int:
    """Bring `before` and the size of each color's class up to date. Return the classes gained."""
    _write_back(plan(len(touched.old), threads), colors, before, touched)
    gained = moves = 0
    for i in range(len(touched.old)):
        old, new = touched.old[i], touched.new[i]
        gained += change_class(sizes, old, new)
        moves += (old != new) & (old != NO_COLOR) & (new != NO_COLOR)
    colors.touched.items[0] = 0
    colors.tally[0].moves += moves
    colors.tally[0].commits += 1
    return gained
