"""Reading decimal numbers as the nearest floats.

This is the first step of Lemire, "Number parsing at a gigabyte per second" (2021). A number's
leading digits times the leading bits of a power of ten enclose it closely. If both ends of that
range round to one float, so does the number. Otherwise it is left to the caller.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, ByteArray, Float64Array, Int32Array, Int64Array
from batchdyn_kernels.runtime.intrinsics import leading_zeros
from batchdyn_kernels.runtime.jit import inline, lean_kernel

_ZERO, _MINUS, _POINT, _LOWER_E, _UPPER_E = b"0-.eE"
# So many always fit in 64 bits.
_MOST_DIGITS = 19
# Between these powers of ten, such digits give neither a subnormal float nor an infinite one.
_LEAST_POWER, _MOST_POWER = -307, 288
# In the product's last place: what the cut power and product lose, and what cut digits add to that.
_LOSS, _LOSS_OF_DIGITS = 2, 16


class Powers(NamedTuple):
    """Each power of ten is `bits * 2**shift`, with 64 bits that are rounded down."""

    bits: Array
    shifts: Int64Array


@cache
def powers_of_ten() -> Powers:
    scale = 4 * -_LEAST_POWER + 64
    scaled = [
        (10 ** max(power, 0) << scale) // 10 ** max(-power, 0)
        for power in range(_LEAST_POWER, _MOST_POWER + 1)
    ]
    return Powers(
        np.array([each >> each.bit_length() - 64 for each in scaled], np.uint64),
        np.array([each.bit_length() - 64 - scale for each in scaled], np.int64),
    )


@inline
def _high_product(one: np.uint64, other: np.uint64) -> np.uint64:
    half, low = np.uint64(32), np.uint64(0xFFFFFFFF)
    first = (one >> half) * (other & low) + ((one & low) * (other & low) >> half)
    second = (one & low) * (other >> half) + (first & low)
    return (one >> half) * (other >> half) + (first >> half) + (second >> half)


@inline
def _exponent(text: ByteArray, start: int, stop: int) -> int:
    value, sign = 0, 1
    for i in range(start, stop):
        if _ZERO <= text[i] <= _ZERO + 9:
            value = min(value * 10 + text[i] - _ZERO, 1 << 32)
        elif text[i] == _MINUS:
            sign = -1
    return sign * value


@inline
def _nearest(text: ByteArray, start: int, stop: int, powers: Powers) -> float:
    digits, count, power, loss = np.uint64(0), 0, 0, _LOSS
    sign, is_fraction = 1.0, False
    for i in range(start, stop):
        byte = text[i]
        if _ZERO <= byte <= _ZERO + 9:
            if count < _MOST_DIGITS:
                digits = digits * np.uint64(10) + np.uint64(byte - _ZERO)
                count += digits != 0
                power -= is_fraction
            else:
                power += not is_fraction
                loss = _LOSS + _LOSS_OF_DIGITS
        elif byte == _POINT:
            is_fraction = True
        elif byte == _MINUS:
            sign = -1.0
        elif byte == _LOWER_E or byte == _UPPER_E:
            power += _exponent(text, i + 1, stop)
            break
    if not count or not _LEAST_POWER <= power <= _MOST_POWER:
        return np.nan
    spare, row = np.int64(leading_zeros(digits)), power - _LEAST_POWER
    least = _high_product(digits << np.uint64(spare), powers.bits[row])
    if np.float64(least) != np.float64(least + np.uint64(loss)):
        return np.nan
    return sign * math.ldexp(np.float64(least), powers.shifts[row] + 64 - spare)


@lean_kernel
def read_floats(
    text: ByteArray, starts: Int32Array, stops: Int32Array, powers: Powers, out: Float64Array
) -> None:
    """Each field must be a number, perhaps in quotes. The few that are undecided become NaN."""
    for field in range(len(starts)):
        out[field] = _nearest(text, starts[field], stops[field], powers)
