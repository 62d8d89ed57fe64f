"""Short searches of the Hungarian method, which spare an auction most of its reassignments.

Bids move a vacancy at random, and reassign someone at each move. A search is Dijkstra's, over how
far the prices must move until each edge may be flipped. It flips a path only if that ends the
vacancy. If it gives up, it still moves the prices, so that a search from the other side that meets
its tree has a free way to its root.

Several trees grow together, so that their cache misses overlap. One that meets another gives up.
Each has a phase of its own, which marks its vertices.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int8Array, Int64Array, Record, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, push
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in
from batchdyn_kernels.primitives.worklist import enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.weighted.matches import flip_edge
from batchdyn_kernels.weighted.state import Graph, prefetch_list, prefetch_neighbours, room_at

NODE = np.dtype(
    [
        ("distance", np.float64),
        ("price", np.float64),  # before the search
        *[(name, np.int32) for name in ("vertex", "parent", "edge", "is_bidder")],
    ]
)
TREE = np.dtype(
    [
        ("bound", np.float64),  # the distance of its nearest end so far
        ("end", np.int64),  # a seller with room, a bidder whose price falls to 0, or else the root
        *[(name, np.int64) for name in ("count", "waiting", "entries")],
    ]
)
# The share of its weight by which an edge may miss its condition, for the rounding of distances.
TOLERANCE = 2.0**-43
# For the trees that grow together. In a small graph there are fewer, or they would meet too soon.
_MOST_TREES, _MOST_ENTRIES = 16, 1 << 17


class Forest(NamedTuple):
    """Each has a row for each tree."""

    trees: Array  # of TREE
    nodes: Array  # of NODE, the root first. The one after the last is the next to be reached.
    distances: Float64Array  # with `items`, the heap of the edges that wait
    items: Int64Array  # each is `entry_for(node, pin at that node)`
    active: Int64Array  # scratch


@inline
def _outward_places(graph: Graph, node: Record) -> range:
    """A bidder's unmatched edges, or a seller's matched ones."""
    record = graph.vertices[node.vertex]
    start, stop = (record.load, record.degree) if node.is_bidder else (np.int32(0), record.load)
    return range(record.start + start, record.start + stop)


@inline
def _gap(graph: Graph, node: Record, entry: Record, scale: float) -> float:
    """How far the node's price can move before this edge must be flipped."""
    prices = graph.prices[node.vertex] + graph.prices[entry.neighbour]
    return prices - scale * entry.weight if node.is_bidder else entry.weight - prices


@inline
def _has_added_next(graph: Graph, forest: Forest, lane: int, scale: float) -> bool:
    """Add the next node to its tree, with its edges. Say whether the search goes on."""
    tree, frontier = forest.trees[lane], Heap(forest.distances[lane], forest.items[lane])
    node, first_phase = forest.nodes[lane][tree.count], graph.tally[0].phase + 1
    record = graph.vertices[node.vertex]
    if record.heaped_in == first_phase + lane:
        return True
    places = _outward_places(graph, node)
    if record.heaped_in < first_phase:
        record.heaped_in, node.price = first_phase + lane, graph.prices[node.vertex]
        tree.count += 1
        tree.entries -= 1 + len(places)
        if not node.is_bidder and room_at(graph, node.vertex):
            tree.end, tree.bound = tree.count - 1, node.distance
            return False
        if node.is_bidder and node.distance + node.price < tree.bound:
            tree.end, tree.bound = tree.count - 1, node.distance + node.price
    if record.heaped_in != first_phase + lane or tree.entries < 0:
        tree.end, tree.bound = 0, node.distance
        return False
    graph.tally[0].work += len(places)
    for place in places:
        entry = graph.arena[place]
        distance = node.distance + max(_gap(graph, node, entry, scale), 0.0)
        if distance < tree.bound and entry.weight > 0:
            item = entry_for(tree.count - 1, entry.pin)
            tree.waiting = push(frontier, tree.waiting, distance, item)
    return True


@step
def _grow(graph: Graph, forest: Forest, count: int, scale: float) -> None:
    trees, nodes, active = forest.trees, forest.nodes, forest.active
    while count:
        for lane in active[:count]:
            node = nodes[lane][trees[lane].count]
            if node.is_bidder:
                prefetch_list(graph, node.vertex)
            else:
                prefetch(graph.arena, graph.vertices[node.vertex].start)
        for lane in active[:count]:
            node = nodes[lane][trees[lane].count]
            if node.is_bidder:
                prefetch_neighbours(graph, node.vertex, graph.prices)
            elif graph.vertices[node.vertex].load:
                prefetch(graph.prices, graph.arena[graph.vertices[node.vertex].start].neighbour)
        going_on = int64(0)
        for lane in active[:count]:
            tree = trees[lane]
            goes_on = _has_added_next(graph, forest, lane, scale)
            if goes_on and tree.waiting and forest.distances[lane, 0] < tree.bound:
                prefetch(graph.ends, value_in(forest.items[lane, 0]))
                active[going_on] = lane
                going_on += 1
        count = going_on
        for lane in active[:count]:
            tree, frontier = trees[lane], Heap(forest.distances[lane], forest.items[lane])
            node, pin = nodes[lane][tree.count], value_in(frontier.items[0])
            node.distance, node.parent = frontier.keys[0], list_in(frontier.items[0])
            node.is_bidder = not nodes[lane][node.parent].is_bidder
            tree.waiting = drop_first(frontier, tree.waiting)
            node.vertex, node.edge = graph.ends[pin ^ 1], pin >> 1
            prefetch(graph.vertices, node.vertex)


@inline
def _prices_hold(graph: Graph, nodes: Array, end: int, scale: float) -> bool:
    """Distances are rounded as the root's price is, and that can swamp a much lighter edge."""
    for node in nodes:
        if graph.prices[node.vertex] != node.price:
            for place in _outward_places(graph, node):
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
def _move_prices(graph: Graph, nodes: Array, tree: Record, scale: float) -> None:
    """And flip the path, if one was found."""
    end = tree.end
    while end:
        prefetch(graph.weights, nodes[end].edge)
        prefetch(graph.tags, nodes[end].edge)
        prefetch_list(graph, nodes[end].vertex)
        end = int64(nodes[end].parent)
    for node in nodes:
        move = tree.bound - node.distance
        price = max(node.price - move, 0.0) if node.is_bidder else node.price + move
        if price != node.price:
            graph.prices[node.vertex] = price
            enlist(graph.touched, node.vertex)
    end = tree.end
    if end and nodes[end].is_bidder:
        graph.prices[nodes[end].vertex] = 0
        enlist(graph.touched, nodes[end].vertex)
    if not _prices_hold(graph, nodes, end, scale):  # which leaves the root to the bids
        for node in nodes:
            graph.prices[node.vertex] = node.price
        return
    while end:
        flip_edge(graph, int64(nodes[end].edge))
        end = int64(nodes[end].parent)


@kernel
def search_from(
    graph: Graph, sides: Int8Array, roots: Int64Array, scale: float, entries: int, vertices: int
) -> None:
    """For one free place of each root that waits. A search reads at most so many entries."""
    lanes = min(_MOST_ENTRIES, vertices // 2) // entries
    lanes = max(min(lanes, _MOST_TREES, len(roots)), 1)
    forest = Forest(
        np.empty(lanes, TREE),
        np.empty((lanes, entries + 2), NODE),
        np.empty((lanes, entries), np.float64),
        np.empty((lanes, entries), np.int64),
        np.empty(lanes, np.int64),
    )
    for side in range(2):
        count = int64(0)
        for i in range(len(roots) + 1):
            if i < len(roots) and sides[roots[i]] == side:
                enlist(graph.touched, roots[i])
                if room_at(graph, roots[i]) and graph.prices[roots[i]]:
                    tree, root = forest.trees[count], forest.nodes[count][0]
                    tree.bound, tree.entries = graph.prices[roots[i]], entries
                    tree.end, tree.count, tree.waiting = 0, 0, 0
                    root.distance, root.vertex, root.is_bidder = 0.0, roots[i], True
                    forest.active[count] = count
                    count += 1
            if count == lanes or i == len(roots):
                _grow(graph, forest, count, scale)
                graph.tally[0].phase += count + 1
                for lane in range(count):
                    tree = forest.trees[lane]
                    _move_prices(graph, forest.nodes[lane][: tree.count], tree, scale)
                count = int64(0)
