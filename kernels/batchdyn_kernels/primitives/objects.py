"""A gather from an array of Python's objects. NumPy's waits for each in turn to leave memory."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import lean_kernel
from batchdyn_kernels.runtime.numba_internals import cgutils


def _on_address(function_name: str, *constants: int) -> Any:
    """An intrinsic `(address)` that calls this function on it."""

    def define(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            values = [
                builder.inttoptr(args[0], cgutils.voidptr_t),
                *map(cgutils.int32_t, constants),
            ]
            prototype = ir.FunctionType(ir.VoidType(), [each.type for each in values])
            function = cgutils.get_or_insert_function(builder.module, prototype, function_name)
            builder.call(function, values)

        return types.void(types.int64), generate

    return intrinsic(define)


_FOR_WRITING, _TO_SECOND_LEVEL, _AS_DATA = 1, 2, 1
_prefetch_object = _on_address("llvm.prefetch.p0", _FOR_WRITING, _TO_SECOND_LEVEL, _AS_DATA)
_add_reference, _drop_reference = _on_address("Py_IncRef"), _on_address("Py_DecRef")


@lean_kernel
def take_objects(objects: Int64Array, places: Int64Array, out: Int64Array) -> None:
    """`out[:] = objects[places]`, on the addresses in two arrays of objects.

    It counts references, so it needs the interpreter's lock and one thread. `out` must hold only
    `None`, whose release runs no code.
    """
    last = len(places) - 1
    for i in range(len(places)):
        prefetch(objects, places[min(i + 2 * PREFETCH_DISTANCE, last)])
        _prefetch_object(objects[places[min(i + PREFETCH_DISTANCE, last)]])
        _add_reference(objects[places[i]])
        _drop_reference(out[i])
        out[i] = objects[places[i]]
