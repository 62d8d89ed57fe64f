"""The owner of an auction's arrays, and its books."""

import numpy as np

from batchdyn._core import require
from batchdyn._core.limits import MAX_WEIGHT
from batchdyn._core.store import Field, zeros
from batchdyn._core.total import Total
from batchdyn.weighted._graph import WeightedGraph
from batchdyn_kernels.arrays import NO_INTEGERS, Float64Array, Int64Array
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.runtime.undispatched import Undispatched
from batchdyn_kernels.weighted import market
from batchdyn_kernels.weighted.market import COUNTS, Market

FIELDS = {
    "kept_prices": Field(np.float64, is_kept=True, saved=(0, np.inf)),
    "sides": Field(np.int8),
    "owed": Field(np.float64),
}

_book, _take_dearest = Undispatched(market.book), Undispatched(market.take_dearest)
_take_unable_to_wait = Undispatched(market.take_unable_to_wait)


def _heap(size: int) -> Heap:
    return Heap(zeros(size, np.float64), zeros(size, np.int64))


class GrowingMarket:
    def __init__(self, graph: WeightedGraph) -> None:
        self._graph, self.owed = graph, Total()
        graph.tally["phase"] = 1
        lists = graph.worklist("bidders"), graph.worklist("repriced")
        nothing = Heap(np.zeros(0), NO_INTEGERS)
        books = np.zeros(0, np.int8), np.zeros(0), self.owed.parts
        self.arrays = Market(*books, nothing, *lists, nothing, np.zeros(1, COUNTS))

    def fit(self, new: range) -> None:
        """The graph has made room for these vertices."""
        graph, by_vertex = self._graph, self._graph.by_vertex
        if by_vertex["owed"] is not self.arrays.owed:
            self.arrays = self.arrays._replace(
                sides=by_vertex["sides"],
                owed=by_vertex["owed"],
                bidders=graph.worklist("bidders"),
                repriced=graph.worklist("repriced", self.arrays.repriced),
                spare=_heap(by_vertex.capacity),
            )
        if new:
            codes = graph.store.vertices.decode(np.arange(new.start, new.stop))
            by_vertex["sides"][new.start : new.stop] = codes & RIGHT

    def take_kept_prices(self) -> None:
        graph = self._graph
        is_open = graph.arrays.vertices["capacity"][: graph.count] > 0
        kept = graph.by_vertex["kept_prices"][: graph.count]
        require((kept[is_open] <= 2 * MAX_WEIGHT).all(), "a price is above every weight")
        graph.arrays.prices[: graph.count] = np.where(is_open, kept, np.inf)

    def owed_by_vertex(self) -> Float64Array:
        graph = self._graph
        records, prices = graph.arrays.vertices[: graph.count], graph.arrays.prices[: graph.count]
        rooms = records["capacity"] - records["load"]
        return rooms * np.where(rooms > 0, prices, 0)

    def open_books(self) -> None:
        self.arrays.owed[: self._graph.count] = owed = self.owed_by_vertex()
        self.owed.change(owed[owed > 0], owed[:0])
        self._list_waiting()

    def book(self) -> tuple[float, float]:
        """Enter what has changed. Return the matching's weight, and all that is owed."""
        weight, owed, has_listed_all = _book.call(self._graph.arrays, self.arrays)
        if not has_listed_all:
            self._list_waiting()
        return weight, owed

    def _list_waiting(self) -> None:
        """Anew, with room for more. A sorted array is a heap."""
        count = self._graph.count
        waiting = np.flatnonzero(self.arrays.owed[:count])
        keys = -self._graph.arrays.prices[waiting]
        order, heap = keys.argsort(kind="stable"), _heap(2 * len(waiting) + count // 8 + 64)
        heap.keys[: len(order)], heap.items[: len(order)] = keys[order], waiting[order]
        self.arrays = self.arrays._replace(waiting=heap)
        self.arrays.counts["waiting"] = len(order)

    def take_dearest(self, amount: float) -> Int64Array:
        return _take_dearest.call(self._graph.arrays, self.arrays, amount)

    def take_unable_to_wait(self, offered: Int64Array) -> Int64Array:
        """Among very many new edges, those at the waiting vertices are found sooner."""
        if len(offered) > self._graph.count:
            offered = self._graph.edges_at(np.flatnonzero(self.arrays.owed[: self._graph.count]))
        return np.sort(_take_unable_to_wait.call(self._graph.arrays, self.arrays, offered))

    def unmatched_on(self, side: int) -> Int64Array:
        """But for those of capacity 0."""
        records = self._graph.arrays.vertices[: self._graph.count]
        is_on_side = self.arrays.sides[: len(records)] == side
        return np.flatnonzero(is_on_side & (records["load"] == 0) & (records["capacity"] > 0))

    def side_with_fewer_places(self) -> int:
        records = self._graph.arrays.vertices[: self._graph.count]
        places = np.minimum(records["capacity"], records["degree"])
        left, right = np.bincount(self.arrays.sides[: len(places)], places, 2)
        return int(right < left)
