"""An exact maximum matching after every batch."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import Entries
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_mates import ByMates
from batchdyn.matching._forest import FOREST_FIELDS, check_proof, forest_on, search_to_end
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import relink_all
from batchdyn_kernels.graph.pairs import encode_pairs
from batchdyn_kernels.matching import maximum
from batchdyn_kernels.matching.forest_steps import list_steps, take_steps
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.primitives.hash_table import ABSENT


class Maximum(ByMates):
    FIELDS = FOREST_FIELDS
    is_maximum = True
    _deleted = _inserted = NO_INTEGERS
    _parked = NOBODY

    def _assemble(self) -> None:
        super()._assemble()
        self._forest = forest_on(self._by_vertex)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        relink_all(self._graph, edges, False, self._team.size)
        self._deleted = edges

    def _insert(self, edges: Int64Array) -> None:
        relink_all(self._graph, edges, True, self._team.size)
        self._inserted = edges

    def _take_log(self) -> Log:
        state = self._graph, self._mates, self._forest
        maximum.note_deletions(*state, self._deleted)
        maximum.note_insertions(*state, self._inserted)
        self._deleted = self._inserted = NO_INTEGERS
        self._parked = search_to_end(*state, self._parked)
        return super()._take_log()

    def _link_again(self, edges: Int64Array) -> None:
        super()._link_again(edges)
        maximum.queue_free_vertices(self._mates, self._forest, self.store.vertices.count)
        self._parked = search_to_end(self._graph, self._mates, self._forest)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {
            "steps": list_steps(self._forest).astype(np.int32),
            "was_passed": self._forest.nodes["was_passed"].copy(),
            "parked": int(self._parked),
        }

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        count = self.store.vertices.count
        steps = saved.indices("steps", count)
        saved.check(len(steps) % 2 == 0, "steps", "has the wrong length")
        slots = self.store.table.find(encode_pairs(steps, count, self._team.size)[0])
        are_edges = ((slots != ABSENT) | (steps[::2] == steps[1::2])).all()
        saved.check(are_edges and take_steps(self._forest, self._mates, steps), "steps", "fail")
        self._forest.nodes["was_passed"] = saved.array(
            "was_passed", np.bool_, self._by_vertex.capacity
        )
        self._parked = saved.integer("parked", NOBODY, count - 1)

    def _check_invariants(self, entries: Entries) -> None:
        check_proof(self.store, self._mates, self._forest)
