"""Short searches of the Hungarian method, which spare an auction most of its reassignments.

Bids move a vacancy at random, and reassign someone at each move. A search is Dijkstra's, over how
far the prices must move until each edge may be flipped. It flips a path only if that ends the
vacancy. If it gives up, it still moves the prices, so that a search from the other side that meets
its tree has a free way to its root.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, push
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.weighted.matches import flip_edge
from batchdyn_kernels.weighted.state import Graph, look_ahead_to_read, prefetch_list, room_at

NODE = np.dtype(
    [
        ("distance", np.float64),
        ("price", np.float64),  # before the search
        *[(name, np.int32) for name in ("vertex", "parent", "edge", "is_bidder")],
    ]
)
# The share of its weight by which an edge may miss its condition, for the rounding of distances.
TOLERANCE = 2.0**-43


class Tree(NamedTuple):
    nodes: Array  # of NODE, the root first
    frontier: Heap  # each item is `entry_for(node, pin at that node)`
    is_reached: BoolArray  # by vertex


@inline
def _outward_places(graph: Graph, node: Array) -> range:
    """A bidder's unmatched edges, or a seller's matched ones."""
    record = graph.vertices[node.vertex]
    start, stop = (record.load, record.degree) if node.is_bidder else (np.int32(0), record.load)
    return range(record.start + start, record.start + stop)


@inline
def _gap(graph: Graph, node: Array, entry: Array, scale: float) -> float:
    """How far the node's price can move before this edge must be flipped."""
    prices = graph.prices[node.vertex] + graph.prices[entry.neighbour]
    return prices - scale * entry.weight if node.is_bidder else entry.weight - prices


@inline
def _relax(graph: Graph, tree: Tree, number: int, size: int, scale: float, bound: float) -> int:
    node = tree.nodes[number]
    for place in _outward_places(graph, node):
        entry = graph.arena[place]
        distance = node.distance + max(_gap(graph, node, entry, scale), 0.0)
        if distance < bound and entry.weight > 0:
            prefetch(graph.ends, entry.pin)
            prefetch(graph.vertices, entry.neighbour)
            size = push(tree.frontier, size, distance, entry_for(number, entry.pin))
    return size


@inline
def _far_end(graph: Graph, item: int) -> int:
    return int64(graph.ends[value_in(item) ^ 1])


@step
def _grow(graph: Graph, tree: Tree, root: int, scale: float) -> tuple[int, int, float]:
    """Return the number of nodes, the one where the path ends or else 0, and its distance.

    A path ends at a seller with room, or at a bidder whose price falls to 0.
    """
    nodes, frontier = tree.nodes, tree.frontier
    count, size, entries = int64(1), int64(0), len(frontier.items)
    nodes[0].distance, nodes[0].vertex, nodes[0].is_bidder = 0.0, root, True
    end, bound = int64(0), graph.prices[root]
    while True:
        node = nodes[count - 1]
        node.price, tree.is_reached[node.vertex] = graph.prices[node.vertex], True
        if not node.is_bidder and room_at(graph, node.vertex):
            return count, count - 1, node.distance
        if node.is_bidder and node.distance + node.price < bound:
            end, bound = count - 1, node.distance + node.price
        entries -= 1 + len(_outward_places(graph, node))
        if entries < 0:
            return count, int64(0), node.distance
        size = _relax(graph, tree, count - 1, size, scale, bound)
        while size and tree.is_reached[_far_end(graph, frontier.items[0])]:
            size = drop_first(frontier, size)
        if not size or frontier.keys[0] >= bound:
            return count, end, bound
        node, item = nodes[count], frontier.items[0]
        node.distance, node.vertex = frontier.keys[0], _far_end(graph, item)
        node.parent, node.edge = list_in(item), value_in(item) >> 1
        node.is_bidder = not nodes[node.parent].is_bidder
        count += 1
        prefetch_list(graph, node.vertex)
        size = drop_first(frontier, size)
        if size:
            prefetch_list(graph, _far_end(graph, frontier.items[0]))


@step
def _prices_hold(graph: Graph, nodes: Array, end: int, scale: float) -> bool:
    """Distances are rounded as the root's price is, and that can swamp a much lighter edge."""
    for node in nodes:
        if graph.prices[node.vertex] != node.price:
            places = _outward_places(graph, node)
            graph.tally[0].work += len(places)
            for place in places:
                entry = graph.arena[place]
                if _gap(graph, node, entry, scale) < -TOLERANCE * abs(entry.weight):
                    return False
    while end:
        node, weight = nodes[end], graph.weights[nodes[end].edge]
        prices = graph.prices[node.vertex] + graph.prices[nodes[node.parent].vertex]
        if not scale * weight * (1 - TOLERANCE) <= prices <= weight * (1 + TOLERANCE):
            return False
        end = int64(node.parent)
    return True


@step
def _search(graph: Graph, tree: Tree, root: int, scale: float) -> None:
    count, end, distance = _grow(graph, tree, root, scale)
    nodes = tree.nodes[:count]
    for node in nodes:
        move = distance - node.distance
        graph.prices[node.vertex] = node.price + (
            -min(move, node.price) if node.is_bidder else move
        )
        tree.is_reached[node.vertex] = False
        enlist(graph.touched, node.vertex)
    if end and nodes[end].is_bidder:
        graph.prices[nodes[end].vertex] = 0
    if not _prices_hold(graph, nodes, end, scale):  # which leaves the root to the bids
        for node in nodes:
            graph.prices[node.vertex] = node.price
        return
    while end:
        flip_edge(graph, int64(nodes[end].edge))
        end = int64(nodes[end].parent)


@kernel
def search_from(
    graph: Graph, is_reached: BoolArray, roots: Int64Array, scale: float, entries: int
) -> None:
    """For one free place of each root that waits. A search reads at most so many entries."""
    frontier = Heap(np.empty(entries, np.float64), np.empty(entries, np.int64))
    tree = Tree(np.empty(entries + 1, NODE), frontier, is_reached)
    graph.tally[0].phase += 1
    for i in range(len(roots)):
        look_ahead_to_read(graph, roots, i, len(roots) - 1, graph.prices)
        enlist(graph.touched, roots[i])
        if room_at(graph, roots[i]) and graph.prices[roots[i]]:
            _search(graph, tree, roots[i], scale)
