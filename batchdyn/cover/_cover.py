"""What all ways to keep a cover share: the matching that certifies it, its cost and its bound.

Sets and elements are the store's numbers for them.
"""

from abc import abstractmethod
from functools import partial
from typing import Any, Self

import numpy as np

from batchdyn._core import Changes, Seeds
from batchdyn._core.input import Batch, Input
from batchdyn._core.saving import Snapshot, SnapshotReader, counters_of
from batchdyn._core.solver import Algorithm, Rebuild
from batchdyn._core.store import Renumbering, key_table, tallied
from batchdyn._core.total import Total
from batchdyn.cover._bound import LowerBound
from batchdyn.cover._checks import check_bound, check_cover, check_rules
from batchdyn.cover._edit import Edit, Improvement
from batchdyn.cover._gap import GapWatch
from batchdyn.cover._instance import Instance, Step
from batchdyn.cover._problem import Problem
from batchdyn.cover._sets import Entries, Sets
from batchdyn.cover._store import ElementStore
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.rows import take_rows
from batchdyn_kernels.matching.leveled.small_batch import UPDATE_COUNTS
from batchdyn_kernels.primitives.semisort import sum_by

Difference = tuple[Int64Array, Int64Array]  # the sets that came, and those that went

_COUNTERS = {"sets_added": "_sets_added", "sets_removed": "_sets_removed"}


def net(*differences: Difference, threads: int) -> Difference:
    came, went = map(np.concatenate, zip(*differences, strict=True))
    signs = np.repeat(np.array([1, -1]), [len(came), len(went)])
    sets, sums = sum_by(np.concatenate([came, went]), signs, threads)
    return sets[sums > 0], sets[sums < 0]


class Cover(Algorithm):
    SECTION = None
    size, _sets_added, _sets_removed = map(tallied, ("size", "sets_added", "sets_removed"))

    def __init__(self, store: ElementStore, seeds: Seeds, sets: Sets) -> None:
        self._instance, self._seeds, self._sets = Instance(store, seeds, sets), seeds, sets
        self.store, self._team, self.tally = store, store.team, self._instance.tally
        self.bound, self._total = LowerBound(self._instance), Total()
        self._gap = GapWatch(self.tally)

    @abstractmethod
    def are_chosen(self, sets: Int64Array | slice) -> BoolArray: ...

    @abstractmethod
    def _follow(self, step: Step) -> Difference:
        """Repair the cover. Its size and its cost are still those before the step."""

    def _reconsider(self) -> Difference:
        """The cover has fallen far behind the bound. It may change, to a cheaper one."""
        return NO_INTEGERS, NO_INTEGERS

    def _take(self, chosen: Int64Array) -> Difference:
        """Go on from this cover, if the algorithm has a choice and it is cheaper."""
        return NO_INTEGERS, NO_INTEGERS

    def _chosen_before_batch(self) -> Int64Array:
        """Unless the matching is all its state."""
        return NO_INTEGERS

    def _choose(self, sets: Int64Array, renumbering: Renumbering) -> None:
        """The instance is on a new store, and these are the chosen sets' new numbers."""

    def _own_stats(self) -> dict[str, Any]:
        return {"work": 0, "swaps": 0, "rebuilds": 0, "fallbacks": 0}

    @property
    def cost(self) -> float:
        if self._sets.are_plain:
            return self.size
        return int(self._total.value) if self._instance.costs_are_whole else self._total.value

    def chosen_sets(self) -> Int64Array:
        return np.flatnonzero(self.are_chosen(slice(self._instance.num_sets)))

    def problem(self) -> tuple[Int64Array, Problem]:
        """The slots of all elements, and the instance in which they are 0, 1, 2, ..."""
        instance, slots = self._instance, self.store.live_slots()
        offsets, sets = take_rows(
            self.store.offsets, self.store.graph.vertices, slots, self._team.size
        )
        costs = instance.costs[: instance.num_sets].copy()
        return slots, Problem(offsets, sets.astype(np.int32), costs)

    def add_costs(self, new: Entries) -> None:
        """These sets have had no cost, and so no element."""
        self._sets.change(new)
        self._sets.commit()
        self._instance.price(numbers := self._instance.numbers_of(new.codes))
        self.bound.note_prices(numbers)

    def _change_sets(self, new: Entries) -> None:
        instance, costs = self._instance, self._instance.costs
        if self._sets.are_plain:  # and then the total has not been kept
            self._total.clear()
            self._total.change(np.array([float(self.size)]), costs[:0])
        self._sets.change(new)
        numbers = instance.numbers_of(new.codes)
        chosen = numbers[self.are_chosen(numbers)]
        before = costs[chosen]
        instance.price(numbers)
        self._total.change(costs[chosen], before)

    def begin(self, batch: Batch) -> None:
        self._deleted = self._inserted = NO_INTEGERS
        self._edit = edit = batch.edit
        self._instance.matching.begin(batch)
        if isinstance(edit, Edit):
            self.store.reshelve(batch.gone, edit.shelved, edit.next_date)
            if len(edit.sets.codes):
                self._change_sets(edit.sets)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        self._deleted = edges
        self._instance.matching.delete(edges, tags)

    def insert(self, edges: Int64Array) -> None:
        self._inserted = edges
        self._instance.matching.insert(edges)

    def finish(self) -> None:
        edit, self._edit = self._edit, None
        if isinstance(edit, Improvement):
            self.bound.take(edit.elements, edit.payments)
            self._difference = self._count(self._take(edit.chosen))
            self._gap.restart(self.cost, self.bound.value, self._work())
        else:
            self._take_step(self._instance.finish(self._deleted, self._inserted, edit))

    def _take_step(self, step: Step) -> None:
        self.bound.follow(step)
        self._difference = self._count(self._follow(step))
        gap, bound = self._gap, self.bound
        if gap.has_jumped(self.cost, bound.value) and gap.is_granted(self._work()):
            bound.refresh()
            if gap.has_jumped(self.cost, bound.value):
                more = self._count(self._reconsider())
                self._difference = net(self._difference, more, threads=self._team.size)
            gap.restart(self.cost, bound.value, self._work() + self._instance.extent)

    def _count(self, difference: Difference) -> Difference:
        came, went = difference
        self.size += len(came) - len(went)
        if not self._sets.are_plain:
            self._total.change(self._instance.costs[came], self._instance.costs[went])
        return difference

    def _count_anew(self) -> None:
        self.size = 0
        self._total.clear()
        self._count((self.chosen_sets(), NO_INTEGERS))

    def _work(self) -> int:
        return self._own_stats()["work"] + self._instance.updated_pins

    def report(self, labels: Input, ignored: int) -> Changes:
        added, removed = (labels.labelled_vertices(self.store, sets) for sets in self._difference)
        return Changes(added, removed, ignored)

    def commit(self) -> None:
        self._instance.matching.commit()
        self._sets.commit()
        self._sets_added += len(self._difference[0])
        self._sets_removed += len(self._difference[1])

    def salvage(self, make: Any) -> Rebuild:
        self._sets.take_back()
        codes = self.store.vertices.decode(self._chosen_before_batch())
        return partial(self._move, codes, self._instance.salvage())

    @property
    def is_wasteful(self) -> bool:
        in_use = self._sets.census.entries + self.store.pins + key_table.DEAD_ALLOWANCE
        return self._instance.matching.is_wasteful or self._sets.waste > in_use

    def take_apart(self) -> Rebuild:
        codes = self.store.vertices.decode(self.chosen_sets())
        return partial(self._move, codes, self._instance.matching.take_apart())

    def _move(self, chosen: Int64Array, rebuild: Rebuild, renumbering: Renumbering) -> Self:
        self._instance.adopt(rebuild(renumbering))
        self.store = renumbering.store
        self._choose(self._instance.numbers_of(chosen), renumbering)
        self.bound.move(renumbering)
        if not renumbering.is_compaction:
            self._count_anew()
        return self

    def stats(self) -> dict[str, Any]:
        matching, own = self._instance.matching.stats(), self._own_stats()
        return {
            **{name: matching.pop(name) for name in UPDATE_COUNTS},
            "recourse": self._sets_added + self._sets_removed,
            **counters_of(self, _COUNTERS),
            **own,
            "work": own["work"] + matching["work"],
            "matching": {"size": self._instance.matches, **matching},
        }

    def _own_snapshot(self) -> Snapshot:
        return {}

    def _restore_own(self, saved: SnapshotReader) -> None: ...

    def snapshot(self) -> Snapshot:
        return {
            **self._instance.snapshot(),
            "cover": self._own_snapshot(),
            "bound": self.bound.snapshot(),
            "gap": self._gap.snapshot(),
            **counters_of(self, _COUNTERS),
        }

    def restore(self, saved: SnapshotReader) -> None:
        self._instance.restore(saved)
        self._restore_own(saved.part("cover"))
        self.bound.restore(saved.part("bound"))
        self._gap.restore(saved.part("gap"))
        saved.set_counters(self, _COUNTERS)
        self._count_anew()

    def catch_up(self) -> None:
        self._instance.matching.catch_up()

    def verify(self) -> None:
        chosen = self.are_chosen(slice(self._instance.num_sets))
        check_rules(self.store, self._sets)
        check_cover(self._instance, chosen, self.size, self.cost)
        check_bound(self._instance, self.bound)
