"""Disjoint augmenting paths from many free vertices at once, by one breadth-first search.

Alternating trees grow from all the roots together, a level at a time, and the earliest node wins a
vertex that several want. So no part of the graph is read twice, and the result does not depend on
the threads. A tree is done once it meets a free vertex or another tree, and that path is flipped.

No blossom is shrunk, but a matched edge may be passed in both directions. That finds most paths
through odd cycles.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    neighbour_at,
    places,
)
from batchdyn_kernels.matching.augmenting.flips import flip_paths
from batchdyn_kernels.matching.augmenting.trees import (
    UNCLAIMED,
    Trees,
    is_growing,
    node_of,
    set_node,
    taker_of,
)
from batchdyn_kernels.matching.mates import NOBODY, Mates, count_work, is_free
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.prefix_sum import prefix_sum, segment_of
from batchdyn_kernels.runtime.intrinsics import (
    PREFETCH_DISTANCE,
    atomic_min,
    prefetch,
    prefetch_to_write,
)
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import (
    Block,
    Plan,
    parallel,
    plan_for_work,
    plan_scattered,
    plan_streaming,
)

_MOST_LEVELS = 256
# One list gets at most one part in this many of the budget, so that a hub starves no other tree.
LIST_SHARE = 8
_NOT_MET = 0
_NODES_AHEAD, _NEIGHBOURS_AHEAD = 6, 16
# It is less than a miss, because a block must be much longer than the way that it looks ahead.
_STEPS_PER_ITEM = 2


@inline
def _plan_ahead(size: int, threads: int) -> Plan:
    """For a loop that prefetches far ahead."""
    return plan_for_work(size, _STEPS_PER_ITEM * size, threads)


@inline
def is_above(trees: Trees, upper: int, node: int) -> bool:
    while node > upper:
        node = int64(trees.nodes[node].above)
    return node == upper


@parallel
def _measure(
    block: Block,
    graph: Adjacency,
    trees: Trees,
    first: int,
    longest: int,
    sizes: Int64Array,
    met: Int64Array,
) -> None:
    for i in range(block.start, block.stop):
        ahead = trees.nodes[first + min(i + PREFETCH_DISTANCE, block.stop - 1)]
        prefetch(graph.headers, ahead.vertex)
        sizes[i] = min(degree(graph, int64(trees.nodes[first + i].vertex)), longest)
        met[i] = _NOT_MET


class _Level(NamedTuple):
    first: int  # its first node
    offsets: Int64Array  # by node: its first place among the bids, one for each entry read
    bids: Int64Array  # `entry_for(node, vertex)`
    is_bid: BoolArray  # whether the node wants that vertex
    # By node: its last neighbour that is even in another tree, as `entry_for(~index, vertex)`.
    met: Int64Array


@inline
def _prefetch_marks(graph: Adjacency, trees: Trees, vertex: int) -> None:
    every = places(graph, vertex)
    for place in range(every.start, min(every.stop, every.start + _NEIGHBOURS_AHEAD)):
        prefetch_to_write(trees.marks, 2 * neighbour_at(graph, place))


@inline
def _look_ahead(graph: Adjacency, trees: Trees, node: int, last: int) -> None:
    nodes = trees.nodes
    prefetch(graph.headers, nodes[min(node + 3 * _NODES_AHEAD, last)].vertex)
    far = places(graph, int64(nodes[min(node + 2 * _NODES_AHEAD, last)].vertex))
    prefetch(graph.arena, far.start)
    prefetch(graph.arena, far.stop - 1)
    _prefetch_marks(graph, trees, int64(nodes[min(node + _NODES_AHEAD, last)].vertex))


@inline
def _warm_up(graph: Adjacency, trees: Trees, first: int, last: int) -> None:
    """What `_look_ahead` would have fetched before the first node."""
    for node in range(first, min(first + 3 * _NODES_AHEAD, last + 1)):
        prefetch(graph.headers, trees.nodes[node].vertex)
    for node in range(first, min(first + 2 * _NODES_AHEAD, last + 1)):
        prefetch(graph.arena, places(graph, int64(trees.nodes[node].vertex)).start)
    for node in range(first, min(first + _NODES_AHEAD, last + 1)):
        _prefetch_marks(graph, trees, int64(trees.nodes[node].vertex))


@parallel
def _bid(block: Block, graph: Adjacency, mates: Mates, trees: Trees, level: _Level) -> None:
    """A loop over the entries that are read, so that threads share a long list."""
    offsets = level.offsets
    last = min(segment_of(offsets, block.stop - 1), len(level.met) - 1)
    start = segment_of(offsets, block.start)
    _warm_up(graph, trees, level.first + start, level.first + last)
    for i in range(start, last + 1):
        node, met = level.first + i, _NOT_MET
        _look_ahead(graph, trees, node, level.first + last)
        root = trees.nodes[node].root
        # Of a list that is not read in full, the newest entries are.
        shift = places(graph, int64(trees.nodes[node].vertex)).stop - offsets[i + 1]
        for slot in range(max(offsets[i], block.start), min(offsets[i + 1], block.stop)):
            other = neighbour_at(graph, slot + shift)
            its_node, is_wanted = node_of(trees, other), taker_of(trees, other) > node
            if its_node < len(trees.nodes):
                if trees.nodes[its_node].root == root:
                    is_wanted = is_wanted and not is_above(trees, its_node, node)
                elif is_growing(trees, mates, its_node):
                    met = entry_for(~(slot - offsets[i]), other)
            level.bids[slot], level.is_bid[slot] = entry_for(node, other), is_wanted
            if is_wanted:
                atomic_min(trees.marks, 2 * other, trees.base + node)
        if met != _NOT_MET:
            atomic_min(level.met, i, met)


@parallel
def _name_middles(block: Block, level: _Level, flags: BoolArray) -> None:
    """Turn `met` into the middle edges of paths, and flag the nodes that have one."""
    for i in range(block.start, block.stop):
        flags[i] = level.met[i] != _NOT_MET
        level.met[i] = entry_for(level.first + i, value_in(level.met[i]))


@parallel
def _judge(
    block: Block, mates: Mates, trees: Trees, bids: Int64Array, flags: tuple[BoolArray, BoolArray]
) -> None:
    """Flag the winning bids for matched vertices, and for free ones."""
    for i in range(block.start, block.stop):
        ahead = value_in(bids[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        prefetch(trees.marks, 2 * ahead)
        prefetch(mates.of, ahead)
        has_won = taker_of(trees, value_in(bids[i])) == list_in(bids[i])
        flags[1][i] = has_won & is_free(mates, value_in(bids[i]))
        flags[0][i] = has_won & (not flags[1][i])


@parallel
def _give_back(block: Block, trees: Trees, bids: Int64Array) -> None:
    for i in range(block.start, block.stop):
        trees.marks[2 * value_in(bids[i])] = UNCLAIMED


@parallel
def _flag_growing(
    block: Block, mates: Mates, trees: Trees, bids: Int64Array, flags: BoolArray
) -> None:
    """Trees that are done give their last vertices back."""
    for i in range(block.start, block.stop):
        if flags[i] and not is_growing(trees, mates, list_in(bids[i])):
            flags[i], trees.marks[2 * value_in(bids[i])] = False, UNCLAIMED


@parallel
def _add_nodes(block: Block, mates: Mates, trees: Trees, won: Int64Array, first: int) -> None:
    for i in range(block.start, block.stop):
        prefetch(mates.of, value_in(won[min(i + 2 * PREFETCH_DISTANCE, block.stop - 1)]))
        ahead = mates.of[value_in(won[min(i + PREFETCH_DISTANCE, block.stop - 1)])]
        prefetch_to_write(trees.marks, 2 * ahead)
        odd = value_in(won[i])
        set_node(trees, first + i, int64(mates.of[odd]), odd, list_in(won[i]))


@subroutine
def _grow_level(
    graph: Adjacency,
    mates: Mates,
    trees: Trees,
    nodes: range,
    budget: int,
    longest: int,
    threads: int,
) -> tuple[int, int, int]:
    """Return the number of new nodes, the work, and the paths that were flipped."""
    sizes, met = empty(len(nodes), np.int64), empty(len(nodes), np.int64)
    _measure(_plan_ahead(len(nodes), threads), graph, trees, nodes.start, longest, sizes, met)
    offsets = prefix_sum(sizes, threads)
    count = len(nodes) if offsets[-1] <= budget else segment_of(offsets, budget) + 1
    offsets[count] = work = min(offsets[count], budget)
    bids, is_bid, have_met = empty(work, np.int64), empty(work, np.bool_), empty(count, np.bool_)
    level = _Level(nodes.start, offsets[: count + 1], bids, is_bid, met[:count])
    _bid(_plan_ahead(work, threads), graph, mates, trees, level)
    _name_middles(plan_streaming(level.met, threads), level, have_met)
    flipped = flip_paths(mates, trees, pack(level.met, have_met, threads), threads)
    bids = pack(bids, is_bid, threads)
    loop = _plan_ahead(len(bids), threads)
    extends, ends = empty(len(bids), np.bool_), empty(len(bids), np.bool_)
    _judge(loop, mates, trees, bids, (extends, ends))
    endings = pack(bids, ends, threads)
    _give_back(plan_scattered(len(endings), threads), trees, endings)
    flipped += flip_paths(mates, trees, endings, threads)
    _flag_growing(loop, mates, trees, bids, extends)
    won = pack(bids, extends, threads)[: len(trees.nodes) - nodes.stop]
    _add_nodes(_plan_ahead(len(won), threads), mates, trees, won, nodes.stop)
    return len(won), work + count, flipped


@parallel
def _plant(block: Block, trees: Trees, roots: Int64Array) -> None:
    for i in range(block.start, block.stop):
        set_node(trees, i, roots[i], int64(NOBODY), int64(NOBODY))


@kernel
def augment(
    graph: Adjacency, mates: Mates, trees: Trees, roots: Int64Array, budget: int, threads: int
) -> tuple[int, int]:
    """Search from distinct free vertices. Return the work, and the paths that were flipped."""
    _plant(plan_scattered(len(roots), threads), trees, roots)
    start, stop, work, flipped = int64(0), len(roots), 0, 0
    for _ in range(_MOST_LEVELS):
        if start == stop or work >= budget:
            break
        nodes, longest = range(start, stop), budget // LIST_SHARE + 1
        new, more, paths = _grow_level(graph, mates, trees, nodes, budget - work, longest, threads)
        start, stop, work, flipped = stop, stop + new, work + more, flipped + paths
    count_work(mates, work)
    return work, flipped
