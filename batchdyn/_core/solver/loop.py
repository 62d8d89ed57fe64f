"""The one way of a batch, for every problem: check, delete, insert, report, commit, tidy."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from batchdyn._core.changes import Changes
from batchdyn._core.input import Batch
from batchdyn._core.labels import RESERVED_STOP, UNKNOWN
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver.algorithm import Algorithm
from batchdyn._core.solver.transaction import TakeBack, Transaction
from batchdyn._core.store import EdgeStore
from batchdyn_kernels.runtime.threads import Team

Result = TypeVar("Result")

_COUNTS = "batches", "insertions", "deletions", "ignored"


class Solver:
    """An algorithm with its store, its labels and its transaction. A public class holds one."""

    def __init__(self, make: Callable[[EdgeStore], Algorithm], labels: Any, team: Team) -> None:
        self.make, self.input, self.transaction = make, labels, Transaction(team)
        self._counts = dict.fromkeys(_COUNTS, 0)
        self.adopt(make(labels.STORE(team)))

    def adopt(self, algorithm: Any) -> None:
        self.algorithm, self.small_batches = algorithm, algorithm.small_batches

    @property
    def store(self) -> Any:
        return self.algorithm.store

    def update(self, delete: Any, insert: Any) -> Any:
        if self.small_batches and (changes := self._update_quickly(delete, insert)):
            return changes
        return self.write(self._update, self.input.read(delete, insert))

    def _update(self, flattened: Any) -> Changes:
        batch, small = self.input.check(self.store, flattened), self.small_batches
        changes = None
        if small and 2 * batch.updates <= small.most_ends:
            changes = self.attempt(small.open_for, batch, self.input)
        if changes is None:
            changes = self.transaction.attempt(TakeBack(self.store.mark()), self._apply, batch)
        elif small.until_tidying > 0:
            return changes
        with suppress(MemoryError):  # the batch stands, and the next call finishes a move
            self._tidy()
        return changes

    def _apply(self, batch: Batch) -> Changes:
        algorithm, store, deleted, inserted = self.algorithm, self.store, 0, 0
        algorithm.begin(batch)
        if len(batch.gone):
            edges, tags = store.delete(batch.gone)
            algorithm.delete(edges, tags)
            deleted = len(edges)
        if batch.new is not None:
            edges = store.insert(batch.new)
            algorithm.insert(edges)
            inserted = len(edges)
        algorithm.finish()
        changes = algorithm.report(self.input, batch.updates - deleted - inserted)
        self.transaction.commit()
        algorithm.commit()
        for name, count in zip(_COUNTS, (1, inserted, deleted, changes.ignored), strict=True):
            self._counts[name] += count
        return changes

    def _tidy(self) -> None:
        """Move to a new store, once enough of this one is dead."""
        self._close_small_batches()
        if self.algorithm.is_wasteful:
            store, rebuild = self.store, self.algorithm.take_apart()
            undo = TakeBack(store.mark(), rebuild)
            self.transaction.attempt(undo, lambda: self.adopt(rebuild(store.compacted())))
            self.input.forget_unused_labels(self.store)

    def _update_quickly(self, delete: Any, insert: Any) -> Changes | None:
        """A small batch of plain edges is a single kernel call, so no signal need be held back."""
        lock = self.transaction.lock
        if self.input.is_strict or lock._is_owned():
            return None
        with lock:
            small = self.small_batches
            if self.transaction.undo or not small.is_open:
                return None
            most = min(small.most_ends, 2 * small.until_tidying - 1)
            gone = self.input.plain_ends(delete, most)
            new = None if gone is None else self.input.plain_ends(insert, most - len(gone))
            if new is None:
                return None
            # An array's integers have not been through the labels, so none may be a name's code.
            is_raw = type(delete) is np.ndarray or type(insert) is np.ndarray
            return small.apply(gone, new, RESERVED_STOP if is_raw else UNKNOWN, self.input)

    def read(self, query: Callable[..., Result], *arguments: Any) -> Result:
        return self.transaction.read(self._when_whole, query, *arguments)

    def write(self, change: Callable[..., Result], *arguments: Any) -> Result:
        return self.transaction.write(self._when_whole, change, *arguments)

    def attempt(self, change: Callable[..., Result], *arguments: Any) -> Result:
        """Within a call, make a change that is no batch's step. If it raises, the edges stay."""
        return self.transaction.attempt(TakeBack(), change, *arguments)

    def _when_whole(self, call: Callable[..., Result], *arguments: Any) -> Result:
        self._close_small_batches()
        self.transaction.recover(self)
        return call(*arguments)

    def _close_small_batches(self) -> None:
        if self.small_batches and self.small_batches.is_open:
            self.attempt(self.small_batches.close)

    def stats(self) -> dict[str, Any]:
        """An algorithm counts its small batches itself."""
        own = self.algorithm.stats()
        return {name: count + own.pop(name, 0) for name, count in self._counts.items()} | own

    def snapshot(self) -> Snapshot:
        section, own = self.algorithm.SECTION, self.algorithm.snapshot()
        common = self._counts | {"store": self.store.snapshot()} | self.input.snapshot()
        return common | ({section: own} if section else own)

    def restore(self, saved: SnapshotReader) -> None:
        self._counts, section = (
            {name: saved.integer(name) for name in _COUNTS},
            self.algorithm.SECTION,
        )
        self.store.restore(saved.part("store"))
        self.input.restore(saved, self.store)
        self.algorithm.restore(saved.part(section) if section else saved)
