"""Flipping the paths that a level has found: one for each tree, traced in parallel.

A path is given by its middle edge, as `entry_for(node, vertex)`. The vertex is free, or even in
another tree. Trees can share a matched edge, so each path is checked before it is flipped.
"""

import numpy as np

from batchdyn_kernels.arrays import Int32Array, Int64Array, int64
from batchdyn_kernels.matching.augmenting.trees import (
    Trees,
    node_of,
)
from batchdyn_kernels.matching.mates import NOBODY, Mates, is_free, pair_up
from batchdyn_kernels.primitives.lists import list_in, value_in
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

_PATHS_AHEAD = 4
_STEPS_PER_PATH = 16
# If a tree's path turns out broken, so many of its others get a turn.
_MOST_TRIES = 4


@inline
def _far_root(trees: Trees, middle: int) -> int:
    node = node_of(trees, value_in(middle))
    return int64(trees.nodes[node].root) if node < len(trees.nodes) else value_in(middle)


@parallel
def _find_ends(
    block: Block, mates: Mates, trees: Trees, middles: Int64Array, ends: Int64Array
) -> None:
    for i in range(block.start, block.stop):
        prefetch(trees.marks, 2 * value_in(middles[min(i + PREFETCH_DISTANCE, block.stop - 1)]))
        one, other = int64(trees.nodes[list_in(middles[i])].root), _far_root(trees, middles[i])
        are_free = is_free(mates, one) & is_free(mates, other) & (one != other)
        ends[2 * i], ends[2 * i + 1] = one if are_free else NOBODY, other


@subroutine
def _choose(
    mates: Mates, trees: Trees, middles: Int64Array, threads: int
) -> tuple[Int64Array, Int64Array]:
    """Paths that share no end, and the others whose ends are still free."""
    ends = empty(2 * len(middles), np.int64)
    _find_ends(plan(len(middles), threads), mates, trees, middles, ends)
    is_chosen, is_later = np.zeros(len(middles), np.bool_), np.zeros(len(middles), np.bool_)
    for i in range(len(middles)):
        one, other = ends[2 * i], ends[2 * i + 1]
        if one != NOBODY:
            is_later[i] = trees.is_marked[one] | trees.is_marked[other]
            if not is_later[i]:
                is_chosen[i] = trees.is_marked[one] = trees.is_marked[other] = True
    for i in range(len(middles)):
        if is_chosen[i]:
            trees.is_marked[ends[2 * i]] = trees.is_marked[ends[2 * i + 1]] = False
    return pack(middles, is_chosen, threads), pack(middles, is_later, threads)


@inline
def length_to_root(trees: Trees, node: int) -> int:
    """In vertices. One that has no node is its own root."""
    length = 1
    while node < len(trees.nodes) and trees.nodes[node].above != NOBODY:
        node, length = int64(trees.nodes[node].above), length + 2
    return length


@parallel
def _measure(block: Block, trees: Trees, middles: Int64Array, lengths: Int64Array) -> None:
    for i in range(block.start, block.stop):
        lengths[2 * i] = length_to_root(trees, list_in(middles[i]))
        lengths[2 * i + 1] = length_to_root(trees, node_of(trees, value_in(middles[i])))


@inline
def _write_half(trees: Trees, node: int, paths: Int32Array, half: range) -> None:
    """From the middle outwards, after its first vertex."""
    for place in range(half.start + half.step, half.stop, 2 * half.step):
        paths[place], node = trees.nodes[node].odd, int64(trees.nodes[node].above)
        paths[place + half.step] = trees.nodes[node].vertex


@inline
def write_path(trees: Trees, node: int, other: int, path: Int32Array, middle: int) -> None:
    """The vertex `other` goes in the place `middle`."""
    path[middle - 1], path[middle] = trees.nodes[node].vertex, other
    _write_half(trees, node, path, range(middle - 1, -1, -1))
    _write_half(trees, node_of(trees, other), path, range(middle, len(path)))


@parallel
def _trace(
    block: Block, trees: Trees, middles: Int64Array, offsets: Int64Array, paths: Int32Array
) -> None:
    for i in range(block.start, block.stop):
        path, middle = (
            paths[offsets[2 * i] : offsets[2 * i + 2]],
            offsets[2 * i + 1] - offsets[2 * i],
        )
        write_path(trees, list_in(middles[i]), value_in(middles[i]), path, middle)


@inline
def _is_augmenting(mates: Mates, trees: Trees, path: Int32Array) -> bool:
    is_whole = is_free(mates, int64(path[0])) & is_free(mates, int64(path[-1]))
    for i in range(1, len(path) - 1, 2):
        is_whole &= mates.of[path[i]] == path[i + 1]
    if not is_whole:
        return False
    for vertex in path:
        is_whole &= not trees.is_marked[vertex]
        trees.is_marked[vertex] = True
    for vertex in path:
        trees.is_marked[vertex] = False
    return is_whole


@inline
def flip_if_whole(mates: Mates, trees: Trees, path: Int32Array) -> bool:
    is_whole = _is_augmenting(mates, trees, path)
    for i in range(0, len(path) * is_whole, 2):
        pair_up(mates, int64(path[i]), int64(path[i + 1]))
    return is_whole


@step
def _flip_in_order(mates: Mates, trees: Trees, offsets: Int64Array, paths: Int32Array) -> int:
    flipped = fetched = 0
    for half in range(0, len(offsets) - 1, 2):
        while fetched < offsets[min(half + 2 * _PATHS_AHEAD, len(offsets) - 1)]:
            prefetch_to_write(mates.of, paths[fetched])
            prefetch_to_write(mates.touched.is_listed, paths[fetched])
            prefetch_to_write(trees.is_marked, paths[fetched])
            fetched += 1
        flipped += flip_if_whole(mates, trees, paths[offsets[half] : offsets[half + 2]])
    return flipped


@subroutine
def flip_paths(mates: Mates, trees: Trees, middles: Int64Array, threads: int) -> int:
    """Return the number that were flipped."""
    flipped = 0
    for _ in range(_MOST_TRIES):
        if not len(middles):
            break
        chosen, middles = _choose(mates, trees, middles, threads)
        loop = plan_for_work(len(chosen), _STEPS_PER_PATH * len(chosen), threads)
        lengths = empty(2 * len(chosen), np.int64)
        _measure(loop, trees, chosen, lengths)
        offsets = prefix_sum(lengths, threads)
        paths = empty(offsets[-1], np.int32)
        _trace(loop, trees, chosen, offsets, paths)
        made = _flip_in_order(mates, trees, offsets, paths)
        flipped += made
        if made == len(chosen):
            break
    return flipped
