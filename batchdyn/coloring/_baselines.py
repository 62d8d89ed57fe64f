"""The four sequential colorings that Henzinger and Noe compare."""

from abc import abstractmethod
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from batchdyn._core import require
from batchdyn._core.solver import one_by_one
from batchdyn._core.store import Entries, Field, pins_of, zeros
from batchdyn.coloring._algorithm import Coloring
from batchdyn_kernels.arrays import Array, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.coloring import count, hierarchical, random_rank, recurse
from batchdyn_kernels.coloring.counts import CELL, move_counts
from batchdyn_kernels.graph.segments import Segments
from batchdyn_kernels.primitives.worklist import new_worklist

# A table of counts grows when it could be two thirds full.
_LEAST_CELLS, _NEW_CELLS = 1.5, 3


class _Sequential(Coloring):
    IS_INDEXED = True
    KERNELS: ModuleType

    @abstractmethod
    def _state(self) -> Any:
        """The kernels' argument between the colors and the edges."""

    def _run(self, kernel: Any, edges: Int64Array) -> None:
        one_by_one(kernel, (self._graph, self._colors, self._state()), edges)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        self._run(self.KERNELS.delete, edges)

    def _insert(self, edges: Int64Array) -> None:
        self._run(self.KERNELS.insert, edges)

    def _check_invariants(self, live: Int64Array, degrees: Int64Array) -> None:
        self._check_entries(Entries(self._graph), live, degrees)

    def _check_entries(self, entries: Entries, live: Int64Array, degrees: Int64Array) -> None:
        entries.check_pins(pins_of(live))


class Recurse(_Sequential):
    KERNELS = recurse

    def _assemble(self) -> None:
        super()._assemble()
        self._waiting = new_worklist(self._by_vertex.capacity)

    def _state(self) -> Any:
        return self._waiting


class _Counting(_Sequential):
    COUNTS_PER_EDGE = 2

    def _reset(self) -> None:
        super()._reset()
        self._counts = np.zeros(1, CELL)

    def _fit(self) -> None:
        super()._fit()
        needed = self.COUNTS_PER_EDGE * self.store.num_edges
        if _LEAST_CELLS * needed >= len(self._counts):
            counts = zeros(min(_NEW_CELLS * needed + 1, 1 << 32), CELL)
            move_counts(self._counts, counts)
            self._counts = counts

    def _check_counts(self, vertices: Array, neighbours: Array) -> None:
        """Each of these vertices counts that neighbour's color."""
        cells = self._counts[self._counts["count"] > 0]
        counted = cells["vertex"].astype(np.int64) << 32 | cells["color"]
        due = vertices.astype(np.int64) << 32 | self.colors[neighbours]
        require(
            np.array_equal(np.sort(counted.repeat(cells["count"])), np.sort(due)),
            "the neighbours' colors are miscounted",
        )


class Count(_Counting):
    KERNELS = count

    def _state(self) -> Any:
        return self._counts

    def _check_entries(self, entries: Entries, live: Int64Array, degrees: Int64Array) -> None:
        super()._check_entries(entries, live, degrees)
        self._check_counts(entries.vertices, entries.neighbours)


class RandomRank(_Counting):
    KERNELS, COUNTS_PER_EDGE = random_rank, 1
    FIELDS: ClassVar[dict[str, Field]] = {
        "ranks": Field(np.int32, is_kept=True, saved=(0, random_rank.RANKS - 1)),
        "degrees": Field(np.int32),
        "scratch": Field(np.int64),
    }

    def _assemble(self) -> None:
        super()._assemble()
        self._visited = new_worklist(self._by_vertex.capacity)

    def _state(self) -> Any:
        ranks, degrees, scratch = map(self._by_vertex.__getitem__, self.FIELDS)
        return random_rank.State(self._counts, ranks, degrees, self._visited, scratch)

    def _check_entries(self, entries: Entries, live: Int64Array, degrees: Int64Array) -> None:
        ranks = self._by_vertex["ranks"][self.store.pairs(live)]
        entries.check_pins(2 * live + (ranks[:, 0] <= ranks[:, 1]))
        self._check_counts(entries.neighbours, entries.vertices)
        own = self._by_vertex["degrees"][: len(degrees)]
        require(np.array_equal(own, degrees), "the degrees are miscounted")


class Hierarchical(_Counting):
    KERNELS = hierarchical
    FIELDS: ClassVar[dict[str, Field]] = {
        "levels": Field(np.int8, is_kept=True, saved=(0, 127)),
        "times": Field(np.int64, is_kept=True, saved=(0, (1 << 63) - 1)),
        "scratch": Field(np.int64),
    }

    def _reset(self) -> None:
        super()._reset()
        self._segments = Segments(np.zeros(0, np.int32), 1)

    def _assemble(self) -> None:
        """At the top level, any vertex has few enough neighbours."""
        super()._assemble()
        top = 0
        while hierarchical.BASE ** (top + 1) < self._by_vertex.capacity:
            top += 1
        old, classes = self._segments.stops.reshape(-1, self._segments.classes), top + 2
        stops = zeros(self._by_vertex.capacity * classes, np.int32)
        rows = stops.reshape(-1, classes)[: len(old)]
        rows[:, : old.shape[1]], rows[:, old.shape[1] :] = old, old[:, -1:]
        self._segments = Segments(stops, classes)

    def _derive(self, live: Int64Array) -> None:
        levels = self._by_vertex["levels"]
        np.minimum(levels, self._segments.classes - 2, out=levels)
        super()._derive(live)

    def _state(self) -> Any:
        fields = map(self._by_vertex.__getitem__, self.FIELDS)
        return hierarchical.State(self._counts, self._segments, *fields)

    def _check_entries(self, entries: Entries, live: Int64Array, degrees: Int64Array) -> None:
        super()._check_entries(entries, live, degrees)
        levels, (stops, width) = self._by_vertex["levels"], self._segments
        is_up: BoolArray = levels[entries.neighbours] >= levels[entries.vertices]
        self._check_counts(entries.vertices[is_up], entries.neighbours[is_up])
        entries.check_segments(stops)
        ends = entries.vertices * width + (1 + levels[entries.neighbours]) * is_up
        starts = np.where(is_up, stops[ends - 1], 0)
        is_within = (starts <= entries.indices) & (entries.indices < stops[ends])
        require(is_within.all(), "a neighbour is not in the class of its level")
