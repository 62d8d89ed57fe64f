"""A digest of all that a kernel's machine code follows from, and of nothing else.

Numba watches only a function's own file, so it misses a change to a callee or to a constant. This
follows the names in the loaded bytecode instead. A comment, a moved line or an edit to a function
that the kernel never calls leaves the digest as it is.
"""

import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

from batchdyn_kernels.runtime.numba_internals import Dispatcher, Intrinsic

# The files that shape every kernel without being named in it.
_COMPILER = "boxing", "cache", "compiler", "fingerprint", "indexing", "jit", "linking"
_PACKAGE = __name__.partition(".")[0]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _compiler_digest() -> str:
    """Taken at import, since the files may be edited while their old code goes on running."""
    loader: Any = __loader__  # type: ignore[name-defined]  # also reads from a zip
    sources = [loader.get_data(str(Path(__file__).with_name(f"{name}.py"))) for name in _COMPILER]
    return _digest(numba.__version__, llvmlite.__version__, np.__version__, sys.version, sources)


_COMPILER_DIGEST = _compiler_digest()


def _is_ours(module_name: str) -> bool:
    return module_name.partition(".")[0] == _PACKAGE


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _named_values(namespace: dict[str, Any], names: list[str], seen: tuple[Any, ...]) -> list[Any]:
    """Any name in the bytecode may be a global, or an attribute of one of our modules."""
    values: list[Any] = []
    for name in filter(namespace.__contains__, names):
        value = namespace[name]
        if not (isinstance(value, ModuleType) and _is_ours(value.__name__)):
            values.append((name, _describe(value)))
        elif value not in seen:
            values.append((name, _named_values(vars(value), names, (*seen, value))))
    return values


@functools.cache
def _of_function(function: FunctionType) -> str:
    codes = list(_codes_in(function.__code__))
    names = sorted({name for code in codes for name in code.co_names} - {function.__name__})
    bodies = [
        (
            code.co_code,
            code.co_exceptiontable,
            code.co_names,
            code.co_varnames,
            [_describe(each) for each in code.co_consts if each is not function.__doc__],
        )
        for code in codes
    ]
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    return _digest(
        bodies,
        _named_values(function.__globals__, names, ()),
        _describe((captured, function.__defaults__, function.__kwdefaults__)),
    )


def _describe(value: Any) -> Any:
    if isinstance(value, Dispatcher):
        return _of_function(value.py_func), sorted(value.targetoptions.items())
    if isinstance(value, Intrinsic):
        return _of_function(value._defn)
    if isinstance(value, FunctionType) and _is_ours(value.__module__):
        return _of_function(value)
    if isinstance(value, numba.types.Type):
        return describe_type(value)
    if isinstance(value, np.ndarray):
        return repr(value.dtype), value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return _describe(type(value)), list(map(_describe, value))
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, ModuleType | CodeType):
        return getattr(value, "__name__", "code")
    if hasattr(value, "__qualname__"):  # a class, or another library's function
        fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        return getattr(value, "__module__", None), value.__qualname__, fields
    return repr(value)


def describe_type(kind: Any) -> Any:
    """Numba's own name for a named tuple's type leaves out the names of its fields."""
    if isinstance(kind, numba.types.BaseTuple):
        return _describe(getattr(kind, "instance_class", tuple)), list(map(describe_type, kind))
    return str(kind), str(getattr(kind, "sig", ""))


def fingerprint(dispatcher: Any, signature: tuple[Any, ...]) -> bytes:
    parts = _COMPILER_DIGEST, _describe(dispatcher), list(map(describe_type, signature))
    return bytes.fromhex(_digest(*parts))
