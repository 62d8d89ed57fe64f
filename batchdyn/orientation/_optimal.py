"""The default orientation, whose largest out-degree is always the least possible.

Its proof is a set of vertices with more than D - 1 edges each among them: one must have D arcs. The
edges of a few such sets are counted as they come and go, and another is sought when none will do.
"""

from typing import Any, ClassVar, Self

import numpy as np

from batchdyn._core import Labels, OrientationChanges, Seeds, require
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.small_pair_batches import SmallPairBatches, small_kernel
from batchdyn._core.store import Field, PairStore, Renumbering
from batchdyn.orientation._algorithm import Orientation
from batchdyn.orientation._proofs import Proofs, restored_proofs
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int64Array
from batchdyn_kernels.orientation import batches, ceilings, draining, small_batch
from batchdyn_kernels.orientation.levels import Levels
from batchdyn_kernels.orientation.searches import Search

_SCRATCH = ("levels", "cursors", "queue", "path", "bids")
# To the lists, for each update that a small batch may have. A flip makes two.
_EDITS_PER_UPDATE = 16


class Optimal(SmallPairBatches, Orientation):
    SMALL_KERNEL, NUMBERS = small_kernel(small_batch.apply), small_batch.NUMBERS
    is_optimal = True
    FIELDS: ClassVar[dict[str, Field]] = {
        "proofs_of": Field(np.uint16),
        **dict.fromkeys(_SCRATCH, Field(np.int32)),
    }

    def __init__(self, store: PairStore, seeds: Seeds) -> None:
        self._proofs = self._committed_proofs = Proofs()
        super().__init__(store, seeds)

    def _assemble(self) -> None:
        tree = ceilings.new_ceilings(self._by_vertex.capacity)
        self._levels = Levels._make([*map(self._by_vertex.__getitem__, _SCRATCH), tree])

    def _count_inside(self, edges: Int64Array, sign: int) -> None:
        """These edges have come, or with a sign of -1 gone."""
        if len(edges):
            proofs_of = self._by_vertex["proofs_of"]
            counts = batches.count_inside(self._graph, proofs_of, edges, self._team.size).tolist()
            if any(counts):
                pairs = zip(self._proofs.edges, counts, strict=True)
                self._proofs = self._proofs.counted([old + sign * more for old, more in pairs])

    def _delete(self, pins: Int64Array) -> None:
        batches.unlink(self._graph, pins, self._team.size)
        self._count_inside(pins >> 1, -1)

    def _insert(self, edges: Int64Array) -> None:
        vertices = self.store.vertices.count
        self._tails = batches.orient(self._graph, self._arcs, edges, vertices, self._team.size)
        ceilings.lift_all(self._levels.ceilings, self._tails, self._team.size)
        self._count_inside(edges, 1)

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._tails = NO_INTEGERS

    def finish(self) -> None:
        most, step = self.most, 1
        if self._proofs.bound >= most:
            most = self._drain(self._tails, self._proofs.bound)
        # Too low a target flips arcs in vain, and steps of one are many after a large deletion.
        while self._proofs.bound < most:
            target = max(self._proofs.bound, most - step)
            most, step = self._drain(self._all_above(target), target), 2 * step
        self._tally["most"] = most

    def _all_above(self, target: int) -> Int64Array:
        levels, vertices = self._levels, self.store.vertices.count
        return ceilings.all_above(
            self._graph, levels.ceilings, vertices, target, levels.queue, self._tally
        )

    def _drain(self, sources: Int64Array, target: int) -> int:
        """Return the target, or the least above it that can be met."""
        threads = self._team.size
        while True:
            dense, inside, sources = draining.drain(
                self._graph, self._arcs, self._levels, sources, target, threads
            )
            if not inside:
                return target
            self._proofs = self._proofs.adding(dense, inside, self._by_vertex["proofs_of"], threads)
            target = self._proofs.bound

    def commit(self) -> None:
        super().commit()
        self._committed_proofs = self._proofs

    def _open(self, spare: int) -> tuple[small_batch.Arrays, int]:
        self._fit()
        self._fit_log(spare)
        self._adjacency.fit_store(self.store, self._by_vertex.capacity, spare)
        levels, proofs = self._levels, self._proofs
        search = Search(levels.of, levels.queue, levels.path, levels.cursors)
        sizes, inside = np.array([list(map(len, proofs.vertices)), proofs.edges], np.int64)
        edits = np.empty(_EDITS_PER_UPDATE * self.most_updates, small_batch.EDIT)
        state = self._graph, self._arcs, search, levels.ceilings, self._by_vertex["proofs_of"]
        return small_batch.Arrays(self._numbers, *state, sizes, inside, edits), len(edits)

    def _labelled_rows(self, rows: Int64Array, into: Labels) -> Array:
        return into.decode_arcs(rows.ravel())

    def _small_changes(
        self, rows: Array, added: int, in_place: int, ignored: int
    ) -> OrientationChanges:
        return OrientationChanges(rows[:added], rows[added:], ignored, rows[:in_place].copy())

    @property
    def _present_proofs(self) -> Proofs:
        """While the path of small batches is open, its kernel counts their edges."""
        if self._opened is None:
            return self._proofs
        return self._proofs.counted(self._opened[1].inside.tolist())

    def close(self) -> None:
        if self._opened:
            self._proofs = self._committed_proofs = self._present_proofs
        super().close()

    def _move(self, *arguments: Any) -> Self:
        super()._move(*arguments)
        self._committed_proofs = self._proofs
        return self

    def _follow(self, renumbering: Renumbering) -> None:
        self._proofs = self._committed_proofs.renumbered(renumbering.vertices)
        super()._follow(renumbering)

    def _derive(self, live: Int64Array) -> None:
        super()._derive(live)
        self._proofs.mark(self._by_vertex["proofs_of"])
        self._count_inside(live, 1)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | self._proofs.snapshot()

    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None:
        self._proofs = self._committed_proofs = restored_proofs(saved, self.store.vertices.count)
        super()._restore_lists(saved, live)

    def _edges_within(self, dense: Int64Array, pairs: Array) -> Int64Array:
        flags = np.zeros(self.store.vertices.count, np.bool_)
        flags[dense] = True
        return pairs[flags[pairs[:, 0]] & flags[pairs[:, 1]]].astype(np.int64)

    def dense_vertices(self) -> Int64Array:
        """Those of the best proof that have an edge within it."""
        pairs = self.store.pairs(self.store.live_slots())
        return np.unique(self._edges_within(self._present_proofs.best(), pairs))

    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None:
        proofs, pairs, tree = self._present_proofs, self.store.pairs(live), self._levels.ceilings
        inside = [
            len(self._edges_within(each, pairs)) if len(each) else 0 for each in proofs.vertices
        ]
        require(tuple(inside) == proofs.edges, "the edges of a dense subgraph are miscounted")
        require(
            proofs.counted(inside).bound == self.most,
            "the largest out-degree is not proven to be the least possible",
        )
        tails = np.flatnonzero(out_degrees)
        require(
            (out_degrees[tails] <= tree[len(tree) // 2 + tails // ceilings.GROUP]).all(),
            "an out-degree is above its ceiling",
        )
