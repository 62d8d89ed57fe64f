"""What all matching algorithms share: the log of a batch's matches, and what follows from it."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batchdyn._core import Changes
from batchdyn._core.input import Batch, Input
from batchdyn._core.solver import Algorithm, Rebuild
from batchdyn._core.store import EdgeStore, Renumbering
from batchdyn.matching._checks import check_maximal_matching
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int32Array, Int64Array
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.matches import matched_edges
from batchdyn_kernels.matching.net_effect import net_effect
from batchdyn_kernels.primitives.elementwise import take_into
from batchdyn_kernels.primitives.hash_table import ABSENT

# The slots of the matches that were made, and of those that were lost. One may be in both.
Log = tuple[list[Int64Array], list[Int64Array]]


class Matching(Algorithm):
    SECTION = "matching"
    is_maximum = False
    size = 0
    log: Log | None = None  # of a batch that is finished, until it is committed

    @property
    @abstractmethod
    def match_of(self) -> Int32Array:
        """By vertex, between batches: the slot of its matched edge, or `FREE`."""

    def matched_slots(self) -> Int64Array:
        return matched_edges(self.store.graph, self.match_of, self.store.team.size)

    def matched_vertices(self) -> Int64Array:
        return np.flatnonzero(self.match_of != FREE)

    def matches_at(self, vertices: Int64Array) -> tuple[Int64Array, BoolArray]:
        """The matched edges at those vertices that have one, and which those are."""
        is_matched = vertices != ABSENT
        is_matched[is_matched] = self.match_of[vertices[is_matched]] != FREE
        return self.match_of[vertices[is_matched]].astype(np.int64), is_matched

    def begin(self, batch: Batch) -> None:
        self._revivals = self.store.table.revivals

    @property
    def _may_have_unmatched(self) -> bool:
        """Whether this batch may have taken an edge that is still present out of the matching."""
        return True

    @abstractmethod
    def _take_log(self) -> Log:
        """Do what has waited for the whole batch, and hand its log over."""

    def finish(self) -> None:
        self._may_cancel = self._may_have_unmatched or self.store.table.revivals > self._revivals
        made, lost = self.log = self._take_log()
        self.size += sum(map(len, made)) - sum(map(len, lost))

    def report(self, labels: Input, ignored: int) -> Changes:
        """Keys cancel, not slots: an edge that is deleted and inserted again has a new slot."""
        (made, lost), threads = self.log or ([], []), self.store.team.size
        added, start = sum(map(len, made)), 0
        keys = np.empty(added + sum(map(len, lost)), np.int64)
        for slots in filter(len, made + lost):
            take_into(self.store.table.arrays.keys, slots, keys[start:], threads)
            start += len(slots)
        if self._may_cancel and 0 < added < len(keys):
            net = net_effect(keys, added, threads)
            # It reorders, and `_may_cancel` depends on the table's size, which a copy forgets.
            keys, added = net if len(net[0]) < len(keys) else (keys, added)
        edges = labels.labelled_edges(self.store, keys)
        return Changes(edges[:added], edges[added:], ignored)

    def commit(self) -> None:
        self.log = None

    @abstractmethod
    def _remains(self) -> tuple[Int64Array, Log]:
        """After a batch has failed: as best it knows, the matched slots and the log up to them."""

    def salvage(self, make: Callable[[EdgeStore], Any]) -> Rebuild:
        matched, log = self._remains()
        return partial(_rebuilt, make, matched, self.log or log)

    def verify(self) -> None:
        check_maximal_matching(self.store, self.match_of, self.size)

    def describe(self, kind: str, name: str) -> str:
        return (
            f"<{kind} ({name}): a {'maximum' if self.is_maximum else 'maximal'} matching"
            f" of {self.size:,} among {self.num_edges:,} edges>"
        )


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
