"""Reading a matrix with a row for each element and a column for each set."""

from typing import Any

import numpy as np

from batchdyn._core import InputError, InputTypeError
from batchdyn._core.input import for_kernels
from batchdyn._core.input.frames import as_column, columns_of, titles_of
from batchdyn._core.input.memberships import sets_by_element
from batchdyn.cover._static.given import Given, Space
from batchdyn_kernels.arrays import Array
from batchdyn_kernels.runtime.threads import Team

_NUMBERS = "biuf"
# An array of ids has hardly a zero, and a long table has two or three columns.
_FEWEST_ZEROS, _MOST_TABLE_COLUMNS = 0.25, 3


def _given(
    rows: Array, columns: Array, values: Array, labels: tuple[Any, Any], team: Team
) -> Given:
    """From the entries that may be memberships. A zero is none, stored or not."""
    elements, sets = (
        Space.of_distinct(each, noun, team)
        for each, noun in zip(labels, ("element", "set"), strict=True)
    )
    if values.dtype.kind not in _NUMBERS:
        raise InputTypeError(f"sets: a matrix holds numbers, not {values.dtype}")
    if (is_bad := ~(values >= 0)).any():
        entry = is_bad.argmax()
        raise InputError(
            f"sets: the entry of element {elements.shown(rows[entry])} and set"
            f" {sets.shown(columns[entry])} is {values[entry]}, but a membership is a positive"
            " number, and 0 is none"
        )
    rows, columns = (for_kernels(each[values != 0]) for each in (rows, columns))
    return Given(sets_by_element(rows, columns, len(elements), team), sets, elements)


def _counting(shape: tuple[int, ...]) -> tuple[Array, Array]:
    if len(shape) != 2:
        raise InputError(f"sets: expected a matrix with rows and columns, not the shape {shape}")
    return np.arange(shape[0]), np.arange(shape[1])


def from_sparse(matrix: Any, team: Team) -> Given:
    labels = _counting(matrix.shape)
    entries = matrix.tocoo()
    if entries.data.dtype.kind in _NUMBERS and (entries.data < 0).any():
        entries = entries.tocsr().tocoo()  # repeated entries add up, and may cancel
    return _given(entries.row, entries.col, entries.data, labels, team)


def from_dense(matrix: Array, team: Team, names: Any = None) -> Given:
    """The sets have these names, or else count from 0."""
    if np.ma.is_masked(matrix):
        raise InputError("sets: the matrix has masked entries; fill them with 0 or 1")
    matrix, labels = np.asarray(matrix), _counting(matrix.shape)
    rows, columns = matrix.nonzero()
    values = matrix[rows, columns]
    is_crowded = len(values) > (1 - _FEWEST_ZEROS) * matrix.size
    if matrix.dtype.kind not in _NUMBERS or (
        (is_crowded or matrix.shape[1] <= _MOST_TABLE_COLUMNS)
        and np.isfinite(values).all()
        and (values > 1).any()
        and not (values % 1).any()
    ):
        raise InputError(
            "sets: this array may hold ids, where a matrix has 0 and 1. Pass `array > 0` for a"
            " matrix, `array.tolist()` if each row lists a set's elements, or a table with"
            " set_column and element_column"
        )
    return _given(rows, columns, values, (labels[0], names or labels[1]), team)


def _members(column: Any) -> Array | None:
    """The rows with a 1, if all others have a 0 or nothing."""
    values = as_column(column)
    if values.dtype.kind not in _NUMBERS + "O" or values.ndim != 1:
        return None
    try:
        values = values.astype(np.float64) if values.dtype == object else values
    except (TypeError, ValueError):
        return None
    return values if ((values == 0) | (values == 1) | (values != values)).all() else None


def from_labelled(table: Any, team: Team) -> Given | None:
    """If it has 0 and 1 below the sets. The elements are its index, or a first column of others."""
    columns, titles = columns_of(table) or [], titles_of(table)
    elements = table.index if hasattr(table, "iloc") else np.arange(len(table))
    if len(columns) > 2 and _members(columns[0]) is None:
        elements, columns, titles = columns[0], columns[1:], titles[1:]
        if len(set(as_column(elements).tolist())) < len(table):
            return None
    rows, values = [], []
    for column in columns:
        if (members := _members(column)) is None:
            return None
        rows.append(members.nonzero()[0])
        values.append(members[rows[-1]])
    if not columns:
        return None
    sets = np.arange(len(rows)).repeat(list(map(len, rows)))
    return _given(np.concatenate(rows), sets, np.concatenate(values), (elements, titles), team)
