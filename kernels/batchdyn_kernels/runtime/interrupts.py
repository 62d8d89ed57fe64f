"""Keeps signal handlers, Ctrl-C's among them, out of steps that cannot be left half done."""

# `signal` wraps this module in conversions to enums, which take a fifth of a small batch's time.
import _signal as signal  # type: ignore[import-not-found]
import ctypes
import sys
import threading
from contextlib import ExitStack
from itertools import compress
from types import FrameType
from typing import Any

_SIGNALS = sorted(signal.valid_signals()) if hasattr(signal, "valid_signals") else []
_SIGNALS = _SIGNALS or [signal.SIGINT, signal.SIGTERM, signal.SIGBREAK]

# Python's `signal.signal` also resets the handler that the system calls, which another library may
# have set in C, as Polars does. So that one is read before, and put back after.
if sys.platform == "win32":
    _system_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
        ("PyOS_getsig", ctypes.pythonapi)
    )
    _set_system_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
else:
    _sigaction = ctypes.PyDLL(None).sigaction
    _Action = ctypes.c_int64 * 32  # larger than any system's `struct sigaction`

    def _system_handler(number: int) -> Any:
        _sigaction(number, None, action := _Action())
        return action

    def _set_system_handler(number: int, action: Any) -> None:
        _sigaction(number, action, None)


def _set_python_handler(number: int, handler: Any) -> None:
    action = _system_handler(number)
    try:
        signal.signal(number, handler)
    finally:
        _set_system_handler(number, action)


class HeldSignals:
    """Within `with HeldSignals()`, Python's signal handlers wait. They run when the block ends.

    While `is_abortable`, a second Ctrl-C raises `KeyboardInterrupt` at once.
    """

    def __init__(self, is_abortable: bool = True) -> None:
        self.is_abortable = is_abortable
        self._handlers: dict[int, Any] = {}
        # Not with their frames, which would keep objects alive and run their `__del__` too late.
        self._waiting: list[int] | None = []

    def _hold(self, number: int, frame: FrameType | None) -> None:
        if self._waiting is None:  # the block is over, and this handler is about to be put back
            _set_python_handler(number, self._handlers[number])
            self._handlers[number](number, frame)
        elif self.is_abortable and number == signal.SIGINT and number in self._waiting:
            self.is_abortable = False
            raise KeyboardInterrupt
        else:
            self._waiting.append(number)

    def __enter__(self) -> "HeldSignals":
        if threading.current_thread() is threading.main_thread():  # no other runs handlers
            handlers = list(map(signal.getsignal, _SIGNALS))
            self._handlers = dict(compress(zip(_SIGNALS, handlers), map(callable, handlers)))  # noqa: B905
        try:
            for number in self._handlers:
                _set_python_handler(number, self._hold)
        except BaseException as error:  # from a handler that was not held yet
            self.__exit__(None, error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        waiting, self._waiting = self._waiting, None
        try:
            for number, handler in self._handlers.items():
                if signal.getsignal(number) == self._hold:
                    _set_python_handler(number, handler)
        finally:
            if waiting:
                self._deliver(waiting, error)

    def _deliver(self, waiting: list[int], error: BaseException | None) -> None:
        """In the order in which they came. One that raises does not stop the others."""
        with ExitStack() as calls:
            for number in reversed(waiting):
                calls.callback(self._run, self._handlers[number], number, error)

    @staticmethod
    def _run(handler: Any, number: int, error: BaseException | None) -> None:
        if not (handler is signal.default_int_handler and isinstance(error, KeyboardInterrupt)):
            handler(number, sys._getframe())
