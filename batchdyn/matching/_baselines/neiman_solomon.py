"""Neiman and Solomon's 3/2-approximation."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core import require
from batchdyn._core.store import Entries, Field
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_mates import ANY_INDEX, ByMates
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.segments import Segments
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.matching.sequential import neiman_solomon
from batchdyn_kernels.matching.sequential.neiman_solomon import FreeNeighbours


class NeimanSolomon(ByMates):
    FIELDS: ClassVar = {
        "stops": Field(np.int32, saved=ANY_INDEX),
        "seems_matched": Field(np.bool_, is_kept=True, saved=(0, 1)),
    }
    COUNTERS: ClassVar = {"present": "_present", "cursor": "_cursor"}
    _present = _cursor = 0

    def _state(self) -> tuple[Any, ...]:
        arrays, count = self._by_vertex, self.store.vertices.count
        return (FreeNeighbours(Segments(arrays["stops"], 1), arrays["seems_matched"], count),)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        present, cursor = self._present, self._cursor
        self._run(neiman_solomon.delete, edges, lambda done: (present - done, cursor + done))
        if len(edges):
            self._present -= len(edges)
            self._cursor = (cursor + len(edges)) % self.store.vertices.count

    def _insert(self, edges: Int64Array) -> None:
        self._run(neiman_solomon.insert, edges, lambda done: (self._present + done,))
        self._present += len(edges)

    def _take_log(self) -> Log:
        if self.is_wasteful:  # the vertices are about to lose their turns
            (state,) = self._state()
            neiman_solomon.correct_all(self._graph, self._mates, state, self._present)
        return super()._take_log()

    def _link_again(self, edges: Int64Array) -> None:
        self._insert(edges)
        self._present, self._cursor = len(edges), 0

    def _check_invariants(self, entries: Entries) -> None:
        mates, counts = self._mates.of, self._by_vertex["stops"]
        entries.check_segments(counts)
        require(self._present == self.store.num_edges, "the edges are miscounted")
        is_free, bound = mates == NOBODY, 2 * (self.store.vertices.count + self._present)
        leads_to_free = is_free[entries.neighbours]
        require(
            np.array_equal(entries.indices < counts[entries.vertices], leads_to_free)
            and np.array_equal(self._by_vertex["seems_matched"], ~is_free),
            "a vertex does not know its free neighbours",
        )
        require(
            (entries.degrees[is_free] ** 2 <= bound).all(), "a free vertex's degree is too high"
        )
        a_free_one = np.zeros_like(mates)
        a_free_one[entries.vertices[leads_to_free]] = entries.neighbours[leads_to_free]
        ends = np.flatnonzero(~is_free & (counts > 0) & (counts[mates] > 0))
        require(
            (counts[ends] == 1).all() and (a_free_one[ends] == a_free_one[mates[ends]]).all(),
            "there is an augmenting path of length 3",
        )
