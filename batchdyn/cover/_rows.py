"""Small operations on rows of sets, some of which may be empty."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.rows import Rows, as_sets, take_rows
from batchdyn_kernels.primitives.semisort import group_by


def offsets_for(sizes: Int64Array | BoolArray) -> Int64Array:
    return np.append(0, sizes.cumsum())


def row_numbers(offsets: Int64Array) -> Int64Array:
    """By value: the row that it is in."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def selected(rows: Rows, which: Int64Array, threads: int) -> Rows:
    return take_rows(*rows, which, threads)


def only_pins(rows: Rows, is_kept: BoolArray) -> Rows:
    return Rows(offsets_for(is_kept)[rows.offsets], rows.values[is_kept])


def joined(*parts: Rows) -> Rows:
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    return Rows(offsets_for(sizes), np.concatenate([part.values for part in parts]))


def rows_from_pairs(numbers: Int64Array, values: Int64Array, count: int, threads: int) -> Rows:
    """So many rows, each with the values that are paired with its number: sorted, and once each."""
    groups = group_by(numbers, values, threads)
    order = np.full(count, len(groups.keys))
    order[groups.keys] = np.arange(len(groups.keys))
    with_empty = Rows(np.append(groups.offsets, len(values)), groups.values)
    return as_sets(*selected(with_empty, order, threads), threads)
