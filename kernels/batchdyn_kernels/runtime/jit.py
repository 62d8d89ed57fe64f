"""The compilation policy. Nothing compiles before its first call."""

import functools
import gc
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from batchdyn_kernels.errors import BatchDynError
from batchdyn_kernels.runtime import numba_internals
from batchdyn_kernels.runtime.cache import KernelCache
from batchdyn_kernels.runtime.compiler import HelperCompiler, KernelCompiler
from batchdyn_kernels.runtime.interrupts import HeldSignals

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _refusing(function: Callable[..., Any]) -> Any:
    @functools.wraps(function)
    def refuse(*_: object) -> None:
        raise BatchDynError(
            "NUMBA_DISABLE_JIT is set, but batchdyn's kernels use machine instructions and cannot"
            " run as plain Python. Unset it for this call"
        )

    return refuse


def _compile(compile_or_load: Callable[[Any], Any], needs_pool: bool, signature: Any) -> Any:
    from batchdyn_kernels.runtime.pool import link_pool  # which is a kernel itself

    # LLVM calls back into Python, and goes on if a signal handler raises there.
    with HeldSignals(is_abortable=False), numba_internals.compiler_lock:
        if needs_pool:
            link_pool()
        # The compiler makes millions of small objects, and each collection would visit them all.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return compile_or_load(signature)
        except (AttributeError, TypeError, numba.NumbaError) as error:
            if numba_internals.is_tested():
                raise
            raise BatchDynError(numba_internals.explain("cannot compile a kernel")) from error
        finally:
            if was_collecting:
                gc.enable()


def kernel(function: Function, needs_pool: bool = True, **options: Any) -> Function:
    """Compile and cache a function that Python calls. Other kernels may call it too."""
    if numba.config.DISABLE_JIT:
        return _refusing(function)
    dispatcher = numba.njit(**_COMMON, pipeline_class=KernelCompiler, **options)(function)
    dispatcher._cache = KernelCache(dispatcher)
    dispatcher.compile = functools.partial(_compile, dispatcher.compile, needs_pool)
    return dispatcher


def subroutine(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call. It is optimised and cached as a part of them."""
    options |= {"pipeline_class": HelperCompiler, "no_cpython_wrapper": True}
    return numba.njit(**_COMMON, **options)(function)


def inline(function: Function) -> Function:
    """Compile a helper for inner loops. It may neither allocate nor return an array.

    That spares it Numba's reference counts, which are atomic and shared by all threads.
    """
    return subroutine(function, _nrt=False, forceinline=True)


def step(function: Function) -> Function:
    """`inline`, for a helper too long to be worth a copy in each caller."""
    return subroutine(function, _nrt=False)


def serial_kernel(function: Function) -> Function:
    """`kernel`, which leaves it to its caller to `link_pool`. That takes a second to compile."""
    return kernel(function, needs_pool=False)


def lean_kernel(function: Function) -> Function:
    """`serial_kernel`, under the rules of `inline`. Its arguments then cost less to pass."""
    return kernel(function, needs_pool=False, _nrt=False)
