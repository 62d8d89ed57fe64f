"""What all colorings keep: the colors now and at the last commit, and how many have each."""

from abc import abstractmethod
from typing import Any

import numpy as np

from batchdyn._core import ColoringChanges, Labels, Seeds, require
from batchdyn._core.input import Input
from batchdyn._core.saving import SnapshotReader
from batchdyn._core.solver import GraphAlgorithm
from batchdyn._core.store import MAX_VERTICES, Field, PairStore
from batchdyn_kernels.arrays import Array, Int32Array, Int64Array
from batchdyn_kernels.coloring import state
from batchdyn_kernels.coloring.state import NO_COLOR, NOBODY, Colors
from batchdyn_kernels.primitives.worklist import new_worklist

_FIELDS = {
    "colors": Field(np.int32, NO_COLOR, is_kept=True, saved=(NO_COLOR, MAX_VERTICES)),
    "newest": Field(np.int32, NO_COLOR),
}


def decoded_rows(labels: Labels, codes: Int64Array, colors: Int64Array) -> Array:
    return labels.with_sides(np.column_stack([labels.decode(codes), colors]), codes)


def changes_of(added: Array, removed: Array, ignored: int, recolored: int) -> ColoringChanges:
    """So many of the first rows are of recolored vertices."""
    vertices = added[:recolored, 0] if added.shape[1] == 2 else added[:recolored, ::2]
    return ColoringChanges(added, removed, ignored, vertices.copy())


class Coloring(GraphAlgorithm):
    def __init__(self, store: PairStore, seeds: Seeds) -> None:
        super().__init__(store, seeds, _FIELDS)

    @property
    def colors(self) -> Int32Array:
        """By vertex, at the last commit."""
        return self._by_vertex["colors"][: self.store.vertices.count]

    def color_of(self, vertex: int) -> int:
        return self._by_vertex["colors"].item(vertex)

    def _reset(self) -> None:
        super()._reset()
        self.num_colors, self._sizes = 0, np.zeros(0, np.int32)
        self._colors = Colors(self._sizes, new_worklist(0), self._sizes, self._tally)

    def _assemble(self) -> None:
        touched = new_worklist(self._by_vertex.capacity, self._colors.touched)
        self._colors = self._colors._replace(of=self._by_vertex["newest"], touched=touched)

    def _fit(self) -> None:
        super()._fit()
        # Degrees are below the capacity. A state may be older than its vertices, and Δ with it.
        if (palette := max(self._by_vertex.capacity, self.most + 1)) > len(self._sizes):
            sizes = np.zeros(palette, np.int32)
            sizes[: len(self._sizes)] = self._sizes
            holders = np.full(palette, NOBODY, np.int32)
            self._sizes, self._colors = sizes, self._colors._replace(holders=holders)

    @abstractmethod
    def _insert(self, edges: Int64Array) -> None:
        """If their ends have different colors, this only lists them."""

    def insert(self, edges: Int64Array) -> None:
        self._fit()
        self._insert(edges)

    def labelled_rows(self, labels: Input, rows: Int64Array) -> Array:
        """From rows of a vertex's number and its color."""
        if self.store.vertices.is_direct and not labels.vertex_labels.needs_decoding:
            return rows
        codes = self.store.vertices.decode(rows[:, 0].copy())
        return decoded_rows(labels.vertex_labels, codes, rows[:, 1])

    def report(self, labels: Input, ignored: int) -> ColoringChanges:
        report = state.report(self._colors, self._by_vertex["colors"], self._team.size)
        self._touched, *rows, self._recolored = report
        added, removed = (self.labelled_rows(labels, each.reshape(-1, 2)) for each in rows)
        return changes_of(added, removed, ignored, self._recolored)

    def commit(self) -> None:
        before, threads = self._by_vertex["colors"], self._team.size
        self.num_colors += state.commit(
            self._colors, before, self._sizes, self._touched, self._recolored, threads
        )
        super().commit()

    def _class_sizes(self) -> Int64Array:
        return np.bincount(self.colors[self.colors != NO_COLOR])

    def _derive(self, live: Int64Array) -> None:
        self._colors.of[:] = self._by_vertex["colors"]
        sizes = self._class_sizes()
        self._sizes[: len(sizes)], self.num_colors = sizes, int(np.count_nonzero(sizes))
        self._insert(live)

    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None:
        self._check_colors(live)
        self._derive(live)

    def stats(self) -> dict[str, Any]:
        return {"recolored": self._tally["moves"].item(), **super().stats()}

    def _check_colors(self, live: Int64Array) -> Int64Array:
        """Return the degrees."""
        pairs, colors = self.store.pairs(live), self.colors
        degrees = np.bincount(pairs.ravel(), minlength=len(colors))
        require(
            np.array_equal(degrees > 0, colors != NO_COLOR),
            "a vertex has an edge and no color, or the reverse",
        )
        require((colors[pairs[:, 0]] != colors[pairs[:, 1]]).all(), "an edge's ends have one color")
        require(degrees.max(initial=0) <= self.most, "a degree is above the largest so far")
        require(colors.max(initial=0) <= self.most, "a color is above the largest degree so far")
        return degrees

    def verify(self) -> None:
        live = self.store.live_slots()
        self.store.check_table(live)
        degrees, sizes = self._check_colors(live), self._class_sizes()
        require(
            np.array_equal(self._sizes[: len(sizes)], sizes)
            and self.num_colors == np.count_nonzero(sizes),
            "the colors are miscounted",
        )
        require(np.array_equal(self._colors.of[: len(degrees)], self.colors), "a change was lost")
        self._check_invariants(live, degrees)

    @abstractmethod
    def _check_invariants(self, live: Int64Array, degrees: Int64Array) -> None:
        """Those beyond a proper coloring."""
