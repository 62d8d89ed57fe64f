"""Turns a kernel's result into Python objects without running any Python code.

A Ctrl-C that came during the kernel is raised in the first Python code that runs. Numba runs some
to unpickle the class of each array and named tuple, and checks for no error: that would end in a
`SystemError` or a crash.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import box, intrinsic, models, register_model

from batchdyn_kernels.runtime.numba_internals import PythonAPI, cgutils

_ROWS = types.Array(types.int64, 2, "C")
_INT64 = np.dtype(np.int64)


class _ResultBuilder(PythonAPI):
    """Takes the classes from the kernel's constants, where Numba also keeps the dtypes."""

    def __init__(self, context: Any, builder: Any, constants: Any) -> None:
        super().__init__(context, builder)
        self._constants = constants

    def _constant(self, value: Any) -> Any:
        return self._constants.read_const(self._constants.add_const(value))

    def serialize_object(self, value: Any) -> Any:
        return value

    def unserialize(self, value: Any) -> Any:
        reference = self._constant(value)
        self.incref(reference)
        return reference

    def call(self, named_tuple: Any, fields: Any) -> Any:
        """A named tuple's own `__new__` is written in Python."""
        return self.call_function_objargs(self._constant(tuple.__new__), (named_tuple, fields))


class _WrapperAPI(PythonAPI):
    def from_native_return(self, kind: Any, value: Any, constants: Any) -> Any:
        result_builder = _ResultBuilder(self.context, self.builder, constants)
        result = result_builder.from_native_return(kind, value, constants)
        # If memory ends for an item of a tuple, Numba returns the tuple without it.
        with cgutils.if_unlikely(self.builder, self.c_api_error()):
            self.decref(result)
            self.builder.ret(self.get_null_object())
        return result


def with_native_boxing(context: Any) -> Any:
    return context.subtarget(get_python_api=partial(_WrapperAPI, context))


class _FreshRows(types.Type):
    def __init__(self) -> None:
        super().__init__("batchdyn_fresh_rows")


_FRESH_ROWS = _FreshRows()


@register_model(_FreshRows)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        pair = types.UniTuple(types.intp, 2)
        fields = [("data", types.CPointer(types.int64)), ("shape", pair), ("strides", pair)]
        super().__init__(manager, kind, fields)


@intrinsic
def fresh_rows(typing: Any, rows: Any) -> Any:
    """For a kernel to return, even one that may not allocate. Python gets a copy of these rows.

    That takes less time than a slice and a `copy()` in Python.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(_ROWS)(context, builder, args[0])
        fresh = cgutils.create_struct_proxy(_FRESH_ROWS)(context, builder)
        fresh.data, fresh.shape, fresh.strides = array.data, array.shape, array.strides
        return fresh._getvalue()

    return (_FRESH_ROWS(rows), generate) if rows == _ROWS else None


@box(_FreshRows)
def _copy_out(kind: Any, value: Any, boxing: Any) -> Any:
    builder, integer = boxing.builder, cgutils.int32_t
    fresh = cgutils.create_struct_proxy(kind)(boxing.context, builder, value)
    shape, strides = (cgutils.alloca_once_value(builder, x) for x in (fresh.shape, fresh.strides))
    no_data = cgutils.voidptr_t(None)
    arguments = integer(2), shape, strides, no_data, integer(_INT64.num), integer(_INT64.itemsize)
    prototype = ir.FunctionType(boxing.pyapi.pyobj, [each.type for each in arguments])
    new_array = cgutils.get_or_insert_function(builder.module, prototype, "numba_ndarray_new")
    array = builder.call(new_array, arguments)
    with builder.if_then(cgutils.is_not_null(builder, array)):
        copy = boxing.context.make_array(_ROWS)(boxing.context, builder)
        fields = builder.bitcast(copy._getpointer(), cgutils.voidptr_t)
        boxing.pyapi.numba_array_adaptor(array, fields)
        cgutils.raw_memcpy(builder, copy.data, fresh.data, copy.nitems, _INT64.itemsize)
    return array
