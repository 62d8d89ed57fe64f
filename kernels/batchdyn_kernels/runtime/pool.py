"""The one `prange`, which runs the blocks of every parallel loop.

It is compiled and cached once. Kernels know it only by its address, so none holds a copy of it.
"""

import functools
import os
import warnings
from contextlib import suppress
from typing import Any

import numba
from llvmlite import ir
from numba import prange, types
from numba.extending import intrinsic

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.runtime.governor import allowed_threads, note_loop
from batchdyn_kernels.runtime.jit import inline, kernel, step
from batchdyn_kernels.runtime.numba_internals import cgutils
from batchdyn_kernels.runtime.observer import current_observer
from batchdyn_kernels.runtime.shared_words import (
    LINE,
    WORD,
    count_up,
    nanoseconds,
    shared_words,
    swap_word,
    word_named,
)
from batchdyn_kernels.runtime.threads import MAX_THREADS

# A loop's body: (frame, number, start, stop) -> count
TASK = ir.FunctionType(WORD, [WORD] * 4)

_ARGUMENTS = (types.int64,) * 5
_SYMBOL = "batchdyn_run_loop"
_address, _ = shared_words(_SYMBOL, 1)

# One loop at a time has the pool. The `workqueue` layer aborts the process on a second, and on the
# other layers a second would only compete for the same cores.
_is_taken, _lock = shared_words("batchdyn_pool_lock", 1)
# Each worker has a line: the blocks taken from its share, its total, and how long it has worked.
_TAKEN, _TOTAL, _WORKED = range(3)
_all_lines, _lines = shared_words("batchdyn_workers", MAX_THREADS * LINE)

_get_threads = types.ExternalFunction("get_num_threads", types.int32())
_set_threads = types.ExternalFunction("set_num_threads", types.void(types.int32))


@intrinsic
def _call_task(typing: Any, task: Any, frame: Any, number: Any, start: Any, stop: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.inttoptr(args[0], TASK.as_pointer()), args[1:])

    return types.int64(*[types.int64] * 5), generate


@inline
def run_block(task: int, frame: int, size: int, blocks: int, number: int) -> int:
    return _call_task(task, frame, number, size * number // blocks, size * (number + 1) // blocks)


@step
def _work(task: int, frame: int, size: int, blocks: int, workers: int, worker: int) -> None:
    """Run the worker's own share of the blocks, likely in its cache, then help the others."""
    lines, started, total = _lines(), nanoseconds(), 0
    for turn in range(workers):
        share = (worker + turn) % workers
        while True:
            number = blocks * share // workers + count_up(lines, share * LINE + _TAKEN)
            if number >= blocks * (share + 1) // workers:
                break
            total += run_block(task, frame, size, blocks, number)
    lines[worker * LINE + _TOTAL], lines[worker * LINE + _WORKED] = total, nanoseconds() - started


@step
def _alone(task: int, frame: int, size: int, blocks: int) -> int:
    total = 0
    for number in range(blocks):
        total += run_block(task, frame, size, blocks, number)
    return total


@step
def _collect(workers: int, started: int) -> int:
    """Leave the pool ready for the next loop, and return this one's total."""
    lines, total, worked = _lines(), 0, 0
    for line in range(0, workers * LINE, LINE):
        total += lines[line + _TOTAL]
        worked += lines[line + _WORKED]
        lines[line + _TAKEN] = 0
    note_loop(workers, started, nanoseconds(), worked)
    swap_word(_lock(), 0, 0)
    return total


@inline
def _swap_threads(threads: int) -> int:
    before = int64(_get_threads())
    _set_threads(threads)
    return before


def _run_loop(task: int, frame: int, size: int, blocks: int, threads: int) -> int:
    if current_observer()[0]:
        return _call_task(current_observer()[0], task, frame, size, blocks)
    if threads == 1 or swap_word(_lock(), 0, 1):
        return _alone(task, frame, size, blocks)
    started = nanoseconds()
    workers = allowed_threads(threads, started)
    if workers == 1:
        _work(task, frame, size, blocks, 1, 0)
    else:
        callers_setting = _swap_threads(workers)
        for each in prange(workers):
            _work(task, frame, size, blocks, workers, int64(each))
        _swap_threads(callers_setting)
    return _collect(workers, started)


def _after_fork() -> None:
    """GNU OpenMP kills a forked child at its first parallel loop, so it never gets the pool."""
    _is_taken[:] = _all_lines[:] = 0
    with suppress(ValueError):  # no layer has started yet
        _is_taken[0] = numba.threading_layer() == "omp"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@functools.cache
def link_pool() -> None:
    """Until this has run, every loop is serial."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*TBB")
        numba.get_num_threads()  # which starts the threading layer
    run_loop: Any = kernel(_run_loop, needs_pool=False, parallel=True, no_cpython_wrapper=True)
    run_loop.compile(_ARGUMENTS)
    compiled = run_loop.overloads[_ARGUMENTS]
    _address[0] = compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name)


def call_pool(context: Any, builder: Any, task: Any, frame: Any, plan: list[Any]) -> Any:
    """Write code that runs a loop. That of one block needs no pool, and any can do without."""
    size, blocks, _ = plan
    total = cgutils.alloca_once_value(builder, WORD(0))
    address = builder.load(word_named(builder, _SYMBOL))
    is_one = builder.icmp_signed("==", blocks, WORD(1))
    with builder.if_else(builder.or_(is_one, cgutils.is_null(builder, address))) as (here, there):
        with here, cgutils.for_range(builder, blocks) as loop:
            numbers = loop.index, builder.add(loop.index, WORD(1))
            bounds = [builder.udiv(builder.mul(size, each), blocks) for each in numbers]
            count = builder.call(task, [frame, loop.index, *bounds])
            builder.store(builder.add(builder.load(total), count), total)
        with there:
            convention = context.call_conv
            prototype = convention.get_function_type(types.int64, _ARGUMENTS).as_pointer()
            run_loop = builder.inttoptr(address, prototype)
            arguments = [builder.ptrtoint(task, WORD), frame, *plan]
            status, result = convention.call_function(
                builder, run_loop, types.int64, _ARGUMENTS, arguments
            )
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            builder.store(result, total)
    return builder.load(total)
