"""Short augmenting paths, looked for from many vertices at once.

Each search is breadth-first, reads at most so many neighbours, and writes nothing shared. Then the
paths are flipped in order, each only if those before have left it whole. Searches that were cut
short get a longer reach in the next wave, for as long as the batch's budget lasts.

A search shrinks no blossom, but may pass a matched edge in both directions. That finds most paths
through odd cycles.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    ends_of,
    look_ahead_to_scan,
    neighbour_at,
    places,
)
from batchdyn_kernels.matching.mates import NOBODY, Mates, count_work, is_free, mate_of, pair_up
from batchdyn_kernels.primitives.hashing import mix
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step, subroutine
from batchdyn_kernels.runtime.parallel import Block, parallel_with_scratch, plan_for_work

# The neighbours that a search may read in the first wave, and by how much that grows.
FIRST_REACH, _REACH_FACTOR, _LONGEST_REACH = 256, 8, 1 << 17
# The most vertices on a path.
_LONGEST_PATH = 128
# Searches between two rounds of flips. More would find each other's paths.
_LEAST_ROUND, _MOST_ROUND, _ROUNDS_PER_WAVE = 16, 2048, 16
# In place of a path's length.
_HOPELESS, _CUT_SHORT = 0, -1
_VERTICES_AHEAD = 2


class _Scratch(NamedTuple):
    evens: Int32Array  # the queue
    parents: Int32Array  # by place in the queue
    seen: Int64Array  # a hash set of `search << 32 | vertex`, for the vertices that were scanned


@inline
def _cell_of(seen: Int64Array, search: int, vertex: int) -> int:
    """Where it is or would be. What earlier searches left counts as vacant."""
    cell = mix(vertex) & len(seen) - 1
    while seen[cell] >> 32 == search and seen[cell] != search << 32 | vertex:
        cell = cell + 1 & len(seen) - 1
    return cell


@inline
def _may_scan(scratch: _Scratch, mates: Mates, search: int, turn: int) -> bool:
    """Not if it has been scanned, or if its path already holds its matched edge."""
    evens, parents, seen = scratch
    even, odd = int64(evens[turn]), mate_of(mates, int64(evens[turn]))
    cell = _cell_of(seen, search, even)
    if seen[cell] >> 32 == search:
        return False
    if turn and seen[_cell_of(seen, search, odd)] >> 32 == search:
        while turn:
            turn = parents[turn]
            if evens[turn] == odd:
                return False
    seen[cell] = search << 32 | even
    return True


@inline
def _write_path(scratch: _Scratch, mates: Mates, turn: int, end: int, path: Int32Array) -> int:
    """From the free end to the start. Return its length."""
    path[0], length = end, 1
    while turn:
        if length + 3 > len(path):
            return _HOPELESS
        path[length] = even = scratch.evens[turn]
        path[length + 1] = mates.of[even]
        length, turn = length + 2, scratch.parents[turn]
    path[length] = scratch.evens[0]
    return length + 1


@step
def _search(
    graph: Adjacency,
    mates: Mates,
    scratch: _Scratch,
    search: int,
    start: int,
    avoided: int,
    path: Int32Array,
) -> tuple[int, int]:
    """For an alternating path to another free vertex. Return its length, and the work."""
    evens, parents, _ = scratch
    evens[0], turn, count, reach = start, 0, 1, len(evens) - 1
    while turn < count:
        look_ahead_to_scan(graph, evens, turn, count, int64(_VERTICES_AHEAD))
        if _may_scan(scratch, mates, search, turn) and evens[turn] != avoided:
            every = places(graph, int64(evens[turn]))
            # New edges are at the end, and likelier to lead somewhere.
            for place in range(every.stop - 1, every.start - 1, -1):
                other = neighbour_at(graph, place)
                if count > reach:
                    return _CUT_SHORT, count
                if other != start and other != avoided:
                    if is_free(mates, other):
                        return _write_path(scratch, mates, turn, other, path), count
                    evens[count], parents[count] = mates.of[other], turn
                    count += 1
        turn += 1
    return _HOPELESS, count


@inline
def _search_through(
    graph: Adjacency, mates: Mates, scratch: _Scratch, search: int, edge: int, path: Int32Array
) -> tuple[int, int]:
    """For a path through an edge whose ends are matched: a half from each end's mate."""
    one, other = ends_of(graph, edge)
    if is_free(mates, one) or is_free(mates, other) or mate_of(mates, one) == other:
        return _HOPELESS, 0
    room = len(path) // 2 - 1
    first, work = _search(graph, mates, scratch, search, mate_of(mates, one), other, path[:room])
    if first <= 0:
        return first, work
    rest = path[first + 2 : first + 2 + room]
    second, more = _search(graph, mates, scratch, search + 1, mate_of(mates, other), one, rest)
    if second <= 0:
        return second, work + more
    for i in range(second):
        for j in range(first):
            if rest[i] == path[j]:
                return _HOPELESS, work + more
    for i in range(second // 2):
        rest[i], rest[second - 1 - i] = rest[second - 1 - i], rest[i]
    path[first], path[first + 1] = one, other
    return first + 2 + second, work + more


class _Wave(NamedTuple):
    reach: int
    through_edges: bool  # whether the sources are edges, and not free vertices


@parallel_with_scratch
def _search_all(
    block: Block,
    graph: Adjacency,
    mates: Mates,
    wave: _Wave,
    sources: Int64Array,
    found: tuple[Int32Array, Int64Array],
) -> int:
    """Return the work."""
    (paths, lengths), reach = found, wave.reach
    queue = np.empty(reach + 1, np.int32), np.empty(reach + 1, np.int32)
    scratch = _Scratch(*queue, np.zeros(2 * reach, np.int64))
    return _search_block(block, graph, mates, wave, sources, scratch, paths, lengths)


@step
def _search_block(
    block: Block,
    graph: Adjacency,
    mates: Mates,
    wave: _Wave,
    sources: Int64Array,
    scratch: _Scratch,
    paths: Int32Array,
    lengths: Int64Array,
) -> int:
    total = 0
    for i in range(block.start, block.stop):
        path, search = paths[i * _LONGEST_PATH : (i + 1) * _LONGEST_PATH], 2 * i + 1
        if wave.through_edges:
            lengths[i], work = _search_through(graph, mates, scratch, search, sources[i], path)
        else:
            look_ahead_to_scan(graph, sources, i, block.stop, int64(_VERTICES_AHEAD))
            start = sources[i]
            lengths[i], work = _search(graph, mates, scratch, search, start, int64(NOBODY), path)
        total += work + 1
    return total


@inline
def _flip_if_whole(mates: Mates, path: Int32Array) -> bool:
    if not is_free(mates, int64(path[0])) or not is_free(mates, int64(path[-1])):
        return False
    for i in range(1, len(path) - 1, 2):
        if mates.of[path[i]] != path[i + 1]:
            return False
    for i in range(0, len(path), 2):
        pair_up(mates, int64(path[i]), int64(path[i + 1]))
    return True


@step
def _flip_all(mates: Mates, paths: Int32Array, lengths: Int64Array, is_spoilt: BoolArray) -> int:
    flipped = 0
    for i in range(len(lengths)):
        ahead = min(i + _VERTICES_AHEAD, len(lengths) - 1)
        for j in range(ahead * _LONGEST_PATH, ahead * _LONGEST_PATH + lengths[ahead]):
            prefetch(mates.of, paths[j])
            prefetch(mates.touched.is_listed, paths[j])
        is_spoilt[i] = False
        if lengths[i] > 0:
            path = paths[i * _LONGEST_PATH : i * _LONGEST_PATH + lengths[i]]
            is_spoilt[i] = not _flip_if_whole(mates, path)
            flipped += not is_spoilt[i]
    return flipped


@subroutine
def _run_wave(
    graph: Adjacency, mates: Mates, wave: _Wave, sources: Int64Array, budget: int, threads: int
) -> tuple[Int64Array, int, int]:
    """Return the sources whose searches were cut short, the work, and the paths that were flipped.

    `sources` serves as a stack, to which those return whose paths an earlier one has spoilt.
    """
    size = max(_LEAST_ROUND, min(_MOST_ROUND, len(sources) // _ROUNDS_PER_WAVE))
    paths, lengths = np.empty(size * _LONGEST_PATH, np.int32), np.empty(size, np.int64)
    active, is_spoilt = np.empty(size, np.int64), np.empty(size, np.bool_)
    unfinished, left, cut = np.empty(len(sources), np.int64), len(sources), 0
    work = flipped = 0
    while left and work < budget:
        count = 0
        while left and count < size and count * wave.reach < budget - work:
            left -= 1
            active[count] = sources[left]
            count += wave.through_edges or is_free(mates, sources[left])
        loop = plan_for_work(count, count * wave.reach // 4, threads)
        work += _search_all(loop, graph, mates, wave, active, (paths, lengths))
        flipped += _flip_all(mates, paths, lengths[:count], is_spoilt)
        for i in range(count):
            if is_spoilt[i]:
                sources[left] = active[i]
                left += 1
            elif lengths[i] == _CUT_SHORT:
                unfinished[cut] = active[i]
                cut += 1
    return unfinished[:cut], work, flipped


@kernel
def augment(
    graph: Adjacency,
    mates: Mates,
    sources: Int64Array,
    through_edges: bool,
    budget: int,
    threads: int,
) -> tuple[int, int]:
    """Search from free vertices, or through edges. Return the work, and the paths flipped."""
    reach, work, flipped = int64(FIRST_REACH), 0, 0
    while len(sources) and work < budget and reach <= _LONGEST_REACH:
        wave = _Wave(reach, through_edges)
        sources, more, paths = _run_wave(graph, mates, wave, sources, budget - work, threads)
        reach, work, flipped = reach * _REACH_FACTOR, work + more, flipped + paths
    count_work(mates, work)
    return work, flipped
