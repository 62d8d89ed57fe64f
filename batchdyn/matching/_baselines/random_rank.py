"""The two algorithms that keep the lexicographically first matching."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core import require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import GENEROUS_GROWTH, Entries, Field, Renumbering, grown, zeros
from batchdyn.matching._by_mates import ByMates
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.graph.ordered import KEYED_NEIGHBOUR
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.sequential import random_rank
from batchdyn_kernels.matching.sequential.random_rank import NEVER, Ranks
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.worklist import new_worklist


class RandomRank(ByMates):
    KERNELS, ENTRY, REPLAYS, BY_ELIMINATOR = random_rank, KEYED_NEIGHBOUR, True, False
    FIELDS: ClassVar = {"ranks": Field(np.int64, NEVER, is_kept=True)}
    _edge_ranks, _heap = NO_INTEGERS, Heap(NO_INTEGERS, NO_INTEGERS)

    def _assemble(self) -> None:
        super()._assemble()
        self._changed = new_worklist(self._by_vertex.capacity)

    def _state(self) -> tuple[Any, ...]:
        by_vertex = self._by_vertex["ranks"]
        return (Ranks(self._edge_ranks, by_vertex, self._heap, self._changed, self.BY_ELIMINATOR),)

    def _fit_ranks(self) -> None:
        table = self.store.table
        if table.used > len(self._edge_ranks):
            size = GENEROUS_GROWTH * table.used
            self._edge_ranks = grown(self._edge_ranks, size, self._team.size)
            self._heap = Heap(zeros(4 * size, np.int64), zeros(4 * size, np.int64))

    def _insert(self, edges: Int64Array) -> None:
        self._fit_ranks()
        random_rank.draw_ranks(self._edge_ranks, edges, self._tally["draws"].item())
        self._tally["draws"] += len(edges)
        super()._insert(edges)

    def take_apart(self) -> Rebuild:
        self._live_ranks = self._edge_ranks[self.store.live_slots()]
        return super().take_apart()

    def _derive(self, renumbering: Renumbering) -> None:
        self._edge_ranks = self._live_ranks
        super()._derive(renumbering)

    def _snapshot_neighbours(self) -> Snapshot:
        return {"edge_ranks": self._edge_ranks[self.store.live_slots()]}

    def _restore_neighbours(self, saved: SnapshotReader) -> None:
        """The ranks decide all the rest."""
        live, claimed = self.store.live_slots(), self.match_of.copy()
        ranks = saved.array("edge_ranks", np.int64, len(live), (-NEVER - 1, NEVER - 1))
        order = ranks.argsort()
        saved.check((ranks[order[1:]] != ranks[order[:-1]]).all(), "edge_ranks", "repeat")
        self._fit_ranks()
        self._edge_ranks[live] = ranks
        self.match_of.fill(FREE)
        self._link_again(live[order])
        self._take_log()
        saved.check(np.array_equal(claimed, self.match_of), "matched", "is not that of the ranks")

    def _check_invariants(self, entries: Entries) -> None:
        match_of, of_vertices = (
            self._by_vertex["match_of"],
            np.full(self._by_vertex.capacity, NEVER),
        )
        of_vertices[match_of != FREE] = self._edge_ranks[match_of[match_of != FREE]]
        require(
            np.array_equal(of_vertices, self._by_vertex["ranks"]),
            "a vertex does not have the rank of its match",
        )
        ranks = self._edge_ranks[entries.pins >> 1]
        eliminators = np.minimum(of_vertices[entries.vertices], of_vertices[entries.neighbours])
        require((eliminators <= ranks).all(), "the matching is not the lexicographically first")
        keys = eliminators if self.BY_ELIMINATOR else ranks
        order = np.lexsort([entries.pins, keys, entries.vertices])
        require(
            np.array_equal(entries.records["key"], keys) and (np.diff(order) == 1).all(),
            "a vertex's neighbours are not in order of their keys",
        )


class Behnezhad(RandomRank):
    BY_ELIMINATOR = True
