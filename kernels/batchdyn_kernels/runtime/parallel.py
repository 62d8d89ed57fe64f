"""Parallel loops. Every one of them runs on the `prange` in `pool.py`.

    @parallel
    def _double(block: Block, values: Int64Array) -> None:
        for i in range(block.start, block.stop):
            values[i] *= 2

    _double(plan(len(values), threads), values)      # inside a kernel

A body is compiled once, as a serial function, and reaches the `prange` as a function pointer. So
a small loop runs the same code without waking a thread, and Numba's slow parallel compiler runs
once in all. The blocks depend on a loop's size alone, or else no result may depend on them.
"""

from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.runtime.jit import inline, subroutine
from batchdyn_kernels.runtime.numba_internals import cgutils
from batchdyn_kernels.runtime.pool import TASK, call_pool
from batchdyn_kernels.runtime.shared_words import WORD

# About the number of cheap steps that pays for waking a thread.
GRAIN = 2048
# Enough to balance 64 cores, and few enough for a serial pass over the blocks' totals.
MAX_BLOCKS = 256
# A miss takes as long as so many cheap steps, even with prefetching.
STEPS_PER_MISS = 8

Arguments = ParamSpec("Arguments")
Count = TypeVar("Count", int, None)


class Plan(NamedTuple):
    """The range from 0 to `size`, cut into `blocks` even parts."""

    size: int
    blocks: int
    threads: int


class Block(NamedTuple):
    number: int
    start: int
    stop: int


@inline
def plan_for_work(size: int, work: int, threads: int) -> Plan:
    """For `size` items that take `work` cheap steps in all."""
    most = min(work // GRAIN, size, MAX_BLOCKS)
    blocks = 1  # a power of two, which the usual numbers of threads share evenly
    while 2 * blocks <= most:
        blocks *= 2
    return Plan(size, blocks, threads)


@inline
def plan(size: int, threads: int) -> Plan:
    return plan_for_work(size, size, threads)


@inline
def plan_scattered(size: int, threads: int) -> Plan:
    """For a loop whose items each miss the cache."""
    return plan_for_work(size, size * STEPS_PER_MISS, threads)


@inline
def plan_streaming(values: Array, threads: int) -> Plan:
    """For a loop that only streams through an array, at half a cache line a step."""
    return plan_for_work(len(values), values.nbytes // 32, threads)


_BLOCK = types.NamedUniTuple(types.int64, 3, Block)


def _compile(dispatcher: Any, argument_types: tuple[Any, ...]) -> Any:
    dispatcher.compile(argument_types)
    return dispatcher.overloads[argument_types]


def _define_task(context: Any, module: Any, body: Any, frame_type: Any) -> Any:
    """A function of type `TASK` that calls `body` with the arguments in the frame."""
    task = ir.Function(module, TASK, module.get_unique_name("task"))
    task.linkage = "internal"
    task.attributes.add("noinline")  # a second copy would take as long to compile
    builder = ir.IRBuilder(task.append_basic_block())
    frame = builder.inttoptr(task.args[0], frame_type.as_pointer())
    arguments = cgutils.unpack_tuple(
        builder, builder.load(cgutils.gep_inbounds(builder, frame, 0, 0))
    )
    block = context.make_tuple(builder, _BLOCK, task.args[1:])
    status, count = context.call_internal_no_propagate(
        builder, body.fndesc, body.signature, [block, *arguments]
    )
    with builder.if_then(status.is_error, likely=False):
        builder.store(cgutils.true_bit, cgutils.gep_inbounds(builder, frame, 0, 1))
    count_type = body.signature.return_type
    is_void = count_type == types.none
    builder.ret(WORD(0) if is_void else context.cast(builder, count, count_type, types.int64))
    return task


def _launcher(dispatcher: Any) -> Any:
    def launch(typing: Any, loop: Any, *arguments: Any) -> Any:
        packed = types.StarArgTuple.from_types([types.unliteral(each) for each in arguments])
        body = _compile(dispatcher, (_BLOCK, *packed))

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            context.add_linking_libs([body.library])
            # The frame holds the arguments, and whether a block has raised.
            frame = cgutils.alloca_once_value(
                builder, cgutils.make_anonymous_struct(builder, [args[1], cgutils.false_bit])
            )
            task = _define_task(context, builder.module, body, frame.allocated_type)
            address, loop = builder.ptrtoint(frame, WORD), cgutils.unpack_tuple(builder, args[0])
            total = call_pool(context, builder, task, address, loop)
            with builder.if_then(builder.load(cgutils.gep_inbounds(builder, frame, 0, 1)), False):
                error = IndexError if numba.config.BOUNDSCHECK else MemoryError
                context.call_conv.return_user_exc(builder, error, (f"in {dispatcher.__name__}",))
            return total

        return types.int64(loop, packed), generate

    return intrinsic(launch)


def parallel(
    body: Callable[Concatenate[Block, Arguments], Count],
) -> Callable[Concatenate[Plan, Arguments], Count]:
    """Make `body(block, ...)` a loop `body(plan, ...)`, which returns the sum of its results.

    Like an `inline` helper, the body may not allocate.
    """
    return _launcher(subroutine(body, _nrt=False))


def parallel_with_scratch(
    body: Callable[Concatenate[Block, Arguments], Count],
) -> Callable[Concatenate[Plan, Arguments], Count]:
    """`parallel`, for a body that allocates."""
    return _launcher(subroutine(body))
