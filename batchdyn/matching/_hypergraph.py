"""The dynamic matching of a hypergraph."""

from collections.abc import Hashable, Mapping
from typing import Any

from batchdyn._core.changes import Changes
from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.hyperedge_batch import only_new, read_insertions
from batchdyn._core.hyperedge_store import HyperedgeStore
from batchdyn._core.inputs import Flat, read_labels
from batchdyn._core.labels import Labels
from batchdyn._core.ragged import Ragged
from batchdyn._core.strict import check_deletions, check_insertions
from batchdyn.matching._dynamic import MatchingBase, masked_where_missing
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.graph.rows import as_sets
from batchdyn_kernels.primitives.hash_table import ABSENT


class DynamicHypergraphMatching(MatchingBase[HyperedgeStore]):
    """A maximal matching of a hypergraph that changes in batches. Each edge has an id.

    No two matched edges share a vertex, and every other edge meets one of them. If no edge has
    more than r vertices, that is at least 1/r of a maximum matching, and an update takes O(r³)
    expected amortized work.

    >>> h = DynamicHypergraphMatching(seed=1)
    >>> h.insert([10], [(0, 1, 2)]).added
    array([10])
    >>> h.insert({11: (2, 3)}).added
    array([], dtype=int64)
    >>> h.delete([10]).added
    array([11])
    >>> h.matched_edge(2), h.matched_edge(0)
    (11, None)

    Edges come as a `(k, r)` array, an iterable of iterables, a SciPy sparse matrix with one row
    each, or a `Ragged`. The arguments are those of `DynamicMatching`.
    """

    def __init__(
        self,
        seed: int | None = None,
        threads: int | None = None,
        *,
        algorithm: str = "leveled",
        strict: bool = False,
        **parameters: Any,
    ) -> None:
        super().__init__(HyperedgeStore, algorithm, seed, threads, strict, parameters)
        self._id_labels = Labels()

    def insert(self, ids: Any, edges: Any = None) -> Changes:
        """Insert a batch of edges: ids and each one's vertices, or one mapping between them."""
        if edges is None and not isinstance(ids, Mapping):
            raise InputTypeError("insert takes the ids and then the edges, or one mapping")
        return self.update(insert=ids if edges is None else (ids, edges))

    def delete(self, ids: Any) -> Changes:
        """Delete a batch of edges."""
        return self.update(delete=ids)

    def update(self, delete: Any = None, insert: Any = None) -> Changes:
        """Delete some ids and then insert `(ids, edges)`, as one batch: all of it, or nothing."""
        deletions = read_labels(delete, "delete")
        insertions, (offsets, vertices) = read_insertions(insert)
        with self._guard:
            store, threads = self._store, self._team.size
            marks = self._id_labels.mark(), self._vertex_labels.mark()
            try:
                gone = self._id_labels.encode(*deletions, add=False)
                ids = self._id_labels.encode(*insertions, add=True)
                rows = as_sets(offsets, self._vertex_labels.encode(*vertices, add=True), threads)
                store.check_room(len(ids), len(rows.values))
                if self._strict:
                    deleted = store.table.find(gone)
                    check_deletions(deleted, threads)
                    check_insertions(ids, store.table.find(ids), deleted, threads)
                new = only_new(store, ids, rows, gone) if len(ids) else None
            except BaseException:
                self._id_labels.roll_back(marks[0])
                self._vertex_labels.roll_back(marks[1])
                raise
            return self._apply(gone, new, len(gone) + len(ids))

    def _describe(self, keys: Int64Array) -> Array:
        return self._id_labels.decode(keys)

    def _forget_unused_labels(self) -> None:
        super()._forget_unused_labels()
        if self._id_labels.has_names:
            self._id_labels.keep_only(self._store.keys_of(self._store.table.live_slots()))

    def matching(self) -> Array:
        """The ids of the matched edges."""
        with self._guard:
            return self._describe(self._store.keys_of(self._matched_slots()))

    def ids(self) -> Array:
        """The ids of the edges that are present, oldest first."""
        with self._guard:
            return self._describe(self._store.keys_of(self._store.table.live_slots()))

    def edges(self, ids: Any = None) -> Ragged:
        """The vertices of these edges, or of all in the order of `ids()`."""
        wanted = read_labels(ids, "ids")
        with self._guard:
            slots = self._store.table.live_slots() if ids is None else self._find(wanted)
            if (slots == ABSENT).any():
                raise InputError(f"{wanted.where(int(slots.argmin()))}: no edge has this id")
            offsets, codes = self._store.rows_of(slots)
            return Ragged(offsets, self._vertex_labels.decode(codes))

    def _find(self, ids: Flat) -> Int64Array:
        return self._store.table.find(self._id_labels.encode(*ids, add=False))

    def has_edges(self, ids: Any) -> BoolArray:
        """Whether each id is present."""
        wanted = read_labels(ids, "ids")
        with self._guard:
            return self._find(wanted) != ABSENT

    def _matched_ids(self, vertices: Flat) -> tuple[Array, BoolArray]:
        with self._guard:
            _, slots = self._matches_at(vertices)
            is_matched = slots != ABSENT
            return self._describe(self._store.keys_of(slots[is_matched])), is_matched

    def matched_edge(self, vertex: Hashable) -> Any:
        """The id of the matched edge that holds the vertex, or `None` if it is free or unknown."""
        ids, _ = self._matched_ids(Flat([vertex], lambda _: "vertex"))
        return ids.tolist()[0] if len(ids) else None

    def matched_edges(self, vertices: Any) -> Array:
        """`matched_edge` for many vertices, in an array that is masked at the free ones."""
        return masked_where_missing(*self._matched_ids(read_labels(vertices, "vertices")))
