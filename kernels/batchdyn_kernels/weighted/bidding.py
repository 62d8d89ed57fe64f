"""Bertsekas's auction, with the bidders on one side and the sellers on the other.

A bidder takes the edges that are worth most to it, and lowers its own price to the value of the
best that it leaves. That raises its sellers' prices, and those whom it outbids go next.
"""

import numpy as np

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.primitives.heap import Heap, drop_first
from batchdyn_kernels.primitives.worklist import drain, enlist
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel, step, subroutine
from batchdyn_kernels.weighted.market import Market, sell
from batchdyn_kernels.weighted.matches import flip, keep_heap, look_ahead_to_drop
from batchdyn_kernels.weighted.shortlists import Rule, Shortlists, draw_up, pin_in, shortlist
from batchdyn_kernels.weighted.state import WORK_PER_CALL, Graph, place_of, prefetch_list, room_at

DONE, PAUSED, PRICE_WAR = range(3)
# So many shortlists are drawn up at once. More would go stale, and fall out of the cache.
WINDOW = 8192
# With fewer bidders, each just looks at the prices when its turn comes.
FEWEST_IN_A_WINDOW = 6
# Reading so few entries over costs less than a change of the slack.
_FEWEST_IN_A_WAR = 2048


@inline
def _wanted_by(graph: Graph, bidder: int) -> int:
    return room_at(graph, bidder) if graph.prices[bidder] else 0


@step
def _bid(graph: Graph, market: Market, bidder: int, best: Heap, count: int, cutoff: float) -> None:
    record = graph.vertices[bidder]
    graph.prices[bidder] = min(cutoff, graph.prices[bidder])
    enlist(graph.touched, bidder)
    # Its shares rise in the matches that it has, and so do those sellers' prices. Else bidders
    # with large capacities would outbid each other for one edge at a time.
    for place in range(record.start, record.start + record.load):
        coming = graph.arena[min(place + 8, record.start + record.load - 1)].neighbour
        prefetch(graph.vertices, coming)
        prefetch(graph.prices, coming)
        entry = graph.arena[place]
        seller, share = int64(entry.neighbour), entry.weight - graph.prices[bidder]
        before = graph.prices[seller]
        if graph.vertices[seller].load > 1:
            keep_heap(graph, seller, place_of(graph, seller, int64(entry.pin) ^ 1))
            sell(graph, market, seller)
        elif not room_at(graph, seller):
            graph.prices[seller] = max(before, share)
        if graph.prices[seller] != before:
            enlist(graph.touched, seller)
    while count:
        place = place_of(graph, bidder, pin_in(best.items[0]))
        seller = int64(graph.arena[place].neighbour)
        count = drop_first(best, count)
        flip(graph, bidder, place)
        sell(graph, market, seller)


@step
def _look_and_bid(graph: Graph, market: Market, bidder: int, rule: Rule) -> None:
    wanted, degree = _wanted_by(graph, bidder), graph.vertices[bidder].degree
    if wanted:
        stop = min(wanted, degree) + 1
        best = Heap(market.spare.keys[:stop], market.spare.items[:stop])
        count, cutoff = shortlist(graph, bidder, rule, best)
        graph.tally[0].work += degree + 1
        _bid(graph, market, bidder, best, count, cutoff)


@inline
def _still_stands(graph: Graph, bidder: int, best: Heap, cutoff: float, scale: float) -> bool:
    """Sellers' prices only rise, so no edge that was left out has come above the cutoff."""
    for item in best.items:
        entry = graph.arena[place_of(graph, bidder, pin_in(item))]
        value = scale * entry.weight - graph.prices[entry.neighbour]
        if value < cutoff or value <= 0:
            return False
    return True


@inline
def _look_ahead_to_sell(graph: Graph, sellers: Int64Array, i: int) -> None:
    last = len(sellers) - 1
    prefetch(graph.vertices, sellers[min(i + 9, last)])
    prefetch(graph.prices, sellers[min(i + 9, last)])
    prefetch_list(graph, sellers[min(i + 6, last)])
    look_ahead_to_drop(graph, sellers[min(i + 3, last)], sellers[min(i + 1, last)])


@subroutine
def _bid_in_turn(
    graph: Graph, market: Market, bidders: Int64Array, rule: Rule, threads: int
) -> None:
    wanted = np.empty(len(bidders), np.int64)
    for i in range(len(bidders)):
        wanted[i] = _wanted_by(graph, bidders[i])
    lists = draw_up(graph, bidders, wanted, rule, threads)
    _take_turns(graph, market, bidders, wanted, lists, rule)


@step
def _take_turns(
    graph: Graph,
    market: Market,
    bidders: Int64Array,
    wanted: Int64Array,
    lists: Shortlists,
    rule: Rule,
) -> None:
    for i in range(len(bidders)):
        _look_ahead_to_sell(graph, lists.firsts, i)
        coming = min(i + 6, len(bidders) - 1)
        prefetch(graph.tags, pin_in(lists.items[lists.starts[coming]]) >> 1)
        prefetch_list(graph, bidders[coming])
        start, count, cutoff = lists.starts[i], lists.counts[i], lists.cutoffs[i]
        best = Heap(lists.values[start : start + count], lists.items[start : start + count])
        is_unchanged = 0 < wanted[i] == _wanted_by(graph, bidders[i])
        if is_unchanged and _still_stands(graph, bidders[i], best, cutoff, rule.scale):
            _bid(graph, market, bidders[i], best, count, cutoff)
        else:
            _look_and_bid(graph, market, bidders[i], rule)


@inline
def _free_places(graph: Graph, market: Market) -> int:
    places = int64(0)
    for i in range(market.bidders.items[0]):
        places += _wanted_by(graph, int64(market.bidders.items[1 + i]))
    return places


@inline
def _is_war(graph: Graph, market: Market, patience: int) -> bool:
    counts, touched = market.counts[0], graph.touched.items
    work = (graph.tally[0].work - counts.work_before) // patience
    while work > counts.entries and counts.seen < touched[0]:
        counts.seen += 1
        counts.entries += graph.vertices[touched[counts.seen]].degree + 1
    return work > counts.entries


@kernel
def call_bidders(graph: Graph, market: Market, vertices: Int64Array, side: int) -> int:
    """Begin a phase for those of these vertices that wait on this side. Count their free places."""
    graph.tally[0].phase += 1
    counts = market.counts[0]
    counts.work_before, counts.seen, counts.entries = graph.tally[0].work, 0, _FEWEST_IN_A_WAR
    for vertex in vertices:
        if market.sides[vertex] == side and _wanted_by(graph, vertex):
            enlist(market.bidders, vertex)
            enlist(graph.touched, vertex)
    return _free_places(graph, market)


@kernel
def run_rounds(
    graph: Graph, market: Market, scale: float, may_wait: int, patience: int, threads: int
) -> int:
    """Until the bidders have only `may_wait` places to fill.

    It is a `PRICE_WAR` once the touched vertices' lists have been read `patience` times over.
    """
    rule, most_work = Rule(scale, True, False), graph.tally[0].work + WORK_PER_CALL
    while _free_places(graph, market) > may_wait:
        if _is_war(graph, market, patience):
            return PRICE_WAR
        if graph.tally[0].work > most_work:
            return PAUSED
        bidders = drain(market.bidders)
        if len(bidders) < FEWEST_IN_A_WINDOW:
            for bidder in bidders:
                _look_and_bid(graph, market, bidder, rule)
        else:
            for start in range(0, len(bidders), WINDOW):
                _bid_in_turn(graph, market, bidders[start : start + WINDOW], rule, threads)
    drain(market.bidders)
    return DONE
