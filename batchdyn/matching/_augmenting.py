"""A nearly maximum matching: maximality first, then augmenting paths while the budget lasts."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core import MOST_EFFORT, Seeds, integer
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.small_pair_batches import shared_number, small_kernel
from batchdyn._core.store import EdgeStore, Field
from batchdyn.matching._algorithm import Log
from batchdyn.matching._small_batches import SmallMateBatches
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import relink_all
from batchdyn_kernels.matching.augmenting import roots, small_batch
from batchdyn_kernels.matching.augmenting.search import augment
from batchdyn_kernels.matching.augmenting.small_batch import (
    EDGES_PER_SWEEP_READ,
    FREE_UPDATES,
    LOCAL_SHARE,
    MOST_SAVED,
)
from batchdyn_kernels.matching.augmenting.trees import NODE, UNCLAIMED, Trees
from batchdyn_kernels.matching.maximality import free_deleted, match_freed, match_inserted
from batchdyn_kernels.primitives.semisort import remove_duplicates

# Neighbours that the searches may read for each update.
EFFORT = 16
# Few roots can win little. So past the budget of so many updates, a root gets that of a few.
_ALLOWANCE, _UPDATES_PER_ROOT = 50_000, 2
# Vertices that can be passed over in the time of reading a neighbour.
_PASSED_PER_READ = 2
# Looking behind new edges may take one part in this many of the budget.
_NEAR_SHARE = 8


class Augmenting(SmallMateBatches):
    FIELDS: ClassVar = {
        "marks": Field(np.int32, UNCLAIMED, width=2),
        "nodes": Field(NODE),
        "bids": Field(np.int32),
        "path": Field(np.int32),
    }
    COUNTERS: ClassVar = {"paths": "_paths", "cursor": "_cursor"}
    SMALL_KERNEL, NUMBERS = small_kernel(small_batch.apply), small_batch.NUMBERS
    _paths, _saved, _effort = map(shared_number, ("paths", "saved", "effort"))

    def __init__(self, store: EdgeStore, seeds: Seeds, effort: int = EFFORT) -> None:
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = self._paths = self._cursor = self._saved = 0
        self._base, self._work_per_root = UNCLAIMED, 1
        super().__init__(store, seeds)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        relink_all(self._graph, edges, False, self._team.size)
        self._freed = free_deleted(self._graph, self._mates, edges, self._team.size)
        self._updates += len(edges)

    def _insert(self, edges: Int64Array) -> None:
        relink_all(self._graph, edges, True, self._team.size)
        self._inserted = edges
        self._updates += len(edges)

    def _take_log(self) -> Log:
        graph, mates, threads = self._graph, self._mates, self._threads_for(self._updates)
        bids = self._by_vertex["bids"]
        left_free = match_inserted(graph, mates, bids, self._inserted, threads)
        match_freed(graph, mates, bids, self._freed, threads)
        if self._updates and self._effort:
            self._spend(self._effort * (self._updates + FREE_UPDATES), left_free)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = 0
        return super()._take_log()

    def _spend(self, earned: int, left_free: Int64Array) -> None:
        """Search from the updates, and save most of the budget for a sweep from others too."""
        self._saved += earned
        if self._saved < min(self.store.num_edges // EDGES_PER_SWEEP_READ, MOST_SAVED):
            budget = earned // LOCAL_SHARE
            self._saved -= self._augment(self._touched(left_free, budget), budget)[0]
            return
        budget, self._saved = self._saved, 0
        free, are_all = self._next_in_turn(budget)
        if not are_all:
            free = np.concatenate([self._touched(left_free, budget), free])
        if len(free):
            self._work_per_root = self._augment(free, budget, are_all)[1] // len(free) + 1

    def _touched(self, left_free: Int64Array, budget: int) -> Int64Array:
        """The free vertices at and near the updates, perhaps repeated."""
        graph, mates, threads = self._graph, self._mates, self._threads_for(self._updates)
        looked_behind = self._inserted[: budget // (_NEAR_SHARE * roots.NEAR_NEIGHBOURS)]
        near = roots.near_edges(graph, mates, looked_behind, threads)
        return roots.only_roots(
            graph, mates, np.concatenate([self._freed, left_free, near]), threads
        )

    def _next_in_turn(self, budget: int) -> tuple[Int64Array, bool]:
        """As many free vertices as the budget served last time, and whether those are all."""
        count, threads = self.store.vertices.count, self._threads_for(self._updates)
        start, span = self._cursor % count, min(_PASSED_PER_READ * budget, count)
        found = np.concatenate(
            [
                roots.roots_between(self._graph, self._mates, *between, threads)
                for between in [
                    (start, min(start + span, count)),
                    (0, max(start + span - count, 0)),
                ]
            ]
        )
        self._tally["work"] += span // _PASSED_PER_READ
        wanted = budget // self._work_per_root + 1
        self._cursor = int(found[wanted]) if wanted < len(found) else start + span
        return found[:wanted], span == count and wanted >= len(found)

    def _new_trees(self, most_nodes: int) -> Trees:
        marks, nodes = self._by_vertex["marks"], self._by_vertex["nodes"][:most_nodes]
        if self._base < len(nodes):
            marks.fill(UNCLAIMED)
            self._base = UNCLAIMED
        self._base -= len(nodes)
        return Trees(marks, self._base, nodes, self._by_vertex["bids"])

    def _augment(
        self, free: Int64Array, budget: int, are_distinct: bool = False
    ) -> tuple[int, int]:
        """Search again while that pays: the trees that were done stood in the others' way.

        Return the work of all searches, and of the first.
        """
        graph, mates, threads = self._graph, self._mates, self._threads_for(self._updates)
        free = free if are_distinct else remove_duplicates(free, threads)
        budget = min(budget, self._effort * max(_ALLOWANCE, _UPDATES_PER_ROOT * len(free)))
        paths, works = 1, [0]
        while paths and len(free) and (left := budget - sum(works)) > works[-1] // 2:
            work, paths = augment(
                graph, mates, self._new_trees(len(free) + left), free, left, threads
            )
            works.append(work)
            self._paths += paths
            free = roots.only_roots(graph, mates, free, threads)
        return sum(works), sum(works[:2])

    def _open(self, spare: int) -> tuple[small_batch.Arrays, int]:
        matched, arrays = self._open_matched(spare), self._by_vertex
        trees = Trees(arrays["marks"], small_batch.BASE, arrays["nodes"], arrays["bids"])
        scratch = arrays["path"], np.empty(2 * self.most_updates, np.int64)
        return small_batch.Arrays(self._numbers, matched, trees, *scratch), arrays.capacity

    def stats(self) -> dict[str, Any]:
        return super().stats() | {"augmenting_paths": self._paths}

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"saved": self._saved, "work_per_root": self._work_per_root}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        self._saved, self._work_per_root = saved.signed("saved"), saved.integer("work_per_root", 1)
