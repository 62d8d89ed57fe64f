"""The dynamic orientation of a graph."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from batchdyn._core import InputError, OrientationChanges
from batchdyn._core.input import Flat, PairInput, one_label, read_labels
from batchdyn._core.solver import DynamicGraph, figure, query
from batchdyn.orientation._catalogue import ALGORITHMS
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.orientation.arcs import are_adjacent, spell_out
from batchdyn_kernels.primitives.hash_table import ABSENT


def _is_one_vertex(vertices: Any) -> bool:
    if isinstance(vertices, np.generic) or hasattr(vertices, "as_py"):
        return True
    is_many = isinstance(vertices, range) or hasattr(vertices, "__array__")
    return isinstance(vertices, Hashable) and not is_many and not hasattr(vertices, "__next__")


class DynamicOrientation(DynamicGraph[OrientationChanges]):
    """A direction for each edge of a graph that changes in batches, with few leaving any vertex.

    By default the largest out-degree is the least possible after every batch.

    >>> o = DynamicOrientation()
    >>> _ = o.insert([(0, 1), (0, 2), (0, 3), (1, 2)])
    >>> o.max_out_degree, o.out_neighbors(3).tolist(), o.adjacent(0, [3, 4]).tolist()
    (1, [0], [True, False])
    >>> _ = o.insert([(1, 3)])
    >>> o.max_out_degree, o.dense_subgraph().tolist()
    (2, [0, 1, 2, 3])

    It takes edges and labels as `DynamicMatching` does.

    Args:
        algorithm: `"optimal"`, or a heuristic. `batchdyn algorithms` lists all.
        seed: One seed gives one result, whatever the threads. `None` draws a fresh one.
        threads: The most threads to use. `None` is all cores that the process may use.
        strict: Raise on a loop, on inserting what is present and on deleting what is absent.
        parameters: The algorithm's own.
    """

    def __init__(
        self,
        algorithm: str = "optimal",
        seed: int | None = None,
        threads: int | None = None,
        *,
        strict: bool = False,
        **parameters: Any,
    ) -> None:
        super().__init__(ALGORITHMS, PairInput, algorithm, seed, threads, strict, parameters)

    @property
    @figure
    def max_out_degree(self) -> int:
        """The most arcs that leave one vertex."""
        return self._algorithm.most

    @property
    @figure
    def is_optimal(self) -> bool:
        """Whether the algorithm guarantees that no orientation has a lower `max_out_degree`."""
        return self._algorithm.is_optimal

    @query
    def arcs(self) -> Array:
        """Each edge's tail and head, in shape `(num_edges, 2)` and in the order of `edges()`."""
        pins = self._algorithm.tail_pins(self._store.live_slots())
        return self._labelled(spell_out(self._store.graph.vertices, pins, self._team.size)).reshape(
            -1, 2
        )

    def out_neighbors(self, vertex: Hashable) -> Array:
        """The heads of the arcs that leave a vertex."""
        return self._solver.glance(self._out_neighbors, vertex)

    def _out_neighbors(self, vertex: Any) -> Array:
        number, lists = self._number(vertex), self._algorithm.out_lists
        start, length, _ = lists.headers.item(number) if number != ABSENT else (0, 0, 0)
        heads, codes = lists.arena["vertex"][start : start + length], self._store.vertices.codes
        labels = self._solver.input.vertex_labels
        return labels.decode(codes[heads] if len(codes) else heads.astype(np.int64))

    out_neighbours = out_neighbors

    @query
    def _out_degrees(self, vertices: Flat) -> Int64Array:
        numbers, lengths = self._numbers(vertices), self._algorithm.out_lists.headers["length"]
        return np.where(numbers != ABSENT, lengths[numbers], 0).astype(np.int64)

    def out_degrees(self, vertices: Any) -> Int64Array:
        """For each vertex, the number of arcs that leave it."""
        return self._out_degrees(read_labels(vertices, "vertices"))

    def out_degree(self, vertex: Hashable) -> int:
        """The number of arcs that leave one vertex."""
        return self._solver.glance(self._out_degree, vertex)

    def _out_degree(self, vertex: Any) -> int:
        number = self._number(vertex)
        return 0 if number == ABSENT else self._solver.algorithm.out_lists.headers.item(number)[1]

    def adjacent(self, u: Any, v: Any) -> Any:
        """Whether an edge joins `u` and `v`, as the arcs that leave those two tell.

        Either may be a list or an array of vertices, and then the answer is an array. A tuple is
        one vertex.
        """
        if (is_present := self._solver.glance(self._has_plain_edge, u, v)) is not None:
            return is_present
        are_single = _is_one_vertex(u), _is_one_vertex(v)
        flats = [
            (one_label if is_single else read_labels)(vertices, name)
            for vertices, name, is_single in zip((u, v), "uv", are_single, strict=True)
        ]
        flags = self._are_adjacent(flats, any(are_single))
        return bool(flags[0]) if all(are_single) else flags

    @query
    def _are_adjacent(self, flats: list[Flat], may_broadcast: bool) -> BoolArray:
        ones, others = map(self._numbers, flats)
        if len(ones) != len(others):
            if not may_broadcast:
                raise InputError(f"u has {len(ones):,} vertices, but v has {len(others):,}")
            ones, others = (each.copy() for each in np.broadcast_arrays(ones, others))
        return are_adjacent(self._algorithm.out_lists, ones, others, self._team.size)

    @query
    def dense_subgraph(self) -> Array:
        """Vertices with more than `max_out_degree - 1` edges each among them. For `optimal` only.

        However those edges point, one of the vertices gets `max_out_degree` of them.
        """
        if not self._algorithm.is_optimal:
            raise InputError(f"{self._name} keeps no proof; choose the algorithm 'optimal'")
        return self._labelled(self._algorithm.dense_vertices())

    @figure
    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} ({self._name}): out-degrees up to {self.max_out_degree:,}"
            f" on {self.num_edges:,} edges>"
        )
