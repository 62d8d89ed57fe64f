"""The static greedy after every batch, oldest edge first: an order that changes few matches."""

import numpy as np

from batchdyn._core import require
from batchdyn._core.saving import SnapshotReader
from batchdyn._core.store import Renumbering
from batchdyn.matching._algorithm import Log
from batchdyn.matching._checks import LivePins
from batchdyn.matching._plain import PlainMatching
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.greedy import greedy
from batchdyn_kernels.primitives.pack import pack


class Recompute(PlainMatching):
    _matched = NO_INTEGERS  # ascending

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        """The store is all its state."""

    def insert(self, edges: Int64Array) -> None:
        self._fit_vertices()

    def _take_log(self) -> Log:
        graph, live, threads = self.store.graph, self.store.live_slots(), self._team.size
        old, match_of = self._matched, self._by_vertex["match_of"]
        match_of.fill(FREE)
        new = self._matched = pack(live, greedy(graph, match_of, live, threads).won, threads)
        vertices, sources = list_pins(graph, new, threads)
        match_of[vertices] = new[sources]
        self._work += len(live)
        changes = np.zeros(self.store.table.used, np.int8)
        changes[new] = 1
        changes[old] -= 1
        return [new[changes[new] > 0]], [old[changes[old] < 0]]

    def _derive(self, renumbering: Renumbering) -> None:
        self._matched = np.sort(self.matched_slots())

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        self._matched = np.sort(self.matched_slots())

    def verify(self) -> None:
        super().verify()
        pins = LivePins.of(self.store)
        require(
            (pins.reduce(np.minimum, self.match_of[pins.vertices]) <= pins.slots).all(),
            "an edge is older than every match that it meets",
        )
