"""The owner of a cover's arrays, and the steps of which the algorithms are made."""

from typing import Any

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader, counters_of
from batchdyn._core.store import GENEROUS_GROWTH, GrowingLists, Renumbering, grown, tallied, zeros
from batchdyn.cover._greedy import Greedy
from batchdyn.cover._instance import Instance, Step
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int64Array
from batchdyn_kernels.cover import elements
from batchdyn_kernels.cover.greedy import Offers
from batchdyn_kernels.cover.moves import make_transfers, move_sets
from batchdyn_kernels.cover.state import DELETED, HOLDERS, Cover, prune, take_changes
from batchdyn_kernels.cover.swaps import swap_weak_sets
from batchdyn_kernels.primitives.elementwise import differs, fill, put, take
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.primitives.permutation import in_hashed_order
from batchdyn_kernels.primitives.worklist import enlist_all, new_worklist

_COUNTERS = {"work": "work", "swaps": "swaps"}
# Lists with more room than this are made anew in a move.
_MOST_PLACES_PER_PIN = 6
_KEPT_BY_SET = "chosen", "owned", "levels"


class State:
    work, swaps, _elements = tallied("work"), tallied("swaps"), tallied("cover_elements")

    def __init__(self, instance: Instance) -> None:
        self._instance, self._team, self.tally = instance, instance.team, instance.tally
        self.taken: list[Int64Array] = []  # the sets that `take_changes` has told of in this batch
        self._clear()

    def _clear(self, members: GrowingLists | None = None) -> None:
        self.members = members or GrowingLists(self._team)
        self._elements = 0
        self.reported = np.zeros(0, np.bool_)
        self.offers = Offers(np.zeros(0, np.int32), np.zeros(0))
        chosen, owned, levels = np.zeros(0, np.bool_), np.zeros(0, np.int32), np.zeros(0, np.int8)
        by_set = np.zeros(0), -1.0, chosen, owned, levels
        worklists = (new_worklist(0) for _ in range(3))
        self.cover = Cover(self.members.arrays, *by_set, np.zeros(0, HOLDERS), *worklists)

    def _fit_sets(self) -> None:
        """Between batches the offers and the worklists hold nothing that must be kept."""
        cover, costs, threads = self.cover, self._instance.costs, self._team.size
        size = len(costs)
        if size > len(self.members):
            self.members.add_lists(len(self.members), size - len(self.members))
        self.reported = grown(self.reported, size, threads)
        self.offers = Offers(zeros(size, np.int32), zeros(size, np.float64))
        kept: Any = {name: grown(getattr(cover, name), size, threads) for name in _KEPT_BY_SET}
        empty: Any = {name: new_worklist(size) for name in ("touched", "redundant", "weak")}
        self.cover = cover._replace(members=self.members.arrays, costs=costs, **kept, **empty)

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
        even_cost = self._instance.least_cost if self._instance.costs_are_equal else -1.0
        if even_cost != self.cover.even_cost:
            self.cover = self.cover._replace(even_cost=even_cost)

    def list_members(self, new: Int64Array) -> None:
        """A batch starts with this."""
        self.fit()
        self.members.append_edges(self._instance.store.graph, new)
        self.follow_members()

    def move(self, renumbering: Renumbering) -> None:
        """The instance is on a new store. No set is chosen, and no element is noted yet."""
        store, old = renumbering.store, self.members
        # After a failure the lists may be half changed.
        is_kept = renumbering.is_compaction and old.used <= _MOST_PLACES_PER_PIN * store.pins
        if is_kept:
            old.renumber(renumbering, len(self._instance.costs))
        self._clear(old if is_kept else None)
        del old  # before the new lists take their memory
        self.list_members(NO_INTEGERS if is_kept else store.live_slots())

    def follow_members(self) -> None:
        """Their arena may have grown."""
        if self.cover.members is not self.members.arrays:
            self.cover = self.cover._replace(members=self.members.arrays)

    def note_deletions(self, step: Step) -> None:
        transfers = elements.note_deletions(self.cover, step.deleted, self._team.size)
        self._suspect(make_transfers(self.cover, transfers, self._team.size))
        self.work += len(step.deleted)
        if len(step.sets):  # or a set that changes again and again would read ever longer lists
            self.work += elements.clean_lists(self.cover, step.sets)

    def _with_at_most(self, owned: int, sets: Int64Array) -> Int64Array:
        return pack(sets, take(self.cover.levels, sets, self._team.size) <= owned, self._team.size)

    def _suspect(self, sets: Int64Array) -> None:
        """These chosen sets are weak or redundant. They may be in any order, and repeat."""
        if len(sets):
            cover, threads = self.cover, self._team.size
            sets = in_hashed_order(sets, 0, threads)
            is_weak = differs(take(cover.levels, sets, threads), 0, threads)
            enlist_all(cover.weak, pack(sets, is_weak, threads), threads)
            enlist_all(cover.redundant, pack(sets, ~is_weak, threads), threads)

    def members_of(self, sets: Int64Array) -> tuple[Int64Array, Int64Array]:
        """As `Algorithm.slots_at`."""
        listed, sources = self.members.gather(sets, clear=False)
        is_present = self.cover.holders["count"][listed] != DELETED
        return np.bincount(sources[is_present], minlength=len(sets)), listed[is_present]

    def note_insertions(self, new: Int64Array) -> Int64Array:
        """Return the uncovered ones."""
        self.work += len(new)
        graph = self._instance.store.graph
        uncovered, transfers = elements.note_insertions(graph, self.cover, new, self._team.size)
        make_transfers(self.cover, transfers, self._team.size)
        return uncovered

    def _mark_chosen(self, sets: Int64Array, is_chosen: bool) -> None:
        put(self.cover.chosen, sets, is_chosen, self._team.size)
        enlist_all(self.cover.touched, sets, self._team.size)

    def _choose_all(self, sets: Int64Array) -> None:
        if len(sets):
            self._mark_chosen(sets, True)
            fallen, _, work = move_sets(self.cover, sets, self._team.size)
            self._suspect(np.append(fallen, self._with_at_most(1, sets)))
            self.work += work

    def repair(self, uncovered: Int64Array, minds_lengths: bool = False) -> None:
        """Cover the elements greedily, and drop redundant sets."""
        if len(uncovered):
            greedy = Greedy(self._instance, self.cover, self.offers, uncovered, minds_lengths)
            self._choose_all(greedy.choose_in_parallel())
            self.work += greedy.finish()
        self.work += prune(self.cover)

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

    def chosen_sets(self) -> Int64Array:
        return nonzero(self.cover.chosen, self._team.size)

    def cost_of(self, sets: Int64Array) -> float:
        return take(self.cover.costs, sets, self._team.size).sum()

    def start_from(self, sets: Int64Array = NO_INTEGERS) -> None:
        """Make a cover with no redundant set out of these, and greedy's choice of others."""
        cover, threads = self.cover, self._team.size
        self._mark_chosen(self.chosen_sets(), False)
        fill(cover.owned, 0, threads)
        fill(cover.levels, 0, threads)
        uncovered = self._instance.store.table.live_slots()
        if len(sets):
            self._mark_chosen(sets, True)
            uncovered = self.note_insertions(uncovered)
            enlist_all(cover.redundant, self._with_at_most(0, sets), threads)
        else:
            put(cover.holders.view(np.int64), uncovered, 0, threads)
        self.repair(uncovered)

    def take_changes(self) -> tuple[Int64Array, Int64Array]:
        changed, came = take_changes(self.cover, self.reported, self._team.size)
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
