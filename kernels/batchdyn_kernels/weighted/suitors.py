"""Rounds of proposals, as in the b-Suitor algorithm, until no unmatched edge beats its ends.

A vertex's price is the weight of its lightest match if it is full, and else 0. For the greedy
matching, an edge beats its ends if it is heavier than both prices. With `by_sum` it must be heavier
than their sum, so that each exchange makes the matching heavier.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.worklist import drain, enlist, is_empty
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan
from batchdyn_kernels.weighted.batches import look_ahead_to_flip
from batchdyn_kernels.weighted.matches import drop_least, flip_edge, price_by_lightest
from batchdyn_kernels.weighted.shortlists import Rule, Shortlists, draw_up, pin_in
from batchdyn_kernels.weighted.state import MATCHED, WORK_PER_CALL, Graph, room_at


@inline
def _beats(graph: Graph, edge: int, share: float) -> bool:
    """Whether it is heavier than this share of the sum of its ends' prices. 0 asks for both."""
    one, other = graph.prices[graph.ends[2 * edge]], graph.prices[graph.ends[2 * edge + 1]]
    return graph.weights[edge] > (share * (one + other) if share else max(one, other))


@parallel
def _flag(block: Block, graph: Graph, edges: Int64Array, share: float, flags: BoolArray) -> None:
    for i in range(block.start, block.stop):
        coming = edges[min(i + 16, block.stop - 1)]
        prefetch(graph.prices, graph.ends[2 * coming])
        prefetch(graph.prices, graph.ends[2 * coming + 1])
        flags[i] = _beats(graph, edges[i], share) & (not graph.tags[edges[i]] & MATCHED)


@kernel
def beating(graph: Graph, edges: Int64Array, share: float, threads: int) -> Int64Array:
    """Those of these edges that are unmatched, and heavier than this share of their ends' prices."""
    flags = empty(len(edges), np.bool_)
    _flag(plan(len(edges), threads), graph, edges, share, flags)
    return pack(edges, flags, threads)


@kernel
def wake(graph: Graph, edges: Int64Array, by_sum: bool, threads: int) -> None:
    """Hold the touched vertices to their capacities, and wake an end of each edge that wins."""
    for i in range(graph.touched.items[0]):
        vertex = int64(graph.touched.items[1 + i])
        while room_at(graph, vertex) < 0:
            drop_least(graph, vertex)
        price_by_lightest(graph, vertex)
    for edge in beating(graph, edges, 1.0 * by_sum, threads):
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
    rule, most_work = Rule(1.0, 1.0 * by_sum, 1.0), graph.tally[0].work + WORK_PER_CALL
    while not is_empty(graph.vacated) and graph.tally[0].work < most_work:
        suitors = drain(graph.vacated)
        wanted = np.empty(len(suitors), np.int64)
        for i in range(len(suitors)):
            wanted[i] = max(room_at(graph, suitors[i]), 1) << rebuffs[suitors[i]]
        lists = draw_up(graph, suitors, wanted, rule, threads)
        edges = _heaviest_first(graph, suitors, lists)
        for i in range(len(edges)):
            look_ahead_to_flip(graph, edges, i)
            prefetch(graph.weights, edges[min(i + 8, len(edges) - 1)])
            if _beats(graph, edges[i], rule.discount) and not graph.tags[edges[i]] & MATCHED:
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
