"""What all matching algorithms but `leveled` share: arrays by vertex, and their compaction."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.saving import Counters, Snapshot, SnapshotReader, counters_of
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import EdgeStore, Field, Renumbering, VertexArrays
from batchdyn.matching._algorithm import Log
from batchdyn.matching._by_slots import BySlots
from batchdyn_kernels.arrays import Int32Array, Int64Array
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.primitives.elementwise import positions_in
from batchdyn_kernels.primitives.hash_table import DEAD


class PlainMatching(BySlots):
    FIELDS: ClassVar[dict[str, Field]] = {}
    COUNTERS: ClassVar[Counters] = {}

    def __init__(self, store: EdgeStore, seeds: Seeds) -> None:
        self._team, self._work, self._rebuilds = store.team, 0, 0
        self._fields = {"match_of": Field(np.int32, FREE, is_kept=True), **self._own_fields()}
        self._counters = {"work": "_work", "rebuilds": "_rebuilds", **self.COUNTERS}
        self._start_on(store)

    def _own_fields(self) -> dict[str, Field]:
        return self.FIELDS

    def _start_on(self, store: EdgeStore) -> None:
        self.store, self._by_vertex = store, VertexArrays(store, self._fields)
        self._reset()
        self._fit_vertices()

    def _reset(self) -> None:
        """Make anew what belongs to one store."""

    def _assemble(self) -> None:
        """The arrays by vertex have grown."""

    def _fit_vertices(self) -> None:
        if self._by_vertex.fit():
            self._assemble()

    @property
    def match_of(self) -> Int32Array:
        return self._by_vertex["match_of"][: self.store.vertices.count]

    def take_apart(self) -> Rebuild:
        return partial(self._move, self._by_vertex)

    def _move(self, old: VertexArrays, renumbering: Renumbering) -> Self:
        self._start_on(renumbering.store)
        self._by_vertex.take_over(old, renumbering)
        if len(renumbering.live):
            matched = self.matched_vertices()
            slots = self.match_of[matched].astype(np.int64)
            self.match_of[matched] = positions_in(renumbering.live, slots, self._team.size)
        self._derive(renumbering)
        self._rebuilds += 1
        return self

    @abstractmethod
    def _derive(self, renumbering: Renumbering) -> None:
        """Derive the rest from the kept fields, for the edges of a new store."""

    def _remains(self) -> tuple[Int64Array, Log]:
        return self._by_vertex["match_of"].astype(np.int64), ([], [])

    def stats(self) -> dict[str, Any]:
        return {"work": self._work, "rebuilds": self._rebuilds}

    def snapshot(self) -> Snapshot:
        return {
            "matched": self.matched_slots().astype(np.int32),
            "capacity": self._by_vertex.capacity,
            **counters_of(self, self._counters),
            **self._by_vertex.snapshot(),
        }

    def restore(self, saved: SnapshotReader) -> None:
        store, count = self.store, self.store.vertices.count
        self._by_vertex.grow_to(saved.integer("capacity", count + 1, 2 * count + 1))
        self._assemble()
        saved.set_counters(self, self._counters)
        self._by_vertex.restore(saved)
        matched = saved.indices("matched", store.table.used)
        vertices, sources = list_pins(store.graph, matched, self._team.size)
        is_live = (store.table.arrays.tags[matched] != DEAD).all()
        saved.check(is_live and (np.bincount(vertices) <= 1).all(), "matched", "is no matching")
        self.match_of[vertices], self.size = matched[sources], len(matched)
