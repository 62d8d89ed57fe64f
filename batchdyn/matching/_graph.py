"""The dynamic matching of a graph."""

from collections.abc import Hashable
from typing import Any

from batchdyn._core.answers import masked_where_missing, only_answer
from batchdyn._core.changes import Changes
from batchdyn._core.inputs import Flat, one_label, read_labels, read_pairs
from batchdyn._core.pair_store import PairStore, pair_keys
from batchdyn._core.strict import check_deletions, check_insertions, refuse
from batchdyn.matching._catalogue import FOR_GRAPHS
from batchdyn.matching._dynamic import MatchingBase
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.graph.pairs import NO_EDGE
from batchdyn_kernels.primitives.hash_table import ABSENT


class DynamicMatching(MatchingBase[PairStore]):
    """A maximal matching of a graph that changes in batches.

    No two matched edges share a vertex, and every other edge meets one of them. That is at least
    half of a maximum matching. By default an update takes O(1) expected amortized work.

    >>> m = DynamicMatching(seed=1)
    >>> m.insert([("ann", "bob")]).added.tolist()
    [['ann', 'bob']]
    >>> changes = m.update(delete=[("bob", "ann")], insert=[("bob", "cy"), ("cy", "cy")])
    >>> changes.added.tolist(), changes.removed.tolist(), changes.ignored
    ([['bob', 'cy']], [['ann', 'bob']], 1)
    >>> m.mate("cy"), m.mate("ann")
    ('bob', None)

    Edges come as a `(k, 2)` array, an iterable of pairs, a two-column DataFrame, a square SciPy
    sparse matrix or a NetworkX graph. Vertices are integers or other hashable labels.

    Args:
        algorithm: `"leveled"` is Blelloch and Brady's, and the fastest. `"augmenting"` keeps a
            nearly maximum matching, and `"maximum"` an exact one. `batchdyn algorithms` lists all.
        seed: One seed gives one result, whatever the threads. `None` draws a fresh one.
        threads: The most threads to use. `None` is all that Numba has.
        strict: Raise on a loop, on inserting what is present and on deleting what is absent.
        parameters: The algorithm's own.
    """

    def __init__(
        self,
        algorithm: str = "leveled",
        seed: int | None = None,
        threads: int | None = None,
        *,
        strict: bool = False,
        **parameters: Any,
    ) -> None:
        super().__init__(PairStore, FOR_GRAPHS, algorithm, seed, threads, strict, parameters)

    def insert(self, edges: Any) -> Changes:
        """Insert a batch of edges."""
        return self.update(insert=edges)

    def delete(self, edges: Any) -> Changes:
        """Delete a batch of edges."""
        return self.update(delete=edges)

    def update(self, delete: Any = None, insert: Any = None) -> Changes:
        """Delete some edges and then insert others, as one batch: all of it, or nothing."""
        deletions, insertions = read_pairs(delete, "delete"), read_pairs(insert, "insert")
        labels = self._vertex_labels
        with self._guard:
            mark = labels.mark()
            try:
                gone = labels.encode(*deletions, add=False)
                new = labels.encode(*insertions, add=True)
                self._store.check_room(len(new) // 2, len(new))
                if self._strict:
                    self._check_strictly(gone, new)
            except BaseException:
                labels.roll_back(mark)
                raise
            return self._apply(gone, (new,) if len(new) else None, (len(gone) + len(new)) // 2)

    def _check_strictly(self, gone: Int64Array, new: Int64Array) -> None:
        deleted, keys = self._store.find(gone), pair_keys(new, self._team)
        check_deletions(deleted, "edge", self._team.size)
        refuse(keys == NO_EDGE, "insert", "the edge is a self-loop")
        check_insertions(keys, self._store.find(new), deleted, "edge", self._team.size)

    def _describe(self, keys: Int64Array) -> Array:
        return self._vertex_labels.decode(self._store.ends_of(keys)).reshape(-1, 2)

    def matching(self) -> Array:
        """The matched edges, in an array of shape `(size, 2)`."""
        with self._guard:
            return self._describe(self._store.keys_of(self._matched_slots()))

    def edges(self) -> Array:
        """The edges that are present, oldest first, in an array of shape `(num_edges, 2)`."""
        with self._guard:
            return self._describe(self._store.keys_of(self._store.table.live_slots()))

    def has_edges(self, edges: Any) -> BoolArray:
        """Whether each edge is present."""
        ends = read_pairs(edges, "edges")
        with self._guard:
            return self._store.find(self._vertex_labels.encode(*ends, add=False)) != ABSENT

    def has_edge(self, u: Hashable, v: Hashable) -> bool:
        """Whether the edge between two vertices is present."""
        return bool(self.has_edges([(u, v)])[0])

    def _mates(self, vertices: Flat) -> tuple[Array, BoolArray]:
        """The partners of the vertices that have one, and which those are."""
        with self._guard:
            codes, slots = self._matches_at(vertices)
            is_matched = slots != ABSENT
            ends = self._store.ends_of(self._store.keys_of(slots[is_matched]))
            return self._vertex_labels.decode(
                ends[::2] ^ ends[1::2] ^ codes[is_matched]
            ), is_matched

    def mate(self, vertex: Hashable) -> Any:
        """The vertex's partner, or `None` if it is free or unknown."""
        return only_answer(*self._mates(one_label(vertex, "vertex")))

    def mates(self, vertices: Any) -> Array:
        """Each vertex's partner, in a masked array: any integer can be a vertex.

        Its `tolist()` has `None` for a free vertex, and `filled(x)` has x.
        """
        return masked_where_missing(*self._mates(read_labels(vertices, "vertices")))
