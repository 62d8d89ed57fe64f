"""Scratch arrays for kernels."""

import sys
from typing import Any

import numpy as np
from numba import types

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.runtime.jit import subroutine

_HAS_HUGE_PAGES = sys.platform == "linux"
HUGE_PAGE = 1 << 21
ITEMS_PER_LINE = 8  # of 64 bits
# Items ahead that a loop over a long array prefetches. The processor's own guesses come too late.
STREAM_AHEAD = 512
_MADV_HUGEPAGE = 14
_madvise = types.ExternalFunction("madvise", types.int32(types.intp, types.intp, types.int32))


@subroutine
def empty(size: int, dtype: Any) -> Array:
    """`np.empty`, asking for huge pages as NumPy does and Numba does not.

    Without them, page faults cost a large primitive more than its own work.
    """
    array = np.empty(size, dtype)
    if _HAS_HUGE_PAGES and array.nbytes >= 2 * HUGE_PAGE:
        start = np.intp(array.ctypes.data)
        skipped = -start % HUGE_PAGE
        _madvise(start + skipped, (array.nbytes - skipped) & -HUGE_PAGE, _MADV_HUGEPAGE)
    return array
