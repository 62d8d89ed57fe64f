"""A nearly maximum matching: maximality first, then short paths for as long as the budget lasts."""

from typing import Any

import numpy as np

from batchdyn._core.credit import Credit
from batchdyn._core.edge_store import EdgeStore
from batchdyn._core.options import Seeds
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_mates import ByMates
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import relink_all
from batchdyn_kernels.matching.augmenting import augment
from batchdyn_kernels.matching.maximality import free_deleted, match_freed, match_inserted
from batchdyn_kernels.primitives.semisort import remove_duplicates

# Neighbours that the searches may read for each update.
EFFORT = 32


class Augmenting(ByMates):
    def __init__(self, store: EdgeStore, seeds: Seeds, effort: int = EFFORT) -> None:
        self._credit = Credit(effort)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = self._paths = 0
        super().__init__(store, seeds)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        relink_all(self._graph, edges, False, self._team.size)
        self._freed = free_deleted(self._graph, self._mates, edges, self._team.size)
        self._updates += len(edges)

    def _insert(self, edges: Int64Array) -> None:
        relink_all(self._graph, edges, True, self._team.size)
        self._inserted = edges
        self._updates += len(edges)

    def finish_batch(self) -> Log:
        graph, mates, threads = self._graph, self._mates, self._team.size
        touched = match_inserted(graph, mates, self._inserted, threads)
        match_freed(graph, mates, self._freed, threads)
        self._credit.earn(self._updates)
        self._search(remove_duplicates(np.concatenate([touched, self._freed]), threads), False)
        self._search(self._inserted.copy(), True)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = 0
        return super().finish_batch()

    def _search(self, sources: Int64Array, through_edges: bool) -> None:
        work, paths = augment(
            self._graph, self._mates, sources, through_edges, self._credit.left, self._team.size
        )
        self._credit.left -= work
        self._paths += paths

    def stats(self) -> dict[str, Any]:
        return super().stats() | {"augmenting_paths": self._paths}
