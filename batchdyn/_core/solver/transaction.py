"""Makes a call on an object all or nothing, to other threads and to signal handlers alike."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from batchdyn._core.solver.algorithm import Rebuild
from batchdyn._core.store import Mark
from batchdyn_kernels.errors import BatchDynError
from batchdyn_kernels.runtime.interrupts import HeldSignals

Result = TypeVar("Result")
# Is given the object whose change has failed, and mends it. It is called again if it raises too.
Undo = Callable[[Any], None]

_WITHIN_A_CALL = (
    "the object cannot be changed from within another of its calls;"
    " a signal handler may only read it or save it"
)


class Transaction:
    """Holds the lock for a call, and knows how to undo its change.

    A change that raises is undone by the next call. By then, the memory that the error held on to
    is free again.
    """

    def __init__(self) -> None:
        # A signal handler runs on the thread that it interrupts, which may hold the lock.
        self.lock: Any = threading.RLock()
        self.undo: Undo | None = None  # from the start of a change until it stands or is undone
        self._signals: HeldSignals | None = None  # while they are held back

    def read(self, call: Callable[..., Result], *arguments: Any) -> Result:
        """Run a call that changes nothing, unless through `attempt`."""
        if not self.lock._is_owned():
            with self.lock:
                return call(*arguments)
        if self._signals:
            raise BatchDynError("the object was used from within its own change")
        return call(*arguments)

    def write(self, call: Callable[..., Result], *arguments: Any) -> Result:
        """Run a call that changes the object. Signal handlers wait until it is over."""
        if self.lock._is_owned():
            raise BatchDynError(_WITHIN_A_CALL)
        with HeldSignals() as signals, self.lock:
            return self._holding(signals, call, *arguments)

    def write_after(
        self, search: Callable[[], None], call: Callable[..., Result], *arguments: Any
    ) -> Result:
        """`write`, after a search that only reads. Ctrl-C ends that, and is raised after both."""
        if self.lock._is_owned():
            raise BatchDynError(_WITHIN_A_CALL)
        with self.lock:
            interrupt = None
            try:
                search()
            except KeyboardInterrupt as error:
                interrupt = error
            with HeldSignals() as signals:
                result = self._holding(signals, call, *arguments)
        if interrupt:
            raise interrupt
        return result

    def _holding(self, signals: HeldSignals, call: Callable[..., Result], *more: Any) -> Result:
        try:
            self._signals = signals
            return call(*more)
        finally:
            self._signals = None

    def attempt(self, undo: Undo, change: Callable[..., Result], *arguments: Any) -> Result:
        """Within a call, make a change that `undo` takes back if it raises."""
        if not self._signals:
            with HeldSignals() as signals:
                return self._holding(signals, self.attempt, undo, change, *arguments)
        earlier = self.undo
        self.undo, self._signals.is_abortable = earlier or undo, True
        result = change(*arguments)
        self.commit()
        self.undo = earlier
        return result

    def commit(self) -> None:
        """Until the next attempt, even a second Ctrl-C waits."""
        assert self._signals
        self._signals.is_abortable = False

    def recover(self, owner: Any) -> None:
        """Undo a change that has failed, if there is one."""
        if undo := self.undo:
            self.attempt(undo, undo, owner)
            self.undo = None


class TakeBack:
    """The `Undo` of a solver. It copies nothing in advance.

    The store only appends and tags, so the edges as they were at a mark are still in it. They are
    copied to a new store, on which the algorithm is built again with its former solution.
    """

    def __init__(self, mark: Mark | None = None, rebuild: Rebuild | None = None) -> None:
        """Without a mark, the edges stay as the failure leaves them."""
        self._mark, self._rebuild = mark, rebuild

    def __call__(self, solver: Any) -> None:
        self._mark = self._mark or solver.store.mark()
        self._rebuild = self._rebuild or solver.algorithm.salvage(solver.make)
        solver.algorithm = solver.small_batches = None  # which frees its memory
        solver.adopt(self._rebuild(self._mark.store.as_it_was(self._mark)))
