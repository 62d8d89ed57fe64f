"""The elements and their sets, with the maximal matching that certifies a cover."""

from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.saving import Snapshot, SnapshotReader, counters_of
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import grown, tallied
from batchdyn.cover._edit import Edit
from batchdyn.cover._sets import Sets
from batchdyn.cover._store import ElementStore
from batchdyn.matching._leveled.hypergraphs.matching import HypergraphLeveled
from batchdyn_kernels.arrays import NO_INTEGERS, Float64Array, Int64Array
from batchdyn_kernels.cover.tally import SCHEDULE, SETS_PER_PIN, TALLY
from batchdyn_kernels.graph.incidence import count_pins
from batchdyn_kernels.primitives.hash_table import ABSENT

# A change of sets that reaches one pin in so many leaves little as it was, and pays for a pass.
_SWEEPING = 4


class Step(NamedTuple):
    """What a batch did to the instance, in slots of elements."""

    deleted: Int64Array
    inserted: Int64Array
    pins: int  # of both, and of the other elements of the sets that have changed
    made: Int64Array  # matches, some perhaps lost again
    lost: Int64Array
    edit: Edit | None  # if it has changed any sets
    sets: Int64Array  # the numbers of those


class Instance:
    """An element is the hyperedge of its sets, so a set is a vertex of the store."""

    num_sets, matched_sets = tallied("sets"), tallied("matched_sets")
    updated_pins = tallied("updated_pins")

    def __init__(self, store: ElementStore, seeds: Seeds, given: Sets) -> None:
        self.team, self.given = store.team, given
        self.tally = np.zeros(1, TALLY)  # which all parts of the cover share
        self._new_matching = partial(HypergraphLeveled, seeds=seeds)
        self.adopt(self._new_matching(store))

    def adopt(self, matching: Any) -> None:
        """Elements and sets get the numbers of its store."""
        self.matching: HypergraphLeveled = matching
        self.store: ElementStore = matching.store
        self.costs: Float64Array = np.empty(0)  # by set, with room for more
        self.num_sets, self.matched_sets = 0, len(matching.matched_vertices())
        self.fit_sets()

    @property
    def matches(self) -> int:
        return self.matching.size

    def fit_sets(self) -> None:
        known, count = self.num_sets, self.store.vertices.count
        if count > len(self.costs):
            self.costs = grown(self.costs, max(count * 9 // 8, 2 * known), self.team.size)
        if count > known and self.given.are_plain:
            self.costs[known:count] = 1
        elif count > known:
            self.price(np.arange(known, count))
        self.num_sets = count

    def price(self, sets: Int64Array) -> None:
        """A number that is not in use may have no cost yet, and then gets 0."""
        if self.given.are_plain:
            self.costs[sets] = 1
        else:
            self.costs[sets] = np.nan_to_num(self.given.costs_of(self.store.vertices.decode(sets)))

    def numbers_of(self, codes: Int64Array) -> Int64Array:
        """Of those sets that have one."""
        numbers = self.store.vertices.find(codes)
        return numbers[numbers != ABSENT]

    @property
    def least_cost(self) -> float:
        return self.given.least

    @property
    def costs_are_equal(self) -> bool:
        return self.given.are_equal

    @property
    def costs_are_whole(self) -> bool:
        return not self.given.census.fractional

    @property
    def extent(self) -> int:
        """About the work of a pass over everything."""
        return self.store.pins + self.num_sets // SETS_PER_PIN

    @property
    def promised_size(self) -> int:
        """At least the size of the matching's cover, and at most r times that of the matching."""
        if not self.matches:
            return 0
        store, matches = self.store, self.matches
        return matches * max(-(-self.matched_sets // matches), -(-store.pins // store.table.live))

    def finish(self, deleted: Int64Array, inserted: Int64Array, edit: Edit | None) -> Step:
        """The matching has been told of these."""
        self.fit_sets()
        self.matching.finish()
        made, lost = (np.concatenate([NO_INTEGERS, *log]) for log in self.matching.log or ())

        def pins(elements: Int64Array) -> int:
            return count_pins(self.store.graph, elements, self.team.size)

        updated, sets = pins(deleted) + pins(inserted), NO_INTEGERS
        if edit:
            self.store.date_newest(edit.dates, edit.next_date)
            edit = edit if len(edit.sets.codes) else None
        if edit:
            updated, sets = updated + pins(edit.staying), self.numbers_of(edit.sets.codes)
        step = Step(deleted, inserted, updated, made, lost, edit, sets)
        self.matched_sets += pins(made) - pins(lost)
        self.updated_pins += step.pins
        return step

    def salvage(self) -> Rebuild:
        rebuild = self.matching.salvage(self._new_matching)
        del self.matching  # frees memory
        return rebuild

    def snapshot(self) -> Snapshot:
        return {
            "matching": self.matching.snapshot(),
            "set_capacity": len(self.costs),
            "updated_pins": int(self.updated_pins),
        }

    def restore(self, saved: SnapshotReader) -> None:
        store = self.store
        self.matching.restore(saved.part("matching"))
        count = store.vertices.count
        self.costs = np.zeros(saved.integer("set_capacity", count, 2 * count))
        self.fit_sets()
        self.matched_sets = len(self.matching.matched_vertices())
        self.updated_pins = saved.integer("updated_pins")
        if self.given.needs_costs:
            codes = store.rows_of(store.table.live_slots()).values
            saved.check(not np.isnan(self.given.costs_of(codes)).any(), "costs", "lack a set")


class Schedule:
    """Tells when the updates since the last pass over everything have paid for another."""

    _COUNTERS: ClassVar = {"patience": "patience", "churn": "_churn", "extent": "_extent"}
    patience, _churn, _extent = tallied("patience"), tallied("churn"), tallied("extent")

    def __init__(self, instance: Instance) -> None:
        self._instance, self.tally = instance, np.zeros(1, SCHEDULE)
        self.restart()

    def restart(self, patience: int = 1) -> None:
        self.patience, self._churn, self._extent = patience, 0, self._instance.extent

    def is_due_after(self, step: Step) -> bool:
        self._churn += step.pins
        if step.edit and step.pins * _SWEEPING >= self._instance.extent:
            return True
        return self._churn > self.patience * min(self._extent, self._instance.extent)

    def snapshot(self) -> Snapshot:
        return counters_of(self, self._COUNTERS)

    def restore(self, saved: SnapshotReader) -> None:
        saved.set_counters(self, self._COUNTERS)
