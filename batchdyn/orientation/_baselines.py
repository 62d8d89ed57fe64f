"""The six sequential orientations that Borowitz, Großmann and Schulz compare."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core import Seeds, integer, number, require
from batchdyn._core.saving import SnapshotReader
from batchdyn._core.solver import one_by_one
from batchdyn._core.store import MAX_VERTICES, Field, PairStore
from batchdyn.orientation._algorithm import Orientation
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.orientation import brodal_fagerberg, k_flips, searches, sequential
from batchdyn_kernels.primitives.worklist import new_worklist

_MOST_STEPS = 10**6


def _at_least(out_degrees: Int64Array) -> Int64Array:
    """By out-degree from 1: the vertices with so many arcs or more."""
    return np.bincount(out_degrees)[:0:-1].cumsum()[::-1]


class _Sequential(Orientation):
    def __init__(self, store: PairStore, seeds: Seeds) -> None:
        super().__init__(store, seeds, {"at_least": Field(np.int32)})

    def _run(self, kernel: Any, updates: Int64Array, *more: Any) -> None:
        state = self._graph, self._arcs, self._by_vertex["at_least"]
        one_by_one(kernel, state, updates, lambda done: more)

    def _delete(self, pins: Int64Array) -> None:
        self._run(sequential.delete, pins)

    def _derive(self, live: Int64Array) -> None:
        super()._derive(live)
        self._by_vertex["at_least"][1 : 1 + self.most] = _at_least(self._graph.headers["length"])

    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None:
        own = np.trim_zeros(self._by_vertex["at_least"][1:], "b")
        require(np.array_equal(own, _at_least(out_degrees)), "the out-degrees are miscounted")


class Naive(_Sequential):
    def _insert(self, edges: Int64Array) -> None:
        self._run(sequential.insert_naively, edges)


class Descending(_Sequential):
    def _insert(self, edges: Int64Array) -> None:
        self._run(searches.insert_descending, edges)


class _Searching(_Sequential):
    FIELDS: ClassVar[dict[str, Field]] = {
        "is_reached": Field(np.bool_),
        **dict.fromkeys(("nodes", "parents", "indices"), Field(np.int32)),
    }

    def _assemble(self) -> None:
        self._search = searches.Search(*map(self._by_vertex.__getitem__, self.FIELDS))


class BreadthFirst(_Searching):
    def __init__(self, store: PairStore, seeds: Seeds, depth: int = 10) -> None:
        self._depth = integer(depth, "depth", 1, _MOST_STEPS)
        super().__init__(store, seeds)

    def _insert(self, edges: Int64Array) -> None:
        self._run(searches.insert_by_bfs, edges, self._search, self._depth)


class RandomPath(_Searching):
    def __init__(
        self, store: PairStore, seeds: Seeds, depth: int = 10, repetitions: int = 10
    ) -> None:
        self._depth = integer(depth, "depth", 1, _MOST_STEPS)
        self._repetitions = integer(repetitions, "repetitions", 1, _MOST_STEPS)
        super().__init__(store, seeds)

    def _insert(self, edges: Int64Array) -> None:
        self._run(searches.insert_by_walks, edges, self._search, self._depth, self._repetitions)


class KFlips(_Sequential):
    FIELDS: ClassVar[dict[str, Field]] = {
        "order": Field(np.int32),
        "positions": Field(np.int32, is_kept=True, saved=(0, MAX_VERTICES)),
    }

    def __init__(self, store: PairStore, seeds: Seeds, k: int = 10) -> None:
        self._k = integer(k, "k", 1, _MOST_STEPS)
        super().__init__(store, seeds)

    def _assemble(self) -> None:
        self._buckets = k_flips.Buckets(*map(self._by_vertex.__getitem__, self.FIELDS))

    def _delete(self, pins: Int64Array) -> None:
        self._run(k_flips.delete, pins, self._buckets, self._k)

    def _insert(self, edges: Int64Array) -> None:
        self._run(k_flips.insert, edges, self._buckets, self._k)

    def _in_order(self, out_degrees: Int64Array) -> Int64Array:
        tails = np.flatnonzero(out_degrees)
        return tails[np.lexsort((self._buckets.positions[tails], -out_degrees[tails]))]

    def _derive(self, live: Int64Array) -> None:
        super()._derive(live)
        tails, (order, positions) = self._in_order(self._graph.headers["length"]), self._buckets
        order[: len(tails)], positions[tails] = tails, np.arange(len(tails))

    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None:
        super()._check_invariants(out_degrees, live)
        tails, (order, positions) = self._in_order(out_degrees), self._buckets
        require(
            np.array_equal(order[: len(tails)], tails)
            and np.array_equal(positions[tails], np.arange(len(tails))),
            "the vertices are not in the order of their out-degrees",
        )


class BrodalFagerberg(_Sequential):
    def __init__(self, store: PairStore, seeds: Seeds, beta: float = 2.0) -> None:
        self._beta = number(beta, "beta", 1, 2)
        super().__init__(store, seeds)
        self._tally["bound"] = 1

    def _assemble(self) -> None:
        self._waiting = new_worklist(self._by_vertex.capacity)

    def _insert(self, edges: Int64Array) -> None:
        # Else a bound that a long stream has outgrown would take as long to be given up.
        most = (self._tally["bound"].item() + 1) * self.store.num_edges
        self._tally["credit"] = min(self._tally["credit"].item(), most)
        self._run(brodal_fagerberg.insert, edges, self._waiting, self._beta)

    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None:
        super()._restore_lists(saved, live)
        saved.part("tally").integer("bound", max(self.most, 1), MAX_VERTICES)

    def stats(self) -> dict[str, Any]:
        return super().stats() | {"bound": self._tally["bound"].item()}

    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None:
        super()._check_invariants(out_degrees, live)
        require(self.most <= self._tally["bound"].item(), "an out-degree is above the bound")
