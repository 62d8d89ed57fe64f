"""A nearly maximum matching: maximality first, then augmenting paths while the budget lasts."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core.edge_store import EdgeStore
from batchdyn._core.options import MOST_EFFORT, Seeds, integer
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_mates import ByMates
from batchdyn.matching._plain import Field
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import relink_all
from batchdyn_kernels.matching.augmenting import roots
from batchdyn_kernels.matching.augmenting.search import augment
from batchdyn_kernels.matching.augmenting.trees import NODE, UNCLAIMED, Trees
from batchdyn_kernels.matching.maximality import free_deleted, match_freed, match_inserted
from batchdyn_kernels.primitives.semisort import remove_duplicates

# Neighbours that the searches may read for each update.
EFFORT = 16
# A batch's fixed cost is that of about this many updates, so their budget is nearly free.
_FREE_UPDATES = 256
# Past the allowance, a root gets the budget of so many updates. Few roots can win little.
_ALLOWANCE, _UPDATES_PER_ROOT = 4096, 3
# Vertices that can be passed over in the time of reading a neighbour.
_PASSED_PER_READ = 2
# Looking behind new edges may take one part in this many of the budget.
_NEAR_SHARE = 8


class Augmenting(ByMates):
    FIELDS: ClassVar = {
        "marks": Field(np.int32, UNCLAIMED, width=2),
        "nodes": Field(NODE, width=2),
        "is_marked": Field(np.bool_),
    }

    def __init__(self, store: EdgeStore, seeds: Seeds, effort: int = EFFORT) -> None:
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = self._paths = self._cursor = 0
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

    def finish_batch(self) -> Log:
        graph, mates, threads = self._graph, self._mates, self._team.size
        left_free = match_inserted(graph, mates, self._inserted, threads)
        match_freed(graph, mates, self._freed, threads)
        if self._updates and self._effort:
            budget = self._effort * (self._updates + _FREE_UPDATES)
            self._augment(self._choose_roots(left_free, budget), budget)
        self._freed = self._inserted = NO_INTEGERS
        self._updates = 0
        return super().finish_batch()

    def _choose_roots(self, left_free: Int64Array, budget: int) -> Int64Array:
        """The free vertices at and near the updates. Others take turns, for paths from afar."""
        graph, mates, threads = self._graph, self._mates, self._team.size
        others, are_all = self._next_in_turn(budget)
        if are_all:
            return others
        looked_behind = self._inserted[: budget // (_NEAR_SHARE * roots.NEAR_NEIGHBOURS)]
        near = roots.near_edges(graph, mates, looked_behind, threads)
        touched = roots.only_roots(
            graph, mates, np.concatenate([self._freed, left_free, near]), threads
        )
        return remove_duplicates(np.concatenate([touched, others]), threads)

    def _next_in_turn(self, budget: int) -> tuple[Int64Array, bool]:
        """As many free vertices as the budget served last time, and whether those are all."""
        count, threads = self._store.vertices.count, self._team.size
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
        wanted = budget // self._work_per_root + 1
        self._cursor = int(found[wanted]) if wanted < len(found) else start + span
        return found[:wanted], span == count and wanted >= len(found)

    def _new_trees(self, most_nodes: int) -> Trees:
        marks, nodes = self._by_vertex["marks"], self._by_vertex["nodes"][:most_nodes]
        if self._base < len(nodes):
            marks.fill(UNCLAIMED)
            self._base = UNCLAIMED
        self._base -= len(nodes)
        return Trees(marks, self._base, nodes, self._by_vertex["is_marked"])

    def _augment(self, free: Int64Array, budget: int) -> None:
        """Search again while that pays and is affordable: other trees find other paths."""
        graph, mates, threads = self._graph, self._mates, self._team.size
        budget = min(budget, self._effort * (_ALLOWANCE + _UPDATES_PER_ROOT * len(free)))
        paths, work = 1, 0
        while paths and len(free) and budget > work:
            is_first, trees = not work, self._new_trees(len(free) + budget)
            work, paths = augment(graph, mates, trees, free, budget, threads)
            if is_first:
                self._work_per_root = work // len(free) + 1
            budget, self._paths = budget - work, self._paths + paths
            free = roots.only_roots(graph, mates, free, threads)

    def stats(self) -> dict[str, Any]:
        return super().stats() | {"augmenting_paths": self._paths}
