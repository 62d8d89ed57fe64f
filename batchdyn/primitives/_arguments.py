"""Bringing the primitives' arguments into the few types that the kernels are compiled for."""

from typing import Any

import numpy as np

from batchdyn._core import InputError
from batchdyn._core.input import for_kernels, read_integers, read_vector
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array


def read_numbers(values: Any, name: str) -> Array:
    """As int64 or float64."""
    array = read_vector(values, name, "biuf", "real numbers")
    if array.dtype.kind == "u":
        return read_integers(array, name)
    return for_kernels(array, np.float64 if array.dtype.kind == "f" else np.int64)


def read_flags(flags: Any) -> BoolArray:
    array = read_vector(flags, "flags", "biu", "booleans")
    return for_kernels(array, np.bool_) if array.dtype == np.bool_ else array != 0


def read_keys(keys: Any) -> tuple[Int64Array, np.dtype[Any]]:
    """As int64, and the type to give them back in. Large uint64 wrap around there and back."""
    array = read_vector(keys, "keys", "biu", "integers")
    return for_kernels(array), array.dtype


def read_items(values: Any, count: int | None = None, of: str = "") -> Array:
    """An array of anything, whose rows are the items."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError("values must be an array, with rows of one length") from error
    if not array.ndim:
        raise InputError(f"values must be a sequence, not {values!r}")
    if count is not None and len(array) != count:
        raise InputError(f"there are {len(array)} values for {count} {of}")
    return array


def as_words(items: Array) -> Int64Array | None:
    """The items' bits, if a kernel can move them as they are."""
    if items.ndim == 1 and items.itemsize == 8 and items.dtype.kind in "iufmM":
        return for_kernels(items.view(np.int64))
    return None
