"""Small batches for the algorithms that keep each vertex's mate."""

from batchdyn._core import Changes, quick_changes
from batchdyn._core.solver.small_pair_batches import SmallPairBatches, shared_number
from batchdyn.matching._by_mates import ByMates
from batchdyn_kernels.arrays import Array
from batchdyn_kernels.matching.small_batch import Matched


class SmallMateBatches(SmallPairBatches, ByMates):
    size = shared_number("size")

    def _open_matched(self, spare: int) -> Matched:
        self._fit_vertices()
        self._adjacency.fit_store(self.store, self._by_vertex.capacity, spare)
        self._graph = self._adjacency.arrays
        size = self._numbers.view("i8")[:1]
        return Matched(self._graph, self._mates, self._by_vertex["match_of"], size)

    def _small_changes(self, rows: Array, added: int, in_place: int, ignored: int) -> Changes:
        return quick_changes(rows[:added], rows[added:], ignored)
