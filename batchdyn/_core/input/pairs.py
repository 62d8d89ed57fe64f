"""From a caller's batch of a graph's edges to one that the store can take as it is."""

from typing import Any

import numpy as np

from batchdyn._core.input.arguments import Flat, read_pairs
from batchdyn._core.input.batch import Batch, Input
from batchdyn._core.input.strict import check_deletions, check_insertions, refuse
from batchdyn._core.store import PairStore, pair_keys
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int64Array
from batchdyn_kernels.graph.pairs import NO_EDGE

_INT64 = np.dtype(np.int64)


class PairInput(Input):
    STORE = PairStore

    def read(self, delete: Any, insert: Any) -> tuple[Flat, Flat]:
        return read_pairs(delete, "delete"), read_pairs(insert, "insert")

    def check(self, store: PairStore, flattened: tuple[Flat, Flat]) -> Batch:
        with self.vertex_labels.tentatively():
            gone = self.vertex_labels.encode(*flattened[0], add=False)
            new = self.vertex_labels.encode(*flattened[1], add=True)
            store.check_room(len(new) // 2, len(new))
            if self.is_strict:
                deleted, keys = store.find(gone), pair_keys(new, self._team)
                check_deletions(deleted, "edge", self._team.size)
                refuse(keys == NO_EDGE, "insert", "the edge is a self-loop")
                check_insertions(keys, store.find(new), deleted, "edge", self._team.size)
        return Batch(gone, new if len(new) else None, (len(gone) + len(new)) // 2)

    def plain_ends(self, edges: Any, most: int) -> Int64Array | None:
        """`read` and `check` for a few edges in the commonest forms, in a tenth of the time.

        It changes nothing, and gives `None` for all else: new names, say, or bad input.
        """
        kind = type(edges)
        if edges is None:
            return NO_INTEGERS
        if kind is np.ndarray:
            is_plain = edges.dtype.kind == "i" and edges.shape[1:] == (2,) and edges.size <= most
            return edges.astype(_INT64, "C").ravel() if is_plain else None
        if (kind is not list and kind is not tuple) or 2 * len(edges) > most:
            return None
        ends: list[Any] = []
        for row in edges:
            if type(row) is np.ndarray and row.dtype.kind == "i":
                row = row.tolist()
            if (type(row) is not tuple and type(row) is not list) or len(row) != 2:
                return None
            ends += row
        return self.vertex_labels.known_codes(ends)

    def labelled_ends(self, codes: Int64Array) -> Array:
        return self.vertex_labels.decode(codes).reshape(-1, 2)

    def labelled_edges(self, store: PairStore, keys: Int64Array) -> Array:
        return self.labelled_ends(store.ends_of(keys))
