"""Bertsekas and Castañón's forward and reverse auction, which stops once its prices prove enough.

`batchdyn_kernels.weighted.market` has the conditions that the prices keep. A part of epsilon is
their slack. The rest allows some vertices to wait, and whoever waits is a near end for later bids.
"""

import math
from typing import ClassVar

import numpy as np

from batchdyn._core import Seeds, number, require
from batchdyn._core.store import Field, zeros
from batchdyn._core.total import Total
from batchdyn.weighted._algorithm import Weighted
from batchdyn.weighted._capacities import Capacities
from batchdyn.weighted._checks import are_matched, is_at_most
from batchdyn.weighted._store import WeightedStore
from batchdyn_kernels.arrays import NO_INTEGERS, Float64Array, Int64Array
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.worklist import Worklist
from batchdyn_kernels.runtime.undispatched import Undispatched
from batchdyn_kernels.weighted import bidding, market
from batchdyn_kernels.weighted.market import COUNTS, Market
from batchdyn_kernels.weighted.shortest_paths import TOLERANCE, search_from

LEAST_EPSILON, MOST_EPSILON = 1e-10, 0.5
_SLACK_SHARE = 0.5
# The slowest bidders take longest, so a phase ends with this share of its places still to fill.
_LEFT_TO_WAIT = 1 / 8
# In a price war the slack grows by this factor, up to the most, and then falls by it again.
_SLACK_STEP, _MOST_SLACK = 6, 0.25
_PATIENCE = 16
_FIRST_STEPS, _MOST_STEPS, _MORE = 16, 512, 2.0
_LARGE_SHARE = 0.25
_MOST_PHASES = 1 << 30
# More than the rounding of a bound, as a share of it.
_ROUNDING = 8 * TOLERANCE

_admit, _book = Undispatched(market.admit), Undispatched(market.book)
_take_dearest = Undispatched(market.take_dearest)
_take_unable_to_wait = Undispatched(market.take_unable_to_wait)
_call_bidders, _run_rounds = Undispatched(bidding.call_bidders), Undispatched(bidding.run_rounds)
_search_from = Undispatched(search_from)


class Auction(Weighted):
    FIELDS: ClassVar[dict[str, Field]] = {
        "kept_prices": Field(np.float64, is_kept=True, saved=(0, np.inf)),
        "sides": Field(np.int8),
        "owed": Field(np.float64),
    }

    def __init__(
        self, store: WeightedStore, seeds: Seeds, capacities: Capacities, epsilon: float = 0.01
    ) -> None:
        self._epsilon = number(epsilon, "epsilon", LEAST_EPSILON, MOST_EPSILON)
        self._slack = _SLACK_SHARE * self._epsilon
        super().__init__(store, seeds, capacities)

    def _follow_capacities(self, vertices: Int64Array) -> None:
        market.reopen(self.graph.arrays, vertices, 1 - self._slack)

    def _repair(self, offered: Int64Array, updates: int) -> None:
        graph, is_large = self.graph.arrays, 4 * len(offered) > self.graph.count
        self._side, self._patience = self._side_with_fewer_places() if is_large else 0, _PATIENCE
        if self.graph.tally["phase"] > _MOST_PHASES:
            self.graph.tally["phase"], graph.vertices["heaped_in"] = 1, 0
        self._admit(offered, self._slack)
        steps = math.inf if len(offered) > _LARGE_SHARE * self.store.num_edges else _FIRST_STEPS
        while True:
            excess = self._excess()
            if excess > 0 and steps <= _MOST_STEPS:
                self._search(_take_dearest.call(graph, self._market, _MORE * excess), int(steps))
                steps *= 2
            elif excess > 0:
                self._auction(_take_dearest.call(graph, self._market, excess), _LEFT_TO_WAIT)
            elif len(bidders := _take_unable_to_wait.call(graph, self._market, offered)):
                # An edge with room at both ends is never left unmatched, however little it adds.
                bidders.sort()
                if steps < math.inf:
                    self._search(bidders, _MOST_STEPS)
                self._auction(bidders, 0)
                offered = NO_INTEGERS
            else:
                return

    def _admit(self, edges: Int64Array, slack: float) -> None:
        graph = self.graph.arrays
        edges = self._beating(edges, graph.prices, 1 - slack)
        _admit.call(graph, self._market, edges, 1 - slack, self._side)

    def _search(self, roots: Int64Array, steps: int) -> None:
        graph, entries = self.graph, steps * (self.graph.mean_degree + 3)
        _search_from.call(
            graph.arrays, self._market.sides, roots, 1 - self._slack, entries, graph.count
        )

    def _auction(self, bidders: Int64Array, left_to_wait: float) -> None:
        """Let these vertices bid, and those whom they outbid. A price war calls for scaling."""
        slack = self._bid(bidders, self._slack, left_to_wait)
        while slack > self._slack:
            slack = max(slack / _SLACK_STEP, self._slack)
            self._admit(np.unique(self.graph.edges_at(self._touched())), slack)
            slack = self._bid(self._touched(), slack, left_to_wait)

    def _bid(self, bidders: Int64Array, slack: float, left_to_wait: float) -> float:
        """A phase for each side. Return the slack that the prices then have."""
        graph, threads = self.graph.arrays, self._team.size
        for side in (self._side, 1 - self._side):
            places = _call_bidders.call(graph, self._market, bidders, side)
            outcome, may_wait = bidding.PAUSED, int(left_to_wait * places)
            self._market.counts["bids"] = 0
            while places and outcome != bidding.DONE:
                outcome = _run_rounds.call(
                    graph, self._market, 1 - slack, may_wait, self._patience, threads
                )
                if outcome == bidding.PRICE_WAR:
                    slack = max(slack, min(slack * _SLACK_STEP, _MOST_SLACK))
                    self._patience += self._patience // 4
        return slack

    def _excess(self) -> float:
        """Of what is owed, over what the guarantee allows."""
        weight, owed, has_listed_all = _book.call(self.graph.arrays, self._market)
        if not has_listed_all:
            self._list_waiting()
        return owed - weight * ((1 - self._slack) / (1 - self._epsilon) - 1 - 4 * _ROUNDING)

    def _touched(self) -> Int64Array:
        items = self.graph.arrays.touched.items
        return items[1 : 1 + items[0]].astype(np.int64)

    def _side_with_fewer_places(self) -> int:
        """That should bid first: it need not bid against itself."""
        records = self.graph.arrays.vertices[: self.graph.count]
        places = np.minimum(records["capacity"], records["degree"])
        left, right = np.bincount(self._market.sides[: len(places)], places, 2)
        return int(right < left)

    def upper_bound(self) -> float:
        return (self.weight + self._owed.value) / (1 - self._slack) * (1 + _ROUNDING)

    def tightest_bound(self) -> float:
        """Most edges use little of their slack."""
        prices = self.graph.arrays.prices[: self.graph.count]
        return min(self.upper_bound(), self.bound_from(prices))

    def _start_on(self, store: WeightedStore) -> None:
        super()._start_on(store)
        self.graph.tally["phase"], self._owed = 1, Total()
        nothing, counts = Heap(np.zeros(0), NO_INTEGERS), np.zeros(1, COUNTS)
        lists = (
            nothing,
            self.graph.worklist("bidders"),
            self.graph.worklist("repriced"),
            nothing,
            counts,
        )
        self._market = Market(np.zeros(0, np.int8), np.zeros(0), self._owed.parts, *lists)

    def _fit(self) -> None:
        new, by_vertex, old = self.graph.fit(), self.graph.by_vertex, self._market
        if by_vertex["owed"] is not old.owed:
            size = by_vertex.capacity
            self._market = old._replace(
                sides=by_vertex["sides"],
                owed=by_vertex["owed"],
                bidders=self.graph.worklist("bidders"),
                repriced=self.graph.worklist("repriced", old.repriced),
                spare=Heap(zeros(size, np.float64), zeros(size, np.int64)),
            )
        if new:
            codes = self.store.vertices.decode(np.arange(new.start, new.stop))
            by_vertex["sides"][new.start : new.stop] = codes & RIGHT

    def _derive(self) -> None:
        graph = self.graph
        is_open = graph.arrays.vertices["capacity"][: graph.count] > 0
        kept = graph.by_vertex["kept_prices"][: graph.count]
        require(np.isfinite(kept[is_open]).all(), "a price is infinite")
        graph.arrays.prices[: graph.count] = np.where(is_open, kept, np.inf)
        super()._derive()
        self._market.owed[: graph.count] = owed = self._owed_by_vertex()
        self._owed.change(owed[owed > 0], owed[:0])
        self._list_waiting()

    def _owed_by_vertex(self) -> Float64Array:
        graph = self.graph.arrays
        records, prices = graph.vertices[: self.graph.count], graph.prices[: self.graph.count]
        rooms = records["capacity"] - records["load"]
        return rooms * np.where(rooms > 0, prices, 0)

    def _list_waiting(self) -> None:
        """Anew, with room for more. A sorted array is a heap."""
        waiting = np.flatnonzero(self._market.owed[: self.graph.count])
        keys = -self.graph.arrays.prices[waiting]
        order, size = keys.argsort(kind="stable"), 2 * len(waiting) + self.graph.count // 8 + 64
        heap = Heap(zeros(size, np.float64), zeros(size, np.int64))
        heap.keys[: len(order)], heap.items[: len(order)] = keys[order], waiting[order]
        self._market = self._market._replace(waiting=heap)
        self._market.counts["waiting"] = len(order)

    def _repriced(self) -> tuple[Worklist, Float64Array]:
        return self._market.repriced, self.graph.by_vertex["kept_prices"]

    def _check_guarantee(self, live: Int64Array) -> None:
        graph, pairs = self.graph, self.store.pairs(live)
        sides = self._market.sides[pairs]
        require((sides[:, 0] != sides[:, 1]).all(), "an edge does not join the two sides")
        is_matched, weights = are_matched(graph, live), graph.store.weights[live]
        prices = graph.arrays.prices[pairs].sum(axis=1)
        require(
            is_at_most(prices[is_matched], weights[is_matched])
            and is_at_most((1 - self._slack) * weights[~is_matched], prices[~is_matched]),
            "the prices do not prove the bound",
        )
        owed = Total()
        owed.change(self._owed_by_vertex(), np.zeros(0))
        require(owed.value == self._owed.value, "what the waiting vertices owe is miscounted")
        require(
            is_at_most((1 - self._epsilon) * self.upper_bound(), self.weight),
            "the matching is not within epsilon of its bound",
        )
