"""The default coloring: a batch's clashes are found at once, and recolored in parallel rounds."""

from typing import ClassVar

import numpy as np

from batchdyn._core import MOST_EFFORT, ColoringChanges, Labels, Seeds, integer, require
from batchdyn._core.input import Batch
from batchdyn._core.solver.small_pair_batches import SmallPairBatches, shared_number, small_kernel
from batchdyn._core.store import Field, PairStore, Renumbering, generous, grown, map_ahead
from batchdyn.coloring._algorithm import Coloring, changes_of, decoded_rows
from batchdyn_kernels.arrays import Array, Int8Array, Int64Array
from batchdyn_kernels.coloring import clashes, small_batch
from batchdyn_kernels.coloring.rounds import color_touched
from batchdyn_kernels.coloring.shrinking import credit_after, is_worth_shrinking, shrink
from batchdyn_kernels.graph import chains
from batchdyn_kernels.graph.pairs import arcs_to_keys
from batchdyn_kernels.primitives.elementwise import arange, fill
from batchdyn_kernels.primitives.worklist import enlist_all

# Shrinking takes one thread. So a batch earns for at most so many updates, and spends for fewer.
_MOST_EARNING, _MOST_SPENDING = 8192, 512


class Parallel(SmallPairBatches, Coloring):
    FIELDS: ClassVar[dict[str, Field]] = {"heads": Field(np.int64, 0)}
    SMALL_KERNEL, NUMBERS = small_kernel(small_batch.apply), small_batch.NUMBERS
    num_colors = shared_number("in_use")

    def __init__(self, store: PairStore, seeds: Seeds, effort: int = 4) -> None:
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        self._numbers["effort"] = self._effort
        self._numbers["reads"] = self._reads = self._effort * _MOST_SPENDING
        super().__init__(store, seeds)

    def _reset(self) -> None:
        super()._reset()
        self._links, self._pins = np.zeros(0, chains.LINK), 0

    def _fit_lists(self, spare: int = 0) -> None:
        """Its neighbours are in linked lists, and the arrays of the others stay empty."""
        pins, threads = 2 * (self.store.table.used + spare), self._team.size
        if pins > len(self._links):
            self._links = grown(self._links[: self._pins], generous(pins), threads)
        map_ahead(self._links, self._pins, pins, threads)
        self._pins = pins

    @property
    def _chains(self) -> chains.Chains:
        return chains.Chains(self.store.graph.vertices, self._by_vertex["heads"], self._links)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        """The batch's insertions may yet save these vertices' colors."""
        vertices = clashes.unlink(self._chains, self._colors, edges, self._team.size)
        enlist_all(self._colors.touched, np.sort(vertices), self._team.size)
        self._updates += len(edges)

    def _insert(self, edges: Int64Array) -> None:
        clashes.link(self._chains, self._colors, edges, self._team.size)

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        offsets, others = chains.neighbours_of(self._chains, vertices, self._team.size)
        degrees = np.diff(offsets)
        arcs = vertices.repeat(degrees) << 32 | others
        return degrees, self.store.table.find(arcs_to_keys(arcs, self._team.size))

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._updates = 0

    def insert(self, edges: Int64Array) -> None:
        super().insert(edges)
        self._updates += len(edges)

    def finish(self) -> None:
        color_touched(self._chains, self._colors, self.num_colors, self._team.size)
        self._spend(self._effort * min(self._updates, _MOST_EARNING))

    def _spend(self, earned: int) -> None:
        """On fewer colors, once the credit pays for finding the highest and for a move."""
        vertices, reads, tally = self.store.vertices.count, self._reads, self._tally
        tally["credit"] = credit = credit_after(tally["credit"].item(), earned, vertices, reads)
        if is_worth_shrinking(credit, self.num_colors, vertices, reads):
            shrink(self._chains, self._colors, vertices, reads, self._threads_for(self._updates))

    def _open(self, spare: int) -> tuple[small_batch.Arrays, int]:
        self._fit()
        self._fit_lists(spare)
        state = self._chains, self._colors, self._by_vertex["colors"], self._sizes
        scratch = np.zeros(1, chains.LANE), np.empty(2 * self.most_updates, np.int64)
        return small_batch.Arrays(self._numbers, *state, *scratch), 4 * self.most_updates

    def _labelled_rows(self, rows: Int64Array, into: Labels) -> Array:
        return decoded_rows(into, rows[:, 0].copy(), rows[:, 1])

    def _small_changes(
        self, rows: Array, added: int, in_place: int, ignored: int
    ) -> ColoringChanges:
        return changes_of(rows[:added], rows[added:], ignored, in_place)

    def _renumber(self, renumbering: Renumbering) -> None:
        self._pins = 2 * len(renumbering.live)
        fill(self._by_vertex["heads"], 0, self._team.size)
        self._insert(arange(0, self._pins // 2, self._team.size))

    def _check_invariants(self, live: Int64Array, degrees: Int64Array) -> None:
        own = self._by_vertex["heads"][: len(degrees)] >> 32
        require(np.array_equal(own, degrees), "the degrees are miscounted")
        require((self.colors <= degrees).all(), "a vertex's color is above its degree")
        vertices, pairs = np.arange(len(degrees)), self.store.pairs(live).astype(np.int64)
        _, neighbours = chains.neighbours_of(self._chains, vertices, self._team.size)
        listed, due = vertices.repeat(degrees) << 32 | neighbours, pairs << 32 | pairs[:, ::-1]
        require(
            np.array_equal(np.sort(listed), np.sort(due, axis=None)),
            "an edge is not listed at just its two ends",
        )
