"""Rows of different lengths in two flat arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn_kernels.arrays import Array


class Ragged:
    """Row i is `values[offsets[i] : offsets[i + 1]]`: the fastest way to pass hyperedges.

    >>> rows = Ragged([0, 3, 5], [0, 1, 2, 2, 3])
    >>> len(rows), rows[1], rows.tolist()
    (2, array([2, 3]), [[0, 1, 2], [2, 3]])
    """

    __slots__ = ("offsets", "values")

    def __init__(self, offsets: ArrayLike, values: Any) -> None:
        self.offsets: Array = np.asarray(offsets)
        self.values: Array = _as_array(values)
        check_ragged(self)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Array:
        row = range(len(self))[row]
        return self.values[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        return f"Ragged({self.offsets!r}, {self.values!r})"

    def tolist(self) -> list[list[Any]]:
        return [row.tolist() for row in self]


def _as_array(values: Any) -> Array:
    if hasattr(values, "__array__"):
        return np.asanyarray(values)
    if not hasattr(values, "__iter__"):
        raise InputTypeError(f"a Ragged's values must be a sequence, not {type(values).__name__}")
    # NumPy alone would turn [1, "a"] into two strings, and tuples into rows.
    objects = np.fromiter(values, object)
    if all(isinstance(value, int | np.integer) and abs(int(value)) < 1 << 63 for value in objects):
        return objects.astype(np.int64)
    return objects


def check_ragged(rows: Ragged) -> None:
    offsets, values = rows.offsets, rows.values
    if offsets.ndim != 1 or values.ndim != 1 or not len(offsets):
        raise InputError("a Ragged needs flat values, and one more offset than it has rows")
    if offsets.dtype.kind not in "iu":
        raise InputTypeError(f"a Ragged's offsets must be integers, not {offsets.dtype}")
    if offsets[0] != 0 or offsets[-1] != len(values):
        raise InputError(
            f"a Ragged's offsets must run from 0 to its {len(values)} values,"
            f" not from {offsets[0]} to {offsets[-1]}"
        )
    falls = offsets[1:] < offsets[:-1]
    if falls.any():
        raise InputError(f"row {falls.argmax()} of a Ragged ends before it starts")
