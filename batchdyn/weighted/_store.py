"""A graph's edges with a weight for each."""

from typing import Self

import numpy as np

from batchdyn._core.limits import MAX_WEIGHT
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import Mark, PairStore, Renumbering, grown, key_table
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Float64Array, Int8Array, Int64Array
from batchdyn_kernels.primitives.hash_table import ABSENT, DEAD
from batchdyn_kernels.primitives.semisort import first_occurrences
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.weighted.squeezing import Ranks, new_ranks, squeeze_slots

NO_WEIGHTS: Float64Array = np.zeros(0)
# A weighted edge takes more memory than others, so fewer dead ones are put up with.
_DEAD_PER_LIVE = 0.22
# A graph has shrunk once it has had so many times its edges.
_SHRUNK = 2


def last_of_each(keys: Int64Array, threads: int) -> Int64Array:
    """The rows in which a key comes for the last time."""
    return np.flatnonzero(first_occurrences(keys[::-1].copy(), threads)[::-1])


class WeightedStore(PairStore):
    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self.weights: Float64Array = NO_WEIGHTS  # by slot
        self.reweighed, self._former_weights = NO_INTEGERS, NO_WEIGHTS  # since the mark
        self._weighed = 0
        self.most_slots = 0  # that have been in use at once

    def fit_weights(self) -> None:
        """Make room for a weight in each slot."""
        if (size := len(self.table.arrays.keys)) > len(self.weights):
            self.weights = grown(self.weights[: self._weighed], size, self.team.size)
        self._weighed, self.most_slots = self.table.used, max(self.most_slots, self.table.used)

    def last_rows(self, ends: Int64Array) -> tuple[Int64Array, Int64Array]:
        """The slots of edges that have just been inserted, and the last row that names each."""
        slots = self.find(ends)
        rows = last_of_each(slots, self.team.size)
        rows = rows[slots[rows] != ABSENT]  # a loop has no slot
        return slots[rows], rows

    def weigh(self, ends: Int64Array, weights: Array, new: Int64Array) -> None:
        """Give the rows' weights to their edges, of which `insert` has said which are new."""
        if len(new) == len(weights):
            self.weights[self.table.used - len(new) : self.table.used] = weights
            return
        slots, rows = self.last_rows(ends)
        is_old = slots < (new[0] if len(new) else self.table.used)
        changed = slots[is_old & (self.weights[slots] != weights[rows])]
        self.reweighed, self._former_weights = changed, self.weights[changed]
        self.weights[slots] = weights[rows]

    def mark(self) -> Mark:
        self.reweighed, self._former_weights = NO_INTEGERS, NO_WEIGHTS
        return super().mark()

    def as_it_was(self, mark: Mark) -> Renumbering:
        self.weights[self.reweighed] = self._former_weights
        return super().as_it_was(mark)

    @property
    def has_many_dead(self) -> bool:
        dead = self.table.used - self.table.live
        return dead > _DEAD_PER_LIVE * self.table.live + key_table.DEAD_ALLOWANCE

    @property
    def is_wasteful(self) -> bool:
        """`squeeze` wins dead slots back for less, but only a move frees memory and vertices."""
        if self.vertices.is_wasteful(self.pins):
            return True
        return self.has_many_dead and self.most_slots > _SHRUNK * self.table.live

    def squeeze(self) -> Ranks:
        """Drop the dead slots in place. Return what has become of the others."""
        ranks = new_ranks(self.table.used)
        squeeze_slots(self.table.arrays, self.table.counters, self.weights, ranks)
        self.table.rehash()
        return ranks

    def _with_weights(self, store: Self, slots: Int64Array) -> Self:
        store.fit_weights()
        np.take(self.weights, slots, out=store.weights[: len(slots)], mode="clip")
        return store

    def _only(self, live: Int64Array) -> Self:
        return self._with_weights(super()._only(live), live)

    def _copied(self, slots: Int64Array, pins: int) -> Self:
        return self._with_weights(super()._copied(slots, pins), slots)

    def _snapshot_edges(self) -> Snapshot:
        used = self.table.used
        weights = np.where(self.table.arrays.tags[:used] == DEAD, 0, self.weights[:used])
        return super()._snapshot_edges() | {"weights": weights, "most_slots": self.most_slots}

    def _restore_edges(self, saved: SnapshotReader, tags: Int8Array) -> None:
        super()._restore_edges(saved, tags)
        self.fit_weights()
        within = -MAX_WEIGHT, MAX_WEIGHT
        self.weights[: len(tags)] = saved.array("weights", np.float64, len(tags), within)
        self.most_slots = saved.integer("most_slots")
