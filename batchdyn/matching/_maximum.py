"""An exact maximum matching after every batch."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.small_pair_batches import shared_number, small_kernel
from batchdyn._core.store import EdgeStore, Entries
from batchdyn.matching import _forest
from batchdyn.matching._algorithm import Log
from batchdyn.matching._forest import FOREST_FIELDS, check_proof, forest_on, search_to_end
from batchdyn.matching._small_batches import SmallMateBatches
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import relink_all
from batchdyn_kernels.graph.pairs import encode_pairs
from batchdyn_kernels.matching import maximum, maximum_small_batch
from batchdyn_kernels.matching.forest_steps import list_steps, take_steps
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.primitives.hash_table import ABSENT


class Maximum(SmallMateBatches):
    FIELDS = FOREST_FIELDS
    is_maximum = True
    _deleted = _inserted = NO_INTEGERS
    SMALL_KERNEL, NUMBERS = small_kernel(maximum_small_batch.apply), maximum_small_batch.NUMBERS
    _parked = shared_number("parked")

    def __init__(self, store: EdgeStore, seeds: Seeds) -> None:
        self._parked = NOBODY
        super().__init__(store, seeds)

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

    def _open(self, spare: int) -> tuple[maximum_small_batch.Arrays, int]:
        matched, numbers = self._open_matched(spare), self._numbers
        numbers["work_per_call"], numbers["large_queue"] = (
            _forest.WORK_PER_CALL,
            _forest.LARGE_QUEUE,
        )
        return maximum_small_batch.Arrays(numbers, matched, self._forest), self._by_vertex.capacity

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
