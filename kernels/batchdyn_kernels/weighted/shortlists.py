"""Each vertex's best unmatched edges, found for many vertices at once.

That reading of lists is most of every algorithm's work, and changes nothing. So it runs on all
threads, and one thread then acts on the shortlists in order.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first, push, replace_first
from batchdyn_kernels.primitives.lists import value_in
from batchdyn_kernels.runtime.jit import inline, step, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import STEPS_PER_MISS, Block, parallel, plan_for_work
from batchdyn_kernels.weighted.state import (
    SHORT_BLOCK,
    Graph,
    look_ahead_to_read,
    place_of,
    tie_breaker,
    unmatched_places,
)


class Rule(NamedTuple):
    """An edge's *value* to a vertex is `scale * weight`, perhaps less the other end's price.

    It counts if `scale * weight` is above that price, and its value is above 0.
    """

    scale: float
    is_discounted: bool
    must_beat_own_price: bool  # too


class Shortlists(NamedTuple):
    starts: Int64Array  # by vertex asked, and one more
    counts: Int64Array
    cutoffs: Float64Array  # the best value that was left out, or 0
    firsts: Int64Array  # the other end of one of its edges, to prefetch by
    values: Float64Array
    items: Int64Array  # for `pin_in`


@inline
def pin_in(item: int) -> int:
    return value_in(item)


@inline
def _value_and_item(graph: Graph, place: int, rule: Rule) -> tuple[float, int]:
    """The value is 0 for an edge that its other end would not take."""
    entry = graph.arena[place]
    weight, price = rule.scale * entry.weight, graph.prices[entry.neighbour]
    value = weight - price if rule.is_discounted else weight
    return value if weight > price else 0.0, tie_breaker(graph, entry.pin) << 32 | entry.pin


@inline
def _only_the_best(
    graph: Graph, vertex: int, rule: Rule, floor: float, best: Heap
) -> tuple[int, float]:
    """The usual case. In a short list, a branch would be mispredicted for every third edge."""
    most, its_item, cutoff = 0.0, int64(0), 0.0
    for place in unmatched_places(graph, vertex):
        value, item = _value_and_item(graph, place, rule)
        is_better = (value > most) | ((value == most) & (item > its_item))
        its_item += (item - its_item) * is_better
        most, cutoff = max(most, value), max(cutoff, min(most, value))
    best.keys[0], best.items[0] = most, its_item
    return int64(most > floor), cutoff if cutoff > floor else 0.0


@step
def shortlist(graph: Graph, vertex: int, rule: Rule, best: Heap) -> tuple[int, float]:
    """Leave the best edges in the heap, with a place to spare. Return their count and cutoff."""
    count, most = int64(0), len(best.items)
    floor = least = graph.prices[vertex] if rule.must_beat_own_price else 0.0
    if most == 2 and graph.vertices[vertex].degree <= SHORT_BLOCK:
        return _only_the_best(graph, vertex, rule, floor, best)
    for place in unmatched_places(graph, vertex):
        value, item = _value_and_item(graph, place, rule)
        if value >= least and value > floor:
            if count < most:
                count = push(best, count, value, item)
            elif (value > least) | (item > best.items[0]):
                replace_first(best, count, value, item)
            least = best.keys[0] if count == most else floor
    if count < most:
        return count, 0.0
    cutoff = best.keys[0]
    return drop_first(best, count), cutoff


@parallel
def _draw_up(block: Block, graph: Graph, vertices: Int64Array, rule: Rule, out: Shortlists) -> None:
    for i in range(block.start, block.stop):
        look_ahead_to_read(graph, vertices, i, block.stop - 1, graph.prices)
        start, stop = out.starts[i], out.starts[i + 1]
        out.counts[i], out.cutoffs[i], out.firsts[i] = 0, 0.0, vertices[i]
        if stop > start + 1:
            best = Heap(out.values[start:stop], out.items[start:stop])
            out.counts[i], out.cutoffs[i] = shortlist(graph, vertices[i], rule, best)
            if out.counts[i]:
                place = place_of(graph, vertices[i], pin_in(best.items[0]))
                out.firsts[i] = graph.arena[place].neighbour


@subroutine
def draw_up(
    graph: Graph, vertices: Int64Array, wanted: Int64Array, rule: Rule, threads: int
) -> Shortlists:
    """A shortlist of up to `wanted[i]` edges for each vertex."""
    count, work = len(vertices), int64(0)
    starts = np.empty(count + 1, np.int64)
    starts[0] = 0
    for i in range(count):
        degree = graph.vertices[vertices[i]].degree
        starts[i + 1] = starts[i] + min(wanted[i], degree) + 1
        work += degree + 1
    graph.tally[0].work += work
    values, items = empty(starts[count], np.float64), empty(starts[count], np.int64)
    counts, firsts = np.empty(count, np.int64), np.empty(count, np.int64)
    out = Shortlists(starts, counts, np.empty(count, np.float64), firsts, values, items)
    _draw_up(
        plan_for_work(count, work + STEPS_PER_MISS * count, threads), graph, vertices, rule, out
    )
    return out
