"""The one `prange`, which runs the blocks of every parallel loop.

It is compiled and cached once. Kernels know it only by a symbol, so none holds a copy of it.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import prange, types
from numba.extending import intrinsic

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.runtime.intrinsics import atomic_add
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.numba_internals import cgutils
from batchdyn_kernels.runtime.observer import current_observer
from batchdyn_kernels.runtime.threads import start_pool

WORD = ir.IntType(64)
# A loop's body: (frame, number, start, stop) -> count
TASK = ir.FunctionType(WORD, [WORD] * 4)

_SYMBOL, _ARGUMENTS = "batchdyn_run_loop", (types.int64,) * 5
# Integers in a cache line: counters this far apart do not slow each other.
_LINE = 8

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


@inline
def _work(task: int, frame: int, size: int, blocks: int, lines: Int64Array, worker: int) -> None:
    """Run the worker's own share of the blocks, likely in its cache, then help the others.

    Each worker has a line, which counts the blocks taken from its share and then holds its total.
    """
    workers = len(lines) // _LINE
    total = 0
    for turn in range(workers):
        share = (worker + turn) % workers
        while True:
            number = blocks * share // workers + atomic_add(lines, share * _LINE, 1)
            if number >= blocks * (share + 1) // workers:
                break
            total += run_block(task, frame, size, blocks, number)
    lines[worker * _LINE + 1] = total


@inline
def _swap_threads(threads: int) -> int:
    before = int64(_get_threads())
    _set_threads(threads)
    return before


def _run_loop(task: int, frame: int, size: int, blocks: int, threads: int) -> int:
    if blocks > 1 and current_observer():
        return _call_task(current_observer(), task, frame, size, blocks)
    total = 0
    if blocks == 1 or threads == 1:
        for number in range(blocks):
            total += run_block(task, frame, size, blocks, number)
        return total
    lines = np.empty(threads * _LINE, np.int64)
    for worker in range(threads):
        lines[worker * _LINE] = 0
    callers_setting = _swap_threads(threads)
    for each in prange(threads):
        _work(task, frame, size, blocks, lines, int64(each))
    _swap_threads(callers_setting)
    for worker in range(threads):
        total += lines[worker * _LINE + 1]
    return total


@functools.cache
def link_pool() -> None:
    """Code that refers to the symbol crashes if it is loaded before this has run."""
    start_pool()
    run_loop: Any = kernel(_run_loop, needs_pool=False, parallel=True, no_cpython_wrapper=True)
    run_loop.compile(_ARGUMENTS)
    compiled = run_loop.overloads[_ARGUMENTS]
    binding.add_symbol(
        _SYMBOL, compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name)
    )


def call_pool(context: Any, builder: Any, arguments: list[Any]) -> Any:
    """Write a call of `_run_loop` into the code that is being compiled."""
    convention = context.call_conv
    prototype = convention.get_function_type(types.int64, _ARGUMENTS)
    function = cgutils.get_or_insert_function(builder.module, prototype, _SYMBOL)
    status, total = convention.call_function(builder, function, types.int64, _ARGUMENTS, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return total
