"""Small operations on rows of sets, some of which may be empty."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.rows import Rows


def offsets_for(sizes: Int64Array | BoolArray) -> Int64Array:
    return np.append(0, sizes.cumsum())


def row_numbers(offsets: Int64Array) -> Int64Array:
    """By value: the row that it is in."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def only_pins(rows: Rows, is_kept: BoolArray) -> Rows:
    return Rows(offsets_for(is_kept)[rows.offsets], rows.values[is_kept])


def joined(*parts: Rows) -> Rows:
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    return Rows(offsets_for(sizes), np.concatenate([part.values for part in parts]))
