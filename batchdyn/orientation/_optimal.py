"""The default orientation, whose largest out-degree is always the least possible.

Its proof is a set of vertices with more than D - 1 edges each among them: one must have D arcs. The
set's edges are counted as they come and go, and a new set is sought only when it gets too sparse.
"""

from typing import Any, ClassVar, Self

import numpy as np

from batchdyn._core import Seeds, require
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import Field, PairStore, Renumbering
from batchdyn.orientation._algorithm import Orientation
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.orientation import batches, draining
from batchdyn_kernels.primitives.hash_table import ABSENT

_SCRATCH = ("levels", "cursors", "queue", "path")


class Optimal(Orientation):
    is_optimal = True
    FIELDS: ClassVar[dict[str, Field]] = {
        "is_dense": Field(np.bool_),
        **dict.fromkeys(_SCRATCH, Field(np.int32)),
    }

    def __init__(self, store: PairStore, seeds: Seeds) -> None:
        self._dense, self._inside = NO_INTEGERS, 0  # the proof's vertices, and their edges
        self._kept_dense = self._dense  # as of the last commit
        super().__init__(store, seeds)

    def _assemble(self) -> None:
        self._levels = draining.Levels(*map(self._by_vertex.__getitem__, _SCRATCH))

    def _count_inside(self, edges: Int64Array) -> int:
        if not len(self._dense):
            return 0
        flags = self._by_vertex["is_dense"]
        return batches.count_inside(self._graph, flags, edges, self._team.size)

    @property
    def _lower_bound(self) -> int:
        return -(-self._inside // max(len(self._dense), 1))

    def _delete(self, pins: Int64Array) -> None:
        batches.unlink(self._graph, pins, self._team.size)
        self._inside -= self._count_inside(pins >> 1)

    def _insert(self, edges: Int64Array) -> None:
        vertices = self.store.vertices.count
        self._tails = batches.orient(self._graph, self._arcs, edges, vertices, self._team.size)
        self._inside += self._count_inside(edges)

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._tails = NO_INTEGERS

    def finish(self) -> None:
        most, step = self.most, 1
        if self._lower_bound >= most:
            most = self._drain(self._tails, self._lower_bound)
        # Too low a target flips arcs in vain, and steps of one are many after a large deletion.
        while self._lower_bound < most:
            target, vertices = max(self._lower_bound, most - step), self.store.vertices.count
            above = draining.all_above(self._graph, vertices, target, self._team.size)
            most, step = self._drain(above, target), 2 * step
        self._tally["most"] = most

    def _drain(self, sources: Int64Array, target: int) -> int:
        """Return the target, or the least above it that can be met."""
        dense, inside = draining.drain(self._graph, self._arcs, self._levels, sources, target)
        if inside:
            flags = self._by_vertex["is_dense"]
            flags[self._dense], flags[dense] = False, True
            self._dense, self._inside = dense, inside
        return max(target, self._lower_bound)

    def commit(self) -> None:
        super().commit()
        self._kept_dense = self._dense

    def _move(self, *arguments: Any) -> Self:
        super()._move(*arguments)
        self._kept_dense = self._dense
        return self

    def _follow(self, renumbering: Renumbering) -> None:
        numbers = renumbering.vertices[self._kept_dense]
        self._dense = numbers[numbers != ABSENT]
        super()._follow(renumbering)

    def _derive(self, live: Int64Array) -> None:
        super()._derive(live)
        self._by_vertex["is_dense"][self._dense] = True
        self._inside = self._count_inside(live)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"dense": self._dense.astype(np.int32)}

    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None:
        self._dense = self._kept_dense = saved.indices("dense", self.store.vertices.count)
        saved.check(len(np.unique(self._dense)) == len(self._dense), "dense", "has repeats")
        super()._restore_lists(saved, live)

    def _edges_of_proof(self, live: Int64Array) -> Int64Array:
        pairs, flags = self.store.pairs(live), np.zeros(self.store.vertices.count, np.bool_)
        flags[self._dense] = True
        return pairs[flags[pairs[:, 0]] & flags[pairs[:, 1]]].astype(np.int64)

    def dense_vertices(self) -> Int64Array:
        """Those of the proof that have an edge within it."""
        return np.unique(self._edges_of_proof(self.store.live_slots()))

    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None:
        inside = len(self._edges_of_proof(live))
        require(inside == self._inside, "the edges of the dense subgraph are miscounted")
        require(
            inside > (self.most - 1) * len(self._dense) or not len(live),
            "the largest out-degree is not proven to be the least possible",
        )
