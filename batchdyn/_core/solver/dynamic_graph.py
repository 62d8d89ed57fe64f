"""What every dynamic class on a graph takes, and tells of its edges."""

from collections.abc import Hashable
from typing import Any, Generic, TypeVar

from batchdyn._core.changes import Changes
from batchdyn._core.input import Flat, read_labels, read_pairs
from batchdyn._core.saving import SnapshotReader
from batchdyn._core.solver.by_vertex import degrees_and_slots, neighbours
from batchdyn._core.solver.dynamic import Dynamic, figure, query
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.primitives.hash_table import ABSENT

Result = TypeVar("Result", bound=Changes)


class DynamicGraph(Dynamic, Generic[Result]):
    def update(self, delete: Any = None, insert: Any = None) -> Result:
        """Delete some edges and then insert others, as one batch: all of it, or nothing."""
        return self._solver.update(delete, insert)

    def insert(self, edges: Any) -> Result:
        """Insert a batch of edges."""
        return self.update(None, edges)

    def delete(self, edges: Any) -> Result:
        """Delete a batch of edges."""
        return self.update(edges)

    def delete_vertices(self, vertices: Any, side: str = "left") -> Result:
        """Delete all edges at these vertices, as one batch, at a cost in step with those edges.

        A vertex that has no edge, or that is named again, counts as one ignored update.
        """
        return self._solver.delete_vertices(read_labels(vertices, "vertices"), side)

    @classmethod
    def _more_arguments(cls, saved: SnapshotReader) -> dict[str, Any]:
        return {"bipartite": saved.value("bipartite", bool)} if "bipartite" in saved else {}

    @property
    def bipartite(self) -> bool:
        """Whether an edge's first vertex is on a left side, and its second on a right side."""
        return self._solver.input.is_bipartite

    @property
    @figure
    def num_edges(self) -> int:
        """The number of edges that are present."""
        return self._store.num_edges

    @query
    def edges(self) -> Array:
        """The edges that are present, oldest first, in an array of shape `(num_edges, 2)`."""
        return self._edges_in(self._store.live_slots())

    @query
    def neighbors(self, vertex: Hashable, side: str = "left") -> Array:
        """The other ends of a vertex's edges, oldest first. An unknown vertex has none."""
        return self._labelled(neighbours(self._algorithm, self._number(vertex, side)))

    @query
    def _degrees(self, vertices: Flat, side: str) -> Int64Array:
        return degrees_and_slots(self._algorithm, self._numbers(vertices, side))[0]

    def degrees(self, vertices: Any, side: str = "left") -> Int64Array:
        """The number of edges at each of these vertices. An unknown vertex has none."""
        return self._degrees(read_labels(vertices, "vertices"), side)

    @query
    def _are_present(self, ends: Flat) -> BoolArray:
        codes = self._solver.input.vertex_labels.encode_ends(*ends, add=False)
        return self._store.find(codes) != ABSENT

    def has_edges(self, edges: Any) -> BoolArray:
        """Whether each edge is present."""
        return self._are_present(read_pairs(edges, "edges", self.bipartite))

    def has_edge(self, u: Hashable, v: Hashable) -> bool:
        """Whether the edge between two vertices is present. On two sides, `u` is the left one."""
        is_present = self._solver.glance(self._has_plain_edge, u, v)
        return bool(self.has_edges([(u, v)])[0]) if is_present is None else is_present

    def _has_plain_edge(self, u: Any, v: Any) -> bool | None:
        solver = self._solver
        if not (type(u) is type(v) is int and 0 <= u | v < solver.input.own_stop):
            u, v = map(solver.input.vertex_labels.plain_code, (u, v))
            if u is None or v is None:
                return None
            if solver.input.is_bipartite:
                v |= RIGHT
        store = solver.algorithm.store
        vertices = store.vertices
        one, other = vertices.number_of(u), vertices.number_of(v)
        return store.has_pair(one, other) if one != ABSENT != other else False
