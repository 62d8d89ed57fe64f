"""A matching on an `EdgeStore`, kept as the slot of each vertex's matched edge."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batchdyn._core.input import Batch
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import EdgeStore, Renumbering
from batchdyn.matching._algorithm import Log, Matching
from batchdyn.matching._checks import check_maximal_matching
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int32Array, Int64Array
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.matches import matched_edges
from batchdyn_kernels.primitives.elementwise import take_into
from batchdyn_kernels.primitives.hash_table import ABSENT


class BySlots(Matching):
    @property
    @abstractmethod
    def match_of(self) -> Int32Array:
        """By vertex, between batches: the slot of its matched edge, or `FREE`."""

    def matched_slots(self) -> Int64Array:
        return matched_edges(self.store.graph, self.match_of, self.store.team.size)

    def matched_vertices(self) -> Int64Array:
        return np.flatnonzero(self.match_of != FREE)

    def matches_at(self, vertices: Int64Array) -> tuple[Int64Array, BoolArray]:
        is_matched = vertices != ABSENT
        is_matched[is_matched] = self.match_of[vertices[is_matched]] != FREE
        return self.match_of[vertices[is_matched]].astype(np.int64), is_matched

    def mate_of(self, vertex: int) -> int:
        slot, ends = self.match_of.item(vertex), self.store.graph.vertices
        return ABSENT if slot == FREE else ends.item(2 * slot) ^ ends.item(2 * slot + 1) ^ vertex

    def begin(self, batch: Batch) -> None:
        self._revivals = self.store.table.revivals

    @property
    def _may_have_unmatched(self) -> bool:
        """Whether this batch may have taken an edge that is still present out of the matching."""
        return True

    @property
    def _may_cancel(self) -> bool:
        return self._may_have_unmatched or self.store.table.revivals > self._revivals

    def _logged_keys(self, log: list[Int64Array]) -> Int64Array:
        keys, start = np.empty(sum(map(len, log)), np.int64), 0
        for slots in filter(len, log):
            take_into(self.store.table.arrays.keys, slots, keys[start:], self.store.team.size)
            start += len(slots)
        return keys

    @abstractmethod
    def _remains(self) -> tuple[Int64Array, Log]:
        """After a batch has failed: as best it knows, the matched slots and the log up to them."""

    def salvage(self, make: Callable[[EdgeStore], Any]) -> Rebuild:
        matched, log = self._remains()
        return partial(_rebuilt, make, matched, self.log or log)

    def verify(self) -> None:
        check_maximal_matching(self.store, self.match_of, self.size)


def _rebuilt(make: Any, matched: Int64Array, log: Log, renumbering: Renumbering) -> Matching:
    """The former matches are inserted first, so most algorithms arrive at just those."""

    def among_old(slots: Int64Array) -> Int64Array:
        return slots[(slots >= 0) & (slots < renumbering.slots)]

    counts = np.zeros(renumbering.slots, np.int32)
    counts[among_old(matched)] = 1
    for sign, part in zip((-1, 1), log, strict=True):
        for slots in part:
            counts[among_old(slots)] += sign
    was_matched, store = counts[renumbering.live] > 0, renumbering.store
    store.table.arrays.tags[: len(was_matched)] = 0
    algorithm = make(store)
    for flags in (was_matched, ~was_matched):
        algorithm.begin(Batch(NO_INTEGERS, None, 0))
        algorithm.insert(np.flatnonzero(flags))
        algorithm.finish()
        algorithm.commit()
    return algorithm
