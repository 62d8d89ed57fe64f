"""The ways to keep a cover."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Self

from batchdyn._core import MOST_EFFORT, Seeds, integer
from batchdyn._core.saving import Snapshot, SnapshotReader, counters_of
from batchdyn._core.solver import AlgorithmSpec, Rebuild
from batchdyn._core.store import Renumbering, tallied
from batchdyn.cover._checks import check_counts
from batchdyn.cover._cover import Cover, Difference, net
from batchdyn.cover._instance import Schedule, Step
from batchdyn.cover._polishing import Polisher
from batchdyn.cover._sets import Sets
from batchdyn.cover._small_batches import CoverPath
from batchdyn.cover._state import State
from batchdyn.cover._store import ElementStore
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.cover.tally import SAVED_CREDIT
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.matching.claims import FREE

# List entries that the search may read for each pin of an update.
EFFORT = 3
# A rebuild that wins less than this doubles the wait for the next, up to a limit.
_WORTHWHILE, _MOST_PATIENCE = 0.99, 4


class MatchingCover(Cover):
    """All the sets of the matched elements (Blelloch and Brady, Corollary 1.3)."""

    def _follow(self, step: Step) -> Difference:
        graph, threads = self.store.graph, self._team.size
        came, went = (list_pins(graph, each, threads)[0] for each in (step.made, step.lost))
        return net((came, went), threads=threads)

    def are_chosen(self, sets: Int64Array | slice) -> BoolArray:
        return self._instance.matching.match_of[sets] != FREE


class MinimalCover(Cover):
    """A cover with no redundant set, which falls back on the matching's to keep its guarantee."""

    _COUNTERS: ClassVar = {"rebuilds": "_rebuilds", "fallbacks": "_fallbacks"}

    def __init__(self, store: ElementStore, seeds: Seeds, sets: Sets) -> None:
        super().__init__(store, seeds, sets)
        self._state = State(self._instance)
        self._rebuilds = self._fallbacks = 0

    @abstractmethod
    def _repair(self, step: Step) -> None: ...

    def _follow(self, step: Step) -> Difference:
        instance, state, size = self._instance, self._state, self.size
        state.list_members(step.inserted)
        state.note_deletions(step)
        self._repair(step)
        came, went = state.take_changes()
        if instance.costs_are_equal and size + len(came) - len(went) > instance.promised_size:
            self._fallbacks += 1
            state.start_from(instance.matching.matched_vertices())
            return net((came, went), state.take_changes(), threads=self._team.size)
        return came, went

    def are_chosen(self, sets: Int64Array | slice) -> BoolArray:
        return self._state.cover.chosen[sets]

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        return self._state.members_of(vertices)

    def _take(self, chosen: Int64Array) -> Difference:
        state, costs = self._state, self._instance.costs
        if math.fsum(costs[chosen].tolist()) < self.cost:
            state.start_from(chosen)
        state.forget_weak_sets()
        return state.take_changes()

    def _choose(self, sets: Int64Array, renumbering: Renumbering) -> None:
        state = self._state
        state.move(renumbering)
        state.start_from(sets)
        state.take_changes()
        state.taken.clear()

    def verify(self) -> None:
        super().verify()
        check_counts(self._instance, self._state.cover)

    def _own_stats(self) -> dict[str, Any]:
        return {
            "work": self._state.work,
            "swaps": self._state.swaps,
            "rebuilds": self._rebuilds,
            "fallbacks": self._fallbacks,
        }

    def commit(self) -> None:
        super().commit()
        self._state.taken.clear()

    def _chosen_before_batch(self) -> Int64Array:
        return self._state.chosen_before_batch()

    def _own_snapshot(self) -> Snapshot:
        return self._state.snapshot() | counters_of(self, self._COUNTERS)

    def _restore_own(self, saved: SnapshotReader) -> None:
        self._state.restore(saved)
        saved.set_counters(self, self._COUNTERS)


class Recompute(MinimalCover):
    """The static greedy, with pruning, after every batch."""

    def _repair(self, step: Step) -> None:
        self._rebuilds += 1
        self._state.start_from()


class Maintained(MinimalCover):
    """Greedy repairs, a local search that the updates pay for, and now and then a rebuild."""

    _effort, _credit = tallied("effort"), tallied("credit")

    def __init__(self, store: ElementStore, seeds: Seeds, sets: Sets, effort: int = EFFORT) -> None:
        super().__init__(store, seeds, sets)
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        self._schedule = Schedule(self._instance)
        self._start_small_batches()

    def _start_small_batches(self) -> None:
        parts = self._instance, self._state, self.bound, self._total, self._schedule
        self.small_batches = CoverPath(*parts)

    def salvage(self, make: Any) -> Rebuild:
        self.small_batches = None  # which holds on to the matching's memory
        return super().salvage(make)

    def _move(self, chosen: Int64Array, rebuild: Rebuild, renumbering: Renumbering) -> Self:
        self.small_batches = None  # or it would keep the old arrays alive
        super()._move(chosen, rebuild, renumbering)
        self._start_small_batches()
        return self

    def _repair(self, step: Step) -> None:
        state, table = self._state, self.store.table
        # Lists still hold deleted elements, which must not eat the credit.
        pins = int(step.pins * min(table.used / max(table.live, 1), 2))
        self._credit = min(self._credit, SAVED_CREDIT) + self._effort * pins
        uncovered = state.note_insertions(step.inserted)
        state.repair(uncovered, minds_lengths=True)
        self._swap()
        is_rebuilt = len(uncovered) == table.live
        if is_rebuilt:  # by the repair
            self._schedule.restart()
        elif is_rebuilt := self._schedule.is_due_after(step):
            self._rebuild()
            self._swap()
        if step.edit and self._effort:
            Polisher(self._instance, state, self._effort, self._seeds.draw()).run(step, is_rebuilt)

    def _swap(self) -> None:
        self._credit -= self._state.improve(self._credit, self._seeds.draw())

    def _take(self, chosen: Int64Array) -> Difference:
        """Greedy is unlikely to beat it soon."""
        self._schedule.restart(_MOST_PATIENCE)
        return super()._take(chosen)

    def _reconsider(self) -> Difference:
        self._rebuild()
        return self._state.take_changes()

    def _rebuild(self) -> None:
        """Take the static greedy's cover if it is cheaper."""
        state = self._state
        old = state.chosen_sets()
        state.start_from()
        before, after = state.cost_of(old), state.cost_of(state.chosen_sets())
        if after >= before:
            state.start_from(old)
            state.forget_weak_sets()
        wait = min(2 * self._schedule.patience, _MOST_PATIENCE)
        self._schedule.restart(1 if after < _WORTHWHILE * before else wait)
        self._rebuilds += 1

    def _own_snapshot(self) -> Snapshot:
        return super()._own_snapshot() | {
            "credit": self._credit,
            "schedule": self._schedule.snapshot(),
        }

    def _restore_own(self, saved: SnapshotReader) -> None:
        super()._restore_own(saved)
        self._credit = saved.signed("credit")
        self._schedule.restore(saved.part("schedule"))


ALGORITHMS = {
    "maintained": AlgorithmSpec(
        Maintained, "about greedy's cost, no redundant set", "in step with the batch"
    ),
    "matching": AlgorithmSpec(MatchingCover, "all sets of a maximal matching", "O(r³) expected"),
    "recompute": AlgorithmSpec(Recompute, "greedy's cover, pruned", "everything, each batch"),
}
