"""Rounds of proposals, as in the b-Suitor algorithm, until no unmatched edge beats its ends.

A vertex's price is the weight of its lightest match if it is full, and else 0. For the greedy
matching, an edge beats its ends if it is heavier than both prices. With `by_sum` it must be heavier
than their sum, so that each exchange makes the matching heavier.
"""

import numpy as np

from batchdyn_kernels.arrays import Int8Array, Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify
from batchdyn_kernels.primitives.worklist import drain, enlist, is_empty
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.weighted.batches import look_ahead_to_flip
from batchdyn_kernels.weighted.matches import (
    drop_least,
    flip_edge,
    look_ahead_to_drop,
    price_by_lightest,
)
from batchdyn_kernels.weighted.offers import beats
from batchdyn_kernels.weighted.shortlists import Rule, Shortlists, draw_up, pin_in
from batchdyn_kernels.weighted.state import WORK_PER_CALL, Graph, room_at


@kernel
def hold_to_capacities(graph: Graph, vertices: Int64Array) -> None:
    for vertex in vertices:
        while room_at(graph, vertex) < 0:
            drop_least(graph, vertex)
        price_by_lightest(graph, vertex)


@kernel
def wake(graph: Graph, edges: Int64Array) -> None:
    """The end with the shorter list of each of these edges."""
    for edge in edges:
        prefetch(graph.vertices, graph.ends[2 * edge])
        prefetch(graph.vertices, graph.ends[2 * edge + 1])
    for edge in edges:
        one, other = graph.ends[2 * edge], graph.ends[2 * edge + 1]
        is_shorter = graph.vertices[one].degree <= graph.vertices[other].degree
        enlist(graph.vacated, one if is_shorter else other)


@subroutine
def _heaviest_first(graph: Graph, suitors: Int64Array, lists: Shortlists) -> Int64Array:
    """The edges of all shortlists. Among equals, a suitor with fewer edges goes first."""
    count = int64(0)
    for i in range(len(suitors)):
        degree = int64(graph.vertices[suitors[i]].degree)
        for place in range(lists.starts[i], lists.starts[i] + lists.counts[i]):
            lists.values[count] = -lists.values[place]
            lists.items[count] = degree << 32 | pin_in(lists.items[place])
            count += 1
    heap, edges = Heap(lists.values[:count], lists.items[:count]), empty(count, np.int64)
    heapify(heap)
    for i in range(count):
        edges[i] = pin_in(heap.items[0]) >> 1
        drop_first(heap, count - i)
    return edges


@kernel
def propose(graph: Graph, rebuffs: Int8Array, by_sum: bool, threads: int) -> bool:
    """Run rounds for the vacated vertices, and say whether none is left.

    A suitor that is turned down everywhere doubles its next shortlist.
    """
    rule, most_work = Rule(1.0, by_sum, True), graph.tally[0].work + WORK_PER_CALL
    while not is_empty(graph.vacated) and graph.tally[0].work < most_work:
        suitors = drain(graph.vacated)
        wanted = np.empty(len(suitors), np.int64)
        for i in range(len(suitors)):
            wanted[i] = max(room_at(graph, suitors[i]), 1) << rebuffs[suitors[i]]
        lists = draw_up(graph, suitors, wanted, rule, threads)
        edges = _heaviest_first(graph, suitors, lists)
        for i in range(len(edges)):
            look_ahead_to_flip(graph, edges, i)
            far, near = edges[min(i + 3, len(edges) - 1)], edges[min(i + 1, len(edges) - 1)]
            for side in range(2):
                look_ahead_to_drop(graph, graph.ends[2 * far + side], graph.ends[2 * near + side])
            if beats(graph, edges[i], graph.prices, 1.0, by_sum):
                flip_edge(graph, edges[i])
                for pin in range(2 * edges[i], 2 * edges[i] + 2):
                    if room_at(graph, int64(graph.ends[pin])) < 0:
                        drop_least(graph, int64(graph.ends[pin]))
        for i in range(len(suitors)):
            has_more = lists.cutoffs[i] > graph.prices[suitors[i]]
            rebuffs[suitors[i]] = (rebuffs[suitors[i]] + 1) * has_more
            if has_more:
                enlist(graph.vacated, suitors[i])
    return is_empty(graph.vacated)
