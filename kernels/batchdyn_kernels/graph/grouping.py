"""Rows from pairs of a row's number and a value."""

import numpy as np

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.runtime.jit import serial_kernel


@serial_kernel
def rows_of_pairs(rows: Int64Array, values: Int64Array, count: int) -> Rows:
    """There are `count` rows, and each has its values in the order given."""
    offsets, grouped = np.zeros(count + 2, np.int64), np.empty(len(values), np.int64)
    for row in rows:
        offsets[row + 2] += 1
    for row in range(count):
        offsets[row + 2] += offsets[row + 1]
    # Each row's cursor starts where the row does, and ends as the next row's offset.
    for i in range(len(rows)):
        grouped[offsets[rows[i] + 1]] = values[i]
        offsets[rows[i] + 1] += 1
    return Rows(offsets[: count + 1], grouped)
