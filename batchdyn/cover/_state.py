"""The owner of a cover's arrays, and the steps of which the algorithms are made."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader, counters_of
from batchdyn._core.store import GENEROUS_GROWTH, GrowingLists, grown, tallied
from batchdyn.cover._instance import Instance, Step
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int64Array
from batchdyn_kernels.cover import elements
from batchdyn_kernels.cover.greedy import Offers, cover_greedily
from batchdyn_kernels.cover.state import DELETED, HOLDERS, Cover, prune, take_changes
from batchdyn_kernels.cover.swaps import swap_weak_sets
from batchdyn_kernels.primitives.worklist import new_worklist

_COUNTERS = {"work": "work", "swaps": "swaps"}


class State:
    work, swaps, _elements = tallied("work"), tallied("swaps"), tallied("cover_elements")

    def __init__(self, instance: Instance) -> None:
        self._instance, self._team, self.tally = instance, instance.team, instance.tally
        self.taken: list[Int64Array] = []  # the sets that `take_changes` has told of in this batch
        self.clear()

    def clear(self) -> None:
        self.members = GrowingLists(self._team)
        self._elements = 0
        self.reported = np.zeros(0, np.bool_)
        self.offers = Offers(np.zeros(0, np.int32), np.zeros(0))
        by_set = np.zeros(0), np.zeros(0, np.bool_), np.zeros(0, np.int32)
        worklists = (new_worklist(0) for _ in range(3))
        self.cover = Cover(self.members.arrays, *by_set, np.zeros(0, HOLDERS), *worklists)

    def _fit_sets(self) -> None:
        """Between batches the offers and the worklists hold nothing that must be kept."""
        cover, costs, threads = self.cover, self._instance.costs, self._team.size
        size = len(costs)
        self.members.add_lists(len(self.members), size - len(self.members))
        self.reported = grown(self.reported, size, threads)
        self.offers = Offers(np.zeros(size, np.int32), np.zeros(size))
        by_set = costs, grown(cover.chosen, size, threads), grown(cover.owned, size, threads)
        worklists = (new_worklist(size) for _ in range(3))
        self.cover = Cover(self.members.arrays, *by_set, cover.holders, *worklists)

    def fit(self, extra: int = 0) -> None:
        """Follow the instance's growth, and make room for so many more elements."""
        store, threads = self._instance.store, self._team.size
        if self.cover.costs is not self._instance.costs:
            self._fit_sets()
        if store.table.used + extra > len(self.cover.holders):
            kept = self.cover.holders[: self._elements]
            holders = grown(kept, GENEROUS_GROWTH * (store.table.used + extra), threads)
            self.cover = self.cover._replace(holders=holders)
        self._elements = store.table.used

    def list_members(self, new: Int64Array) -> None:
        """A batch starts with this."""
        self.fit()
        self.members.append_edges(self._instance.store.graph, new)
        self.follow_members()

    def follow_members(self) -> None:
        """Their arena may have grown."""
        if self.cover.members is not self.members.arrays:
            self.cover = self.cover._replace(members=self.members.arrays)

    def note_deletions(self, step: Step) -> None:
        elements.note_deletions(self.cover, step.deleted)
        if len(step.sets):  # or a set that changes again and again would read ever longer lists
            self.work += elements.clean_lists(self.cover, step.sets)
        self.work += len(step.deleted)

    def members_of(self, sets: Int64Array) -> tuple[Int64Array, Int64Array]:
        """As `Algorithm.slots_at`."""
        listed, sources = self.members.gather(sets, clear=False)
        is_present = self.cover.holders["count"][listed] != DELETED
        return np.bincount(sources[is_present], minlength=len(sets)), listed[is_present]

    def note_insertions(self, new: Int64Array) -> Int64Array:
        """Return the uncovered ones."""
        self.work += len(new)
        graph = self._instance.store.graph
        return elements.note_insertions(graph, self.cover, new, self._team.size)

    def repair(self, uncovered: Int64Array, mean_cost: float = 0.0, credit: int = 0) -> int:
        """Cover the elements greedily, and drop redundant sets. Return the credit spent."""
        graph, spent = self._instance.store.graph, 0
        if len(uncovered):
            work, spent = cover_greedily(
                graph, self.cover, self.offers, uncovered, mean_cost, credit, self._team.size
            )
            self.work += work
        self.work += prune(self.cover)
        return spent

    def improve(self, credit: int, salt: int) -> int:
        """Return the credit that was spent."""
        graph = self._instance.store.graph
        spent, swaps = swap_weak_sets(graph, self.cover, credit, salt, self._team.size)
        self.work += spent
        self.swaps += swaps
        return spent

    def forget_weak_sets(self) -> None:
        """A search that goes by the true cost has had the last word on them."""
        weak = self.cover.weak
        weak.is_listed[weak.items[1 : 1 + weak.items[0]]] = False
        weak.items[0] = 0

    def start_from(self, sets: Int64Array = NO_INTEGERS) -> None:
        """Make a cover with no redundant set out of these, and greedy's choice of others."""
        elements.start_from(self.cover, sets)
        self.repair(self.note_insertions(self._instance.store.table.live_slots()))

    def take_changes(self) -> tuple[Int64Array, Int64Array]:
        changed, came = take_changes(self.cover, self.reported)
        self.taken.append(changed)
        return changed[:came], changed[came:]

    def chosen_before_batch(self) -> Int64Array:
        chosen = self.reported.copy()
        for changed in self.taken:
            chosen[changed] ^= True
        return np.flatnonzero(chosen)

    def _entries(self, clear: bool) -> tuple[Int64Array, BoolArray]:
        """Of all lists, as `entry_for(set, element)`, and whether each element is deleted."""
        listed, sets = self.members.gather(np.arange(self._instance.num_sets), clear)
        return sets << 32 | listed, self.cover.holders["count"][listed] == DELETED

    def _keep_deleted_entries(self, saved: SnapshotReader) -> None:
        """Take all the other deleted elements out of the lists."""
        kept = saved.array("deleted_entries", np.int64)
        entries, is_deleted = self._entries(clear=True)
        is_kept = ~is_deleted
        is_kept[is_deleted] = is_saved = np.isin(entries[is_deleted], kept)
        saved.check(is_saved.sum() == len(kept), "deleted_entries", "are not of deleted elements")
        self.members.append(entries[is_kept])
        self.follow_members()

    def snapshot(self) -> Snapshot:
        weak = self.cover.weak.items
        entries, is_deleted = self._entries(clear=False)
        return {
            "chosen": np.flatnonzero(self.cover.chosen).astype(np.int32),
            "weak": weak[1 : 1 + weak[0]].copy(),
            "deleted_entries": entries[is_deleted],
            **counters_of(self, _COUNTERS),
        }

    def restore(self, saved: SnapshotReader) -> None:
        """The lists hold their slots in order, and the counts follow from the chosen sets."""
        table, sets = self._instance.store.table, self._instance.num_sets
        self.list_members(np.arange(table.used))
        cover, chosen, weak = self.cover, saved.indices("chosen", sets), saved.indices("weak", sets)
        cover.chosen[chosen] = self.reported[chosen] = True
        cover.holders["count"][: table.used] = DELETED
        self.note_insertions(table.live_slots())
        if "deleted_entries" in saved:
            self._keep_deleted_entries(saved)
        saved.check((np.bincount(weak) <= 1).all(), "weak", "repeat")
        cover.weak.items[: 1 + len(weak)] = np.append(len(weak), weak)
        cover.weak.is_listed[weak] = True
        saved.set_counters(self, _COUNTERS)
