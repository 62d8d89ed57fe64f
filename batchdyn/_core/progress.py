"""Timing a run, and showing how far it is."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from batchdyn_kernels.runtime.numba_internals import event


class Stopwatch:
    """`with stopwatch` sets `last` and adds to `total`. Loading kernels is left out."""

    def __init__(self) -> None:
        self.last = self.total = 0.0

    def __enter__(self) -> None:
        self._compiling = event.TimingListener()
        event.register("numba:compiler_lock", self._compiling)
        self._start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.last = time.perf_counter() - self._start
        event.unregister("numba:compiler_lock", self._compiling)
        if self._compiling.done:
            self.last -= self._compiling.duration
        self.total += self.last


@contextmanager
def progress_bar(total: int | None, unit: str) -> Iterator[tqdm]:
    """On standard error, and only if that is a terminal."""
    bar = tqdm(total=total, unit=unit, unit_scale=True, leave=False, disable=None)
    with bar, logging_redirect_tqdm():
        yield bar
