"""The default coloring: a batch's clashes are found at once, and recolored in parallel rounds."""

from typing import ClassVar

import numpy as np

from batchdyn._core import MOST_EFFORT, Seeds, integer, require
from batchdyn._core.input import Batch
from batchdyn._core.store import Field, PairStore, Renumbering, generous, grown, map_ahead
from batchdyn.coloring._algorithm import Coloring
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.coloring import clashes
from batchdyn_kernels.coloring.rounds import color_touched
from batchdyn_kernels.coloring.shrinking import COLORS_PER_READ, shrink
from batchdyn_kernels.graph import chains
from batchdyn_kernels.primitives.elementwise import arange, fill

# Shrinking takes one thread. So a batch earns for at most so many updates, and spends for fewer.
_MOST_EARNING, _MOST_SPENDING = 8192, 512


class Parallel(Coloring):
    FIELDS: ClassVar[dict[str, Field]] = {"heads": Field(np.int64, 0)}

    def __init__(self, store: PairStore, seeds: Seeds, effort: int = 4) -> None:
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        super().__init__(store, seeds)

    def _reset(self) -> None:
        super()._reset()
        self._links, self._pins = np.zeros(0, chains.LINK), 0

    def _fit_lists(self) -> None:
        """Its neighbours are in linked lists, and the arrays of the others stay empty."""
        pins, threads = 2 * self.store.table.used, self._team.size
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
        clashes.touch(self._colors, np.sort(vertices))
        self._updates += len(edges)

    def _insert(self, edges: Int64Array) -> None:
        clashes.link(self._chains, self._colors, edges, self._team.size)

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
        vertices, reads = self.store.vertices.count, self._effort * _MOST_SPENDING
        price = vertices // COLORS_PER_READ
        self._tally["credit"] = credit = min(
            self._tally["credit"].item() + earned, 8 * (price + reads)
        )
        # A move may read a neighbour of each color, and one that is cut short is wasted.
        if reads and credit > 2 * price + min(self.num_colors**2, reads):
            shrink(self._chains, self._colors, vertices, reads, self._team.size)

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
