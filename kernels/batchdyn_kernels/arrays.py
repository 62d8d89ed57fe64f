"""Names for the array types that kernels take. All are contiguous and writable."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
BoolArray = NDArray[np.bool_]
ByteArray = NDArray[np.uint8]
Float64Array = NDArray[np.float64]
Int8Array = NDArray[np.int8]
Int32Array = NDArray[np.int32]
Int64Array = NDArray[np.int64]
UInt16Array = NDArray[np.uint16]
UInt32Array = NDArray[np.uint32]
# One item of a structured array. A kernel reads and writes its fields as attributes.
Record = Any

NO_INTEGERS: Int64Array = np.empty(0, np.int64)

# Widens an integer in a kernel, and keeps Numba from compiling a callee again for a constant.
int64 = cast(Callable[[Any], int], np.int64)
