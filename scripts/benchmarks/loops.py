"""Watching every parallel loop: its work, and how long more cores would take over it."""

import ctypes
import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.runtime.governor import ungoverned
from batchdyn_kernels.runtime.observer import observing
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel
from batchdyn_kernels.runtime.pool import link_pool, run_block
from benchmarks.timing import Race, seconds_of, timed

_clock_gettime = ctypes.CDLL(None).clock_gettime
_clock_gettime.argtypes, _clock_gettime.restype = (ctypes.c_int, ctypes.c_void_p), ctypes.c_int
_CLOCK = time.CLOCK_MONOTONIC
_MOST_BLOCKS = 1 << 25
_BARRIERS = 10_000


@numba.njit
def _now(timespec: Int64Array) -> int:
    _clock_gettime(_CLOCK, timespec.ctypes.data)
    return timespec[0] * 10**9 + timespec[1]


@cache
def _observer() -> tuple[Any, Int64Array]:
    """It writes a log: its length, then each loop's number of blocks and their nanoseconds."""
    log = np.zeros(_MOST_BLOCKS, np.int64)
    address = log.ctypes.data

    @numba.extending.intrinsic
    def log_pointer(typing: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer_type = context.get_value_type(signature.return_type)
            return context.get_constant(numba.int64, address).inttoptr(pointer_type)

        return numba.types.CPointer(numba.int64)(), generate

    @numba.cfunc("int64(int64, int64, int64, int64)")
    def run(task: int, frame: int, size: int, blocks: int) -> int:
        log, timespec, total = numba.carray(log_pointer(), _MOST_BLOCKS), np.empty(2, np.int64), 0
        first = min(log[0], _MOST_BLOCKS - blocks - 1)
        log[first], before = blocks, _now(timespec)
        for number in range(blocks):
            total += run_block(task, frame, size, blocks, number)
            now = _now(timespec)
            log[first + 1 + number], before = now - before, now
        log[0] += blocks + 1
        return total

    return run, log


@numba.njit
def _schedule(log: Int64Array, cores: int) -> tuple[int, int]:
    """Give each block to the first core that is free. Return the loops, and their nanoseconds."""
    loops = total = first = 0
    while first < len(log):
        busy = np.zeros(cores, np.int64)
        for nanoseconds in log[first + 1 : first + 1 + log[first]]:
            busy[busy.argmin()] += nanoseconds
        loops, total, first = loops + 1, total + busy.max(), first + 1 + log[first]
    return loops, total


class Loops(NamedTuple):
    """A call on one thread. A loop too small to be split counts as serial."""

    seconds: float
    log: Int64Array

    @property
    def steps(self) -> int:
        return _schedule(self.log, 1)[0]

    def parallel_seconds(self, cores: int = 1) -> float:
        return _schedule(self.log, cores)[1] / 1e9

    @property
    def serial_seconds(self) -> float:
        return self.seconds - self.parallel_seconds()


def watch(call: Callable[[], object]) -> Loops:
    run, log = _observer()
    log[0] = 1
    with observing(run.address):
        seconds = seconds_of(call)
    if log[0] > len(log):
        raise OverflowError("too many loops to watch")
    return Loops(seconds, log[1 : log[0]].copy())


@parallel
def _nothing(block: Block) -> int:
    return 1


@numba.njit
def _empty_loops(threads: int) -> None:
    for _ in range(_BARRIERS):
        _nothing(Plan(threads, threads, threads))


def barrier_seconds(threads: int) -> float:
    """What it takes to start and to end a loop on that many threads."""
    link_pool()
    with ungoverned():  # which would else see that they do not pay
        return Race({0: timed(lambda: _empty_loops(threads))}, 5).nanoseconds(0, _BARRIERS) / 1e9
