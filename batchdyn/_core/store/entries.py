"""An adjacency's entries, spelled out for checks."""

import numpy as np

from batchdyn._core.errors import require
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.graph.adjacency import Adjacency


def pins_of(edges: Int64Array) -> Int64Array:
    return (2 * edges[:, None] + np.arange(2)).ravel()


class Entries:
    def __init__(self, graph: Adjacency) -> None:
        self._graph, self.degrees = graph, graph.headers["length"].astype(np.int64)
        self.vertices = np.arange(len(self.degrees)).repeat(self.degrees)
        firsts = np.cumsum(self.degrees) - self.degrees
        self.indices = np.arange(len(self.vertices)) - firsts[self.vertices]
        self.records = graph.arena[graph.headers["start"][self.vertices] + self.indices]
        self.neighbours, self.pins = self.records["vertex"], self.records["pin"].astype(np.int64)

    def count(self, flags: Array) -> Int64Array:
        """By vertex."""
        return np.bincount(self.vertices[flags], minlength=len(self.degrees))

    def check_pins(self, pins: Int64Array) -> None:
        """That just these, which ascend, are listed, each at its vertex."""
        ends, indices = self._graph.ends, self._graph.indices
        require(
            np.array_equal(np.sort(self.pins), pins)
            and np.array_equal(ends[self.pins], self.vertices)
            and np.array_equal(ends[self.pins ^ 1], self.neighbours),
            "an edge is not listed at just its proper ends",
        )
        require(
            not len(indices) or np.array_equal(indices[self.pins], self.indices),
            "an edge's entry is not where its index says",
        )

    def check_segments(self, stops: Array) -> None:
        borders = np.column_stack([stops.reshape(len(self.degrees), -1), self.degrees])
        require((np.diff(borders, prepend=0) >= 0).all(), "a vertex's segments are out of order")

    def of_twins(self, values: Array) -> Array:
        """For each entry, the value of the same edge's other entry."""
        order, twins = self.pins.argsort(), np.empty_like(values)
        twins[order] = values[order].reshape(-1, 2)[:, ::-1].ravel()
        return twins
