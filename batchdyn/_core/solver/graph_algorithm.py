"""What the colorings and orientations share: lists of neighbours, and their rebuilding.

All that a batch can be taken back to stays untouched until `commit`: the store's old slots and
tags, and the fields that are kept. The rest is derived from those, as it is after `load`.
"""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from batchdyn._core.input import Batch
from batchdyn._core.options import Seeds
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.algorithm import Algorithm, Rebuild
from batchdyn._core.store import (
    MAX_VERTICES,
    Field,
    GrowingAdjacency,
    PairStore,
    Renumbering,
    VertexArrays,
)
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.graph.adjacency import Adjacency
from batchdyn_kernels.graph.renumbering import renumber_edges
from batchdyn_kernels.graph.tally import TALLY
from batchdyn_kernels.primitives.elementwise import positions_in

_SAVED_TALLY = "work", "draws", "most", "moves", "credit", "bound", "commits", "rebuilds"


class GraphAlgorithm(Algorithm):
    SECTION = "solution"
    FIELDS: ClassVar[dict[str, Field]] = {}
    IS_INDEXED: ClassVar[bool] = False  # whether a neighbour's entry is found through its pin

    def __init__(self, store: PairStore, seeds: Seeds, fields: dict[str, Field]) -> None:
        self._team, self._fields, self._tally = store.team, fields | self.FIELDS, np.zeros(1, TALLY)
        self._tally["draws"] = seeds.draw()
        self._before: Array | None = None  # the tally, while a batch runs
        self._start_on(store)

    def _start_on(self, store: PairStore) -> None:
        self.store, self._by_vertex = store, VertexArrays(store, self._fields)
        self._reset()
        self._fit()

    def _reset(self) -> None:
        """Make anew what belongs to one store."""
        self._adjacency = GrowingAdjacency(self._team, is_indexed=self.IS_INDEXED)

    def _assemble(self) -> None:
        """The arrays by vertex have grown."""

    def _fit(self) -> None:
        """Make room for all that the store has."""
        if self._by_vertex.fit():
            self._assemble()
        self._fit_lists()

    def _fit_lists(self) -> None:
        self._adjacency.fit_store(self.store, self._by_vertex.capacity)

    @property
    def _graph(self) -> Adjacency:
        return self._adjacency.arrays

    @property
    def most(self) -> int:
        """The largest degree so far, or the largest out-degree now."""
        return self._tally["most"].item()

    def begin(self, batch: Batch) -> None:
        self._before = self._tally.copy()

    def commit(self) -> None:
        self._before = None

    def salvage(self, make: Any) -> Rebuild:
        tally = self._tally.copy() if self._before is None else self._before
        self._reset()  # frees memory
        return partial(self._move, self._by_vertex, tally, None)

    def take_apart(self) -> Rebuild:
        tally = self._tally.copy()
        tally["rebuilds"] += 1
        return partial(self._compact, self._by_vertex, tally)

    def _compact(self, old: VertexArrays, tally: Array, renumbering: Renumbering) -> Self:
        """Renumber the lists in place if that is possible, or else fill new ones alike."""
        if not renumbering.is_compaction:  # a first try has failed, perhaps amid the lists
            return self._move(old, tally, None, renumbering)
        if renumbering.keeps_vertices and self._adjacency.is_tight(renumbering.store):
            self.store = self._by_vertex.store = renumbering.store
            self._renumber(renumbering)
            self._tally["rebuilds"] = tally["rebuilds"]
            return self
        return self._move(old, tally, self._listed_order(), renumbering)

    def _renumber(self, renumbering: Renumbering) -> None:
        renumber_edges(self._graph, renumbering.live, renumbering.slots, self._team.size)
        self._fit()

    def _move(
        self, old: VertexArrays, tally: Array, order: Int64Array | None, renumbering: Renumbering
    ) -> Self:
        live = renumbering.live
        self._tally[:] = tally
        self._start_on(renumbering.store)
        self._by_vertex.take_over(old, renumbering)
        self._follow(renumbering)
        if order is None or not len(live):
            self._derive(np.arange(len(live)))
        else:
            self._derive(positions_in(live, order, self._team.size))
        self._tally["work"], self._before = tally["work"], None
        return self

    def _listed_order(self) -> Any:
        """Of the edges in the lists, if results depend on it."""

    def _follow(self, renumbering: Renumbering) -> None:
        """The kept fields have moved to a new store."""

    @abstractmethod
    def _derive(self, live: Int64Array) -> None:
        """Fill the empty lists with these edges, and derive all else that is not kept."""

    def stats(self) -> dict[str, Any]:
        return {name: self._tally[name].item() for name in ("work", "rebuilds")}

    def snapshot(self) -> Snapshot:
        tally = {name: self._tally[name].item() for name in _SAVED_TALLY}
        return {"tally": tally, **self._by_vertex.snapshot()}

    def restore(self, saved: SnapshotReader) -> None:
        tally = saved.part("tally")
        tally.integer("most", most=MAX_VERTICES)
        for name in _SAVED_TALLY:
            self._tally[name] = tally.integer(name)
        self._fit()
        self._by_vertex.restore(saved)
        self._restore_lists(saved, self.store.live_slots())
        self._tally["work"] = tally.integer("work")

    @abstractmethod
    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None: ...
