"""Flipping the paths that a level has found: one for each tree, in parallel.

A path is given by its middle edge, as `entry_for(node, vertex)`. The vertex is free, or even in
another tree. Trees can share a matched edge, so each path is checked before it is flipped.
Paths bid for their vertices. Those that win them all are flipped at once, and the rest in order.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.matching.augmenting.trees import (
    Trees,
    node_of,
)
from batchdyn_kernels.matching.disjoint import (
    NO_BID,
    NO_PAIR,
    choose_disjoint,
)
from batchdyn_kernels.matching.mates import NOBODY, Mates, is_free, pair_up
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.primitives.prefix_sum import prefix_sum
from batchdyn_kernels.primitives.worklist import append_flagged, mark_listed
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    atomic_min,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    Plan,
    parallel,
    plan_for_work,
    plan_scattered,
    plan_streaming,
)

_PATHS_AHEAD = 4
# A path misses the cache at each of its vertices.
_STEPS_PER_PATH = 64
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
        ends[i] = entry_for(one, other) if are_free else NO_PAIR


@parallel
def _flag_later(block: Block, ends: Int64Array, is_chosen: BoolArray, is_later: BoolArray) -> None:
    for i in range(block.start, block.stop):
        is_later[i] = (ends[i] != NO_PAIR) & (not is_chosen[i])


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


@inline
def _alternates(mates: Mates, path: Int32Array) -> bool:
    """Whether its ends are still free, and every second edge matched."""
    is_whole = is_free(mates, int64(path[0])) & is_free(mates, int64(path[-1]))
    for i in range(1, len(path) - 1, 2):
        is_whole &= mates.of[path[i]] == path[i + 1]
    return is_whole


@inline
def _is_augmenting(mates: Mates, trees: Trees, path: Int32Array) -> bool:
    if not _alternates(mates, path):
        return False
    is_simple = True
    for vertex in path:
        is_simple &= trees.bids[vertex] == NO_BID
        trees.bids[vertex] = ~NO_BID
    for vertex in path:
        trees.bids[vertex] = NO_BID
    return is_simple


@inline
def flip_if_whole(mates: Mates, trees: Trees, path: Int32Array) -> bool:
    is_whole = _is_augmenting(mates, trees, path)
    for i in range(0, len(path) * is_whole, 2):
        pair_up(mates, int64(path[i]), int64(path[i + 1]))
    return is_whole


class _Paths(NamedTuple):
    offsets: Int64Array  # by half of a path: where it starts, and the last ends
    vertices: Int32Array
    is_waiting: BoolArray  # by path: it may be whole, and has not been flipped


@inline
def _places_of(paths: _Paths, i: int) -> range:
    return range(paths.offsets[2 * i], paths.offsets[2 * i + 2])


@parallel
def _trace(block: Block, trees: Trees, middles: Int64Array, paths: _Paths) -> None:
    for i in range(block.start, block.stop):
        own = _places_of(paths, i)
        path, middle = paths.vertices[own.start : own.stop], paths.offsets[2 * i + 1] - own.start
        write_path(trees, list_in(middles[i]), value_in(middles[i]), path, middle)
        paths.is_waiting[i] = True


@parallel
def _bid(block: Block, mates: Mates, trees: Trees, paths: _Paths) -> None:
    """Each place bids on its own, so a path that passes a vertex twice cannot win."""
    fetched, vertices = paths.offsets[2 * block.start], paths.vertices
    for i in range(block.start, block.stop):
        while fetched < paths.offsets[2 * min(i + _PATHS_AHEAD, block.stop)]:
            prefetch(mates.of, vertices[fetched])
            prefetch_to_write(trees.bids, vertices[fetched])
            fetched += 1
        own = _places_of(paths, i)
        paths.is_waiting[i] = _alternates(mates, vertices[own.start : own.stop])
        if paths.is_waiting[i]:
            for place in own:
                atomic_min(trees.bids, vertices[place], place - len(vertices))


@parallel
def _flip_winners(
    block: Block, mates: Mates, trees: Trees, paths: _Paths, are_new: BoolArray
) -> int:
    """Flag the vertices that must enter the worklist. Return the paths that were flipped."""
    flipped, vertices = 0, paths.vertices
    for i in range(block.start, block.stop):
        has_won = True
        for place in _places_of(paths, i):
            prefetch_to_write(
                mates.touched.is_listed, vertices[min(place + PREFETCH_DISTANCE, len(vertices) - 1)]
            )
            are_new[place] = False
            if trees.bids[vertices[place]] == place - len(vertices):
                trees.bids[vertices[place]] = NO_BID
            else:
                has_won = False
        if has_won:
            for place in _places_of(paths, i):
                # Every path has an even number of vertices, so it starts in an even place.
                mates.of[vertices[place]] = vertices[place ^ 1]
                are_new[place] = mark_listed(mates.touched, int64(vertices[place]))
            paths.is_waiting[i], flipped = False, flipped + 1
    return flipped


@step
def _flip_in_order(mates: Mates, trees: Trees, paths: _Paths, which: Int64Array) -> int:
    flipped = 0
    for turn in range(len(which)):
        for place in _places_of(paths, which[min(turn + _PATHS_AHEAD, len(which) - 1)]):
            vertex = paths.vertices[place]
            prefetch_to_write(mates.of, vertex)
            prefetch_to_write(mates.touched.is_listed, vertex)
            prefetch_to_write(trees.bids, vertex)
        own = _places_of(paths, which[turn])
        flipped += flip_if_whole(mates, trees, paths.vertices[own.start : own.stop])
    return flipped


@subroutine
def _flip_whole(loop: Plan, mates: Mates, trees: Trees, paths: _Paths) -> int:
    """Return the number that were flipped."""
    flipped = 0
    if loop.blocks > 1:
        are_new = empty(len(paths.vertices), np.bool_)
        _bid(loop, mates, trees, paths)
        flipped = _flip_winners(loop, mates, trees, paths, are_new)
        append_flagged(mates.touched.items, paths.vertices, are_new, loop.threads)
    return flipped + _flip_in_order(mates, trees, paths, nonzero(paths.is_waiting, loop.threads))


@subroutine
def flip_paths(mates: Mates, trees: Trees, middles: Int64Array, threads: int) -> int:
    """Return the number that were flipped."""
    flipped = 0
    for _ in range(_MOST_TRIES):
        if not len(middles):
            break
        ends = empty(len(middles), np.int64)
        _find_ends(plan_scattered(len(middles), threads), mates, trees, middles, ends)
        is_chosen = choose_disjoint(trees.bids, ends, threads)
        chosen = pack(middles, is_chosen, threads)
        loop = plan_for_work(len(chosen), _STEPS_PER_PATH * len(chosen), threads)
        lengths = empty(2 * len(chosen), np.int64)
        _measure(loop, trees, chosen, lengths)
        offsets = prefix_sum(lengths, threads)
        paths = _Paths(offsets, empty(offsets[-1], np.int32), empty(len(chosen), np.bool_))
        _trace(loop, trees, chosen, paths)
        made = _flip_whole(loop, mates, trees, paths)
        flipped += made
        if made == len(chosen):
            break
        is_later = empty(len(middles), np.bool_)
        _flag_later(plan_streaming(ends, threads), ends, is_chosen, is_later)
        middles = pack(middles, is_later, threads)
    return flipped
