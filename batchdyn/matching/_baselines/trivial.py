"""The trivial algorithm, on graphs and on hypergraphs."""

import numpy as np

from batchdyn._core import require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import GENEROUS_GROWTH, GrowingLists, Renumbering, grown
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_mates import ByMates
from batchdyn.matching._checks import LivePins
from batchdyn.matching._plain import PlainMatching
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import count_pins
from batchdyn_kernels.matching.sequential import trivial, trivial_hypergraph
from batchdyn_kernels.primitives.hash_table import DEAD


class Trivial(ByMates):
    KERNELS = trivial


class HypergraphTrivial(PlainMatching):
    def _reset(self) -> None:
        self._lists = GrowingLists(self._team)
        self._is_deleted = np.zeros(0, np.bool_)
        self._pending: Log = [], []

    def _assemble(self) -> None:
        self._lists.add_lists(len(self._lists), self._by_vertex.capacity - len(self._lists))

    def _state(self) -> trivial_hypergraph.State:
        match_of = self._by_vertex["match_of"]
        return trivial_hypergraph.State(self._lists.arrays, match_of, self._is_deleted)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        graph = self.store.graph
        pins = count_pins(graph, edges, self._team.size)
        made, lost, work = trivial_hypergraph.delete(graph, self._state(), edges, pins)
        self._pending = [made], [lost]
        self._work += work + len(edges)

    def _list(self, edges: Int64Array) -> None:
        store, threads = self.store, self._team.size
        if store.table.used > len(self._is_deleted):
            self._is_deleted = grown(self._is_deleted, GENEROUS_GROWTH * store.table.used, threads)
        self._lists.append_edges(store.graph, edges)

    def insert(self, edges: Int64Array) -> None:
        self._fit_vertices()
        self._list(edges)
        self._pending[0].append(trivial_hypergraph.insert(self.store.graph, self._state(), edges))
        self._work += len(edges)

    def _take_log(self) -> Log:
        log, self._pending = self._pending, ([], [])
        return log

    def _derive(self, renumbering: Renumbering) -> None:
        self._list(np.arange(len(renumbering.live)))

    def _remains(self) -> tuple[Int64Array, Log]:
        return super()._remains()[0], self._pending

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"lists": self._lists.snapshot(np.arange(len(self.match_of)))}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        table = self.store.table
        self._lists.restore(saved.part("lists"), np.arange(len(self.match_of)), table.used)
        self._is_deleted = table.arrays.tags[: table.used] == DEAD

    def verify(self) -> None:
        super().verify()
        edges, vertices = self._lists.gather(np.arange(len(self._lists)), clear=False)
        is_live = ~self._is_deleted[edges]
        require(
            LivePins.of(self.store).are(edges[is_live], vertices[is_live]),
            "an edge is not listed at just its own vertices",
        )
