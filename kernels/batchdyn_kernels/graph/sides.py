"""Codes on two sides: a label's own code moves up a bit, and the side takes the lowest."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.runtime.jit import inline, lean_kernel

RIGHT = 1
_SIGN = np.iinfo(np.int64).min


@lean_kernel
def put_on_left(codes: Int64Array, least: int, stop: int, sided: Int64Array) -> bool:
    """Return whether all codes are in the range. A name's code keeps its sign, and so stays low."""
    are_within = True
    for i in range(len(codes)):
        code = codes[i]
        sided[i] = code << 1 | code & _SIGN
        are_within &= (least <= code) & (code < stop)
    return are_within


@lean_kernel
def put_seconds_on_right(ends: Int64Array) -> None:
    for i in range(len(ends) // 2):
        ends[2 * i + 1] |= RIGHT


@inline
def _without_side(code: int, names_stop: int) -> int:
    return (code ^ _SIGN) >> 1 | _SIGN if code < names_stop else code >> 1


@lean_kernel
def drop_sides(sided: Int64Array, names_stop: int, codes: Int64Array) -> None:
    for i in range(len(sided)):
        codes[i] = _without_side(sided[i], names_stop)


@lean_kernel
def drop_sides_left_first(sided: Int64Array, names_stop: int, ends: Int64Array) -> None:
    """For edges, by their ends two by two."""
    for i in range(len(sided) // 2):
        one, other = sided[2 * i], sided[2 * i + 1]
        ends[2 * i + (one & RIGHT)] = _without_side(one, names_stop)
        ends[2 * i + (~one & RIGHT)] = _without_side(other, names_stop)
