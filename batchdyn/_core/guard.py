"""Keeps other threads and Ctrl-C out of an object while it is in the middle of a call."""

import threading
import weakref
from typing import Protocol

from batchdyn_kernels.runtime.interrupts import HeldSignals
from batchdyn_kernels.runtime.threads import Team


class Uninterrupted:
    has_failed = False

    def __enter__(self) -> None:
        self._held = HeldSignals().__enter__()

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.has_failed |= error is not None
        self._held.__exit__(kind, error, trace)


class Shortcut(Protocol):
    """Changes the object under the guard's lock alone. It is closed before any other call."""

    @property
    def is_open(self) -> bool: ...

    def close(self) -> None: ...


class Owner(Protocol):
    def _recover(self) -> None: ...


class Guard:
    """`with guard.lock, guard` is one call on an object, and `with guard.changing` its batch.

    The caller takes the lock, since Ctrl-C can skip an `__exit__` that is written in Python.

    If a batch raises, the next call starts with the object's method `_recover`. By then the memory
    that the error held on to is free again.
    """

    def __init__(self, team: Team, owner: Owner) -> None:
        self._team = team
        # A cycle would keep the arrays alive, and a `WeakMethod`'s callback can swallow Ctrl-C.
        self._owner = weakref.proxy(owner)
        self.lock = threading.Lock()
        self.changing = Uninterrupted()
        self.shortcut: Shortcut | None = None

    def __enter__(self) -> None:
        assert self.lock.locked()
        try:
            self._team.__enter__()
            if self.shortcut and self.shortcut.is_open:
                with self.changing:
                    self.shortcut.close()
            if self.changing.has_failed:
                with self.changing:
                    self._owner._recover()
                    self.changing.has_failed = False
        except BaseException:
            self.__exit__()
            raise

    def recover(self) -> None:
        """For a query that is too quick to be a call."""
        if self.changing.has_failed:
            with self.lock, self:
                pass

    def __exit__(self, *_: object) -> None:
        self._team.__exit__()
