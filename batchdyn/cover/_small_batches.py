"""The maintained cover's small batches, each in a single kernel call."""

from typing import Any

import numpy as np

from batchdyn._core import Changes, Labels
from batchdyn._core.store import GrowingLists, Hyperedges, KeyTable
from batchdyn._core.total import Total
from batchdyn.cover._bound import LowerBound
from batchdyn.cover._instance import Instance, Schedule
from batchdyn.cover._sets import FORBIDDEN
from batchdyn.cover._state import State
from batchdyn.matching._leveled.hypergraphs.small_batches import SmallBatchPath
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.cover import small_batch
from batchdyn_kernels.cover.small_batch import Arrays, Prices
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.runtime.undispatched import Undispatched


class CoverPath(SmallBatchPath):
    _kernel = Undispatched(small_batch.apply)

    def __init__(
        self, instance: Instance, state: State, bound: LowerBound, total: Total, schedule: Schedule
    ) -> None:
        super().__init__(instance.matching.structure)
        self._instance, self._state, self._bound, self._total = instance, state, bound, total
        self._schedules = schedule.tally, bound.schedule.tally

    def apply(
        self, gone: Int64Array, new: Any, least: int, into: Any, updates: int = 0
    ) -> Changes | None:
        if self._arrays is None or (self._minds_the_shelf and self._needs_the_shelf(gone, *new)):
            return None
        return super().apply(gone, new, least, into, updates)

    def _needs_the_shelf(self, gone: Int64Array, ids: Int64Array, rows: Rows) -> bool:
        """The kernel knows nothing of it."""
        given, shelf = self._instance.given, self._instance.store.shelf
        is_shelved = (shelf.find(np.append(gone, ids)) != ABSENT).any()
        return bool(is_shelved or FORBIDDEN in given.rules_of(rows.values))

    def _labels_of_changes(self, into: Any) -> Labels:
        return into.vertex_labels

    def _make_room(self, new: Hyperedges) -> None:
        super()._make_room(new)
        self._instance.fit_sets()
        self._bound.fit(len(new.ids))
        self._state.fit(len(new.ids))

    def _growing_lists(self) -> list[GrowingLists]:
        return [*super()._growing_lists(), self._state.members]

    def _gather_arrays(self) -> Arrays:
        instance, state, tally = self._instance, self._state, self._instance.tally
        self._minds_the_shelf = bool(
            instance.store.shelf.num_edges or instance.given.census.forbidden
        )
        state.follow_members()
        sets, by_slot = len(instance.costs), (state.cover.holders, self._bound.dual.payments)
        matching = super()._gather_arrays()
        room = matching.store.tally
        room["vertex_room"] = min(room["vertex_room"].item(), sets)
        room["slot_room"] = min(room["slot_room"].item(), *map(len, by_slot))
        for name in ("least_cost", "costs_are_equal", "costs_are_whole"):
            tally[name] = getattr(instance, name)
        return Arrays(
            tally,
            self._schedules,
            matching,
            state.cover,
            state.members.tally,
            state.offers,
            state.reported,
            self._bound.dual,
            self._prices(),
            self._total.parts,
            Heap(np.empty(sets), np.empty(sets, np.int64)),
            np.empty(sets + 1, np.int64),
        )

    def _prices(self) -> Prices:
        given, no_table = self._instance.given, KeyTable(self._instance.team)
        if given.are_plain:
            return Prices(no_table.arrays, np.empty(0), given.usual)
        self._instance.tally["priced_sets"] = given.index.count
        return Prices((given.index.table or no_table).arrays, given.costs, given.usual)
