"""Cutting UTF-8 text into rows and fields. Every text format starts with this."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import ByteArray, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.formats.numbers import EMPTY, read_number
from batchdyn_kernels.runtime.jit import inline, kernel

SPACE, _TAB, _NEWLINE, _QUOTE, _HASH, _PERCENT, _BRACE = b' \t\n"#%{'


class Fields(NamedTuple):
    """Lines that are blank or comments have no row."""

    lines: Int64Array  # by row, counted from 0
    offsets: Int64Array  # each row's first field, and the end of the last
    kinds: Int8Array
    values: Int64Array
    starts: Int32Array  # of each field in the text, quotes included
    stops: Int32Array


@inline
def _is_padding(byte: int, delimiter: int) -> bool:
    return byte == SPACE or (byte == _TAB and delimiter != _TAB)


@inline
def _field_end(text: ByteArray, i: int, delimiter: int) -> int:
    if text[i] == _QUOTE:
        closing = i + 1
        while text[closing] != _NEWLINE:
            if text[closing] == _QUOTE:
                if text[closing + 1] != _QUOTE:
                    i = closing
                    break
                closing += 1
            closing += 1
    also = _TAB if delimiter == SPACE else _NEWLINE
    while text[i] != delimiter and text[i] != _NEWLINE and text[i] != also:
        i += 1
    return i


@inline
def _split_line(
    text: ByteArray, i: int, delimiter: int, out: Fields, first: int
) -> tuple[int, int]:
    """Return where the fields end in the text, and in `out` once trailing empty ones are cut."""
    field = filled = first
    while True:
        while _is_padding(text[i], delimiter):
            i += 1
        byte = text[i]
        if byte == _NEWLINE or (field == first and (byte == _HASH or byte == _PERCENT)):
            return i, filled
        # A comment, or the attributes that NetworkX writes.
        if delimiter == SPACE and field > first + 1 and (byte == _HASH or byte == _BRACE):
            return i, filled
        start = i
        stop = i = _field_end(text, i, delimiter)
        while stop > start and _is_padding(text[stop - 1], delimiter):
            stop -= 1
        quoted = stop > start + 1 and byte == _QUOTE and text[stop - 1] == _QUOTE
        out.starts[field], out.stops[field] = start, stop
        out.kinds[field], out.values[field] = read_number(text, start + quoted, stop - quoted)
        field += 1
        if out.kinds[field - 1] != EMPTY:
            filled = field
        i += text[i] != _NEWLINE


@kernel
def split_fields(text: ByteArray, delimiter: int) -> tuple[Fields, int, int]:
    """The fields, the number of lines, and that of comments. The text must end with a newline.

    The delimiter `SPACE` stands for any run of spaces and tabs.
    """
    lines = most = 0
    for byte in text:
        lines += byte == _NEWLINE
        most += (byte == _NEWLINE) | (byte == delimiter) | (byte == _TAB)
    out = Fields(
        np.empty(lines, np.int64),
        np.empty(lines + 1, np.int64),
        np.empty(most, np.int8),
        np.empty(most, np.int64),
        np.empty(most, np.int32),
        np.empty(most, np.int32),
    )
    i = rows = count = comments = out.offsets[0] = 0
    for line in range(lines):
        i, stop = _split_line(text, i, delimiter, out, count)
        if stop > count:
            out.lines[rows] = line
            rows += 1
            out.offsets[rows] = count = stop
        else:
            comments += text[i] != _NEWLINE
        while text[i] != _NEWLINE:
            i += 1
        i += 1
    fields = Fields(
        out.lines[:rows],
        out.offsets[: rows + 1],
        out.kinds[:count],
        out.values[:count],
        out.starts[:count],
        out.stops[:count],
    )
    return fields, lines, comments
