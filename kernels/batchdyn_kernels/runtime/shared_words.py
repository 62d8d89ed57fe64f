"""Integers that all compiled code in the process shares, and a clock for it."""

import sys
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.runtime.numba_internals import cgutils

WORD = ir.IntType(64)
# Integers in two cache lines, which are fetched together: words this far apart slow no one.
LINE = 16


def word_named(builder: Any, symbol: str) -> Any:
    return builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, WORD, symbol)


def shared_words(symbol: str, count: int) -> tuple[Int64Array, Any]:
    """Zeros, and an intrinsic that gives a kernel a pointer to them.

    Cached code knows them by the symbol, since their address differs from process to process.
    """
    spacious = np.zeros(count + LINE, np.int64)
    words = spacious[-spacious.ctypes.data // spacious.itemsize % LINE :][:count]
    binding.add_symbol(symbol, words.ctypes.data)

    def pointer(typing: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return word_named(builder, symbol)

        return types.CPointer(types.int64)(), generate

    return words, intrinsic(pointer)


@intrinsic
def swap_word(typing: Any, words: Any, index: Any, value: Any) -> Any:
    """Store the value and return the former one, in one step that can take or release a lock."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("xchg", builder.gep(args[0], [args[1]]), args[2], "acq_rel")

    return types.int64(words, types.int64, types.int64), generate


@intrinsic
def count_up(typing: Any, words: Any, index: Any) -> Any:
    """Add one and return the former value, in one step."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", builder.gep(args[0], [args[1]]), WORD(1), "monotonic")

    return types.int64(words, types.int64), generate


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """`time.perf_counter_ns()`, which needs no lock and is there on every system."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def call(name: str, result: Any, *arguments: Any) -> Any:
            prototype = ir.FunctionType(result, [each.type for each in arguments])
            function = cgutils.get_or_insert_function(builder.module, prototype, name)
            return builder.call(function, arguments)

        if sys.version_info < (3, 13):
            return call("_PyTime_GetPerfCounter", WORD)
        time = cgutils.alloca_once_value(builder, WORD(0))
        call("PyTime_PerfCounterRaw", cgutils.int32_t, time)
        return builder.load(time)

    return types.int64(), generate
