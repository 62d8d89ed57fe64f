"""Turns a kernel's result into Python objects without running any Python code.

A Ctrl-C that came during the kernel is raised in the first Python code that runs. Numba runs some
to unpickle the class of each array and named tuple, and checks for no error: that would end in a
`SystemError` or a crash.
"""

from functools import partial
from typing import Any

from batchdyn_kernels.runtime.numba_internals import PythonAPI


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
        return result_builder.from_native_return(kind, value, constants)


def with_native_boxing(context: Any) -> Any:
    return context.subtarget(get_python_api=partial(_WrapperAPI, context))
