"""Reads the edges at matches' vertices, in time for which those matches have paid."""

import numpy as np

from batchdyn._core.store import NeighbourStore
from batchdyn.matching._leveled.graphs import level_index
from batchdyn.matching._leveled.graphs.level_index import LevelIndex
from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.neighbour_batches import read_tables
from batchdyn_kernels.graph.neighbour_tables import neighbours_in
from batchdyn_kernels.graph.pairs import LOW_BITS
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.ownership import (
    SAMPLED_THERE,
    Edges,
    are_foreign,
    classify,
)
from batchdyn_kernels.matching.leveled_pairs.state import LOWEST, State


class EdgeReader:
    def __init__(self, store: NeighbourStore) -> None:
        self._store, self.index = store, LevelIndex(store)
        self.edges_read = 0  # unlike `work`, this depends on the index

    def read(self, state: State, matches: Matches, kind: int) -> Edges:
        """All edges at the matches' vertices that are not foreign, and perhaps foreign ones."""
        index, threads = self.index, self._store.team.size
        vertices = matches.edges.view(np.int32).astype(np.int64)
        index.file_arrivals()
        if index.is_in_use and (is_listed := index.are_listed(vertices)).any():
            cells = self._cells_with_index(state, matches, vertices, is_listed)
        else:
            cells = read_tables(self._store.tables, vertices, threads)[0]
        edges = classify(state, matches, cells, kind, threads)
        self.edges_read += len(cells)
        if edges.all_foreign >= level_index.FEWEST_FOREIGN:
            self._list_the_mostly_foreign(vertices, edges.foreign)
        if index.is_in_use:
            self._file(vertices, cells, edges.kinds)
        return edges

    def _cells_with_index(
        self, state: State, matches: Matches, vertices: Int64Array, is_listed: BoolArray
    ) -> Int64Array:
        unlisted, listed = np.flatnonzero(~is_listed), np.flatnonzero(is_listed)
        cells = read_tables(self._store.tables, vertices[unlisted], self._store.team.size)[0]
        # A stolen vertex is at its thief's level, which may be the higher.
        levels = np.maximum(matches.levels[listed // 2], state.heights[vertices[listed]] - LOWEST)
        sources, words = self.index.take(vertices[listed], levels)
        return np.append(
            unlisted[cells >> 32] << 32 | cells & LOW_BITS, listed[sources] << 32 | words
        )

    def _list_the_mostly_foreign(self, vertices: Int64Array, foreign: Int64Array) -> None:
        degrees = self._store.tables.records["degree"][vertices].astype(np.int64)
        is_new = (foreign >= level_index.FEWEST_FOREIGN) & (3 * foreign >= 2 * degrees)
        if is_new.any() and (is_new := is_new & ~self.index.are_listed(vertices)).any():
            self.index.start_listing(vertices[is_new], int(degrees[is_new].sum()))

    def _file(self, vertices: Int64Array, cells: Int64Array, kinds: Int8Array) -> None:
        """An edge in another match's sample is left out, until that match tells of it."""
        pins, neighbours = cells >> 32, neighbours_in(cells)
        own, is_filed = vertices[pins], self.index.are_listed(vertices)[pins]
        is_filed &= kinds != SAMPLED_THERE
        levels = np.maximum(kinds[is_filed], 0).astype(np.int64)
        self.index.file((own << 32 | neighbours)[is_filed], levels)
        self.index.tell((neighbours << 32 | own)[~are_foreign(kinds)])
