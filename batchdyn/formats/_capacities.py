"""A table of capacities: `vertex capacity`, or on two sides `side vertex capacity`."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from batchdyn._core import InputError
from batchdyn.formats._dialect import find_delimiter, skip_titles
from batchdyn.formats._graphs.columns import titled
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import Row, Table, TextSource, head_of, is_numeric, read_rows
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.formats.numbers import INTEGER

_SIDES = {"left": 0, "right": 1, "row": 0, "column": 1}
_TITLE = re.compile(r"caps?|.*capacit(y|ies)|max.*|limit|quota|load|slots|places|seats")
_UNLIMITED = "inf", "infinity"


class _Layout(NamedTuple):
    vertex: int
    capacity: int
    side: int | None
    has_header: bool


def _layout(rows: list[Row], graph: InputFile) -> _Layout:
    first, columns, side = rows[0], [0, 1], None
    if graph.sides:
        columns.append(2)
        counts = [
            sum(str(row[column]).lower() in _SIDES for row in rows if len(row) > column)
            for column in columns
        ]
        columns.remove(side := counts.index(max(counts)))
    vertex, capacity = columns
    if len(first) <= capacity or any(is_numeric([cell]) for cell in first):
        return _Layout(vertex, capacity, side, False)
    column = titled(first, _TITLE)
    if column == vertex:
        vertex, capacity = capacity, vertex
    # Among names, a row with a damaged capacity must not pass for titles.
    is_no_vertex = graph.vertex_names is None or (
        side is not None and not _SIDES.keys() & {str(cell).lower() for cell in first}
    )
    return _Layout(vertex, capacity, side, column is not None or is_no_vertex)


def _check_widths(table: Table, has_sides: bool) -> None:
    if (is_bad := table.widths != 2 + has_sides).any():
        row = int(is_bad.argmax())
        expected = (
            "a side (left or right), a vertex and a capacity, since the graph has two sides"
            if has_sides
            else "a vertex and a capacity (a column of sides needs --bipartite)"
        )
        raise table.error(row, f"has {table.widths[row]} field(s); expected {expected}")


def _sides(table: Table, column: int | None) -> Int64Array:
    if column is None:
        return np.zeros(len(table), np.int64)
    fields = table.firsts + column
    sides = np.array([_SIDES.get(word.lower(), -1) for word in table.strings(fields)])
    table.refuse(fields, sides < 0, "is no side: left or right")
    return sides


def _capacities(table: Table, column: int, has_header: bool) -> Int64Array:
    fields = table.firsts + column
    values = np.where(table.fields.kinds[fields] == INTEGER, table.fields.values[fields], -1)
    others = np.flatnonzero(values < 0)
    is_unlimited = [word.lower() in _UNLIMITED for word in table.strings(fields[others])]
    values[others[np.array(is_unlimited, np.bool_)]] = np.iinfo(np.int64).max
    advice = "" if has_header or values[0] >= 0 else ". In a header, title this column `capacity`"
    table.refuse(fields, values < 0, f"is no capacity: a whole number of at least 0{advice}")
    return values


def read_capacities(source: TextSource, graph: InputFile) -> list[dict[int, int]]:
    """For each side of the graph, by the numbers in its updates. A vertex's last row stands."""
    if source.parquet:
        raise InputError(f"{source.name}: is Parquet, but --capacities takes a text file")
    delimiter = find_delimiter(source, Hints())
    skip_titles(source, delimiter, Hints())
    if not (rows := head_of(source, delimiter).sample()):
        raise InputError(f"{source.name}: has no capacities")
    layout = _layout(rows, graph)
    by_side: list[dict[int, int]] = [{} for _ in range(2 if graph.sides else 1)]
    for table in read_rows(source, delimiter, Counter(), layout.has_header):
        _check_widths(table, bool(graph.sides))
        sides = _sides(table, layout.side)
        values = _capacities(table, layout.capacity, layout.has_header)
        for side, capacities in enumerate(by_side):
            vertices = graph.read_ids(table, table.firsts[sides == side] + layout.vertex, side)
            capacities.update(zip(vertices.tolist(), values[sides == side].tolist(), strict=True))
    return by_side
