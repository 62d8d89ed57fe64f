"""A chunk of text as rows of fields, which knows where in the file each one is."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from batchdyn._core import MAX_QUOTED_BYTES, InputError
from batchdyn._core.names import FEWEST_TEXTS, TextIndex, Texts
from batchdyn.formats._text.source import TextSource
from batchdyn_kernels.arrays import Array, BoolArray, ByteArray, Float64Array, Int64Array
from batchdyn_kernels.formats.fields import split_fields
from batchdyn_kernels.formats.floats import powers_of_ten, read_floats
from batchdyn_kernels.formats.numbers import EMPTY, INTEGER, NUMBER

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 200, 1000
_SHOWN_CHARACTERS = 40
# A row that starts with one would pass for a comment.
_SPREADSHEET_ERROR = re.compile(rb"^#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL)!)[,;\t|]", re.MULTILINE)


Row = list[int | float | str]  # a number that is no int64 is NaN


class Table:
    def __init__(self, text: bytes, delimiter: int, source: TextSource, first_line: int) -> None:
        self._text, self.source, self._first_line = text, source, first_line
        self._bytes = np.frombuffer(bytearray(text), np.uint8)
        self.fields, self.totals = split_fields(self._bytes, delimiter)
        offsets = self.fields.offsets
        self._lines, self.firsts, self.widths = self.fields.lines, offsets[:-1], np.diff(offsets)

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def line_numbers(self) -> Int64Array:
        return self._first_line + self._lines

    def keep(self, rows: slice | BoolArray) -> None:
        """Forget the others."""
        self._lines, self.firsts, self.widths = (
            self._lines[rows],
            self.firsts[rows],
            self.widths[rows],
        )

    def letters(self) -> ByteArray:
        """By row: its first field if that is one byte, or else 0."""
        starts = self.fields.starts[self.firsts]
        return self._bytes[starts] * (self.fields.stops[self.firsts] == starts + 1)

    def line_of(self, row: int) -> bytes:
        start = self._text.rfind(b"\n", 0, self.fields.starts[self.firsts[row]]) + 1
        return self._text[start : self._text.index(b"\n", start)]

    def error(self, row: int, fault: str) -> InputError:
        return InputError(f"{self.source.name}, line {self.line_numbers[row]}: {fault}")

    def error_at(self, field: int, fault: str) -> InputError:
        """`fault` goes on from the field's text."""
        row = int(self.firsts.searchsorted(field, "right")) - 1
        shown = _leniently(self.texts(np.array([field]))[0])
        if len(shown) > _SHOWN_CHARACTERS:
            shown = shown[:_SHOWN_CHARACTERS] + "..."
        return self.error(row, f"{shown!r} {fault}")

    def refuse(self, fields: Array, is_bad: BoolArray, fault: str) -> None:
        if is_bad.any():
            raise self.error_at(fields.flat[is_bad.argmax()], fault)

    def columns(self, columns: tuple[int, ...]) -> Int64Array:
        """The numbers of these fields of every row, which must all have them."""
        fields = np.empty((len(self), len(columns)), np.int64)
        for place, column in enumerate(columns):
            np.add(self.firsts, column, out=fields[:, place])
        return fields

    def integers(self, fields: Int64Array, advice: str = "") -> Int64Array:
        is_bad = self.fields.kinds.take(fields) != INTEGER
        self.refuse(fields, is_bad, f"is not a whole number that fits in 64 bits{advice}")
        return self.fields.values.take(fields)

    def floats(self, fields: Int64Array) -> Float64Array:
        """Correctly rounded, and NaN for a field that is no number."""
        kinds = self.fields.kinds.take(fields)
        values = np.where(kinds == INTEGER, self.fields.values.take(fields), np.nan)
        if len(rows := np.flatnonzero(kinds == NUMBER)):
            others, nearest = fields[rows], np.empty(len(rows))
            starts, stops = self.fields.starts.take(others), self.fields.stops.take(others)
            read_floats(self._bytes, starts, stops, powers_of_ten(), nearest)
            is_undecided = np.isnan(nearest)
            nearest[is_undecided] = list(map(float, self.texts(others[is_undecided])))
            values[rows] = nearest
        return values

    def texts(self, fields: Int64Array) -> list[bytes]:
        starts, stops = self.fields.starts[fields].tolist(), self.fields.stops[fields].tolist()
        texts = [self._text[start:stop] for start, stop in zip(starts, stops, strict=True)]
        return [_unquoted(text) for text in texts] if b'"' in self._text else texts

    def as_written(self, fields: Int64Array) -> Texts:
        """With their quotes, and in the file's encoding."""
        starts, stops = self.fields.starts.take(fields), self.fields.stops.take(fields)
        return Texts.within([self._bytes], starts.astype(np.int64), stops.astype(np.int64))

    def strings(self, fields: Int64Array) -> list[str]:
        if len(fields) >= FEWEST_TEXTS and b'"' not in self._text and self._text.isascii():
            return self.as_written(fields).strings()
        strings = []
        for field, text in zip(fields.tolist(), self.texts(fields), strict=True):
            try:
                strings.append(self.source.decoded(text))
            except UnicodeError:
                raise self.error_at(field, "is not UTF-8; pass the file's --encoding") from None
        return strings

    def cells(self, rows: slice) -> list[list[str]]:
        """As text, numbers too."""
        spans = zip(self.firsts[rows], self.widths[rows].clip(max=_SAMPLE_COLUMNS), strict=True)
        return [list(map(_leniently, self.texts(x + np.arange(width)))) for x, width in spans]

    def sample(self, count: int = _SAMPLE_ROWS) -> list[Row]:
        """The first rows."""
        rows = []
        for row in range(min(len(self), count)):
            fields = self.firsts[row] + np.arange(min(self.widths[row], _SAMPLE_COLUMNS))
            kinds, values = self.fields.kinds[fields].tolist(), self.fields.values[fields].tolist()
            rows.append(list(map(_sampled, kinds, values, self.texts(fields))))
        return rows


def _sampled(kind: int, value: int, text: bytes) -> int | float | str:
    if kind == INTEGER:
        return value
    return np.nan if kind == NUMBER or text.lower() == b"nan" else _leniently(text)


def _leniently(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("cp1252", "replace")


def head_of(source: TextSource, delimiter: int) -> Table:
    return Table(source.head, delimiter, source, 1 + source.skipped_lines)


def _unquoted(text: bytes) -> bytes:
    if len(text) > 1 and text.startswith(b'"') and text.endswith(b'"'):
        return text[1:-1].replace(b'""', b'"')
    return text


def is_numeric(fields: Row) -> bool:
    return not any(isinstance(field, str) for field in fields)


def read_tables(
    source: TextSource,
    delimiter: int,
    skipped: Counter[str],
    clean: Callable[[bytes], bytes] | None = None,
) -> Iterator[Table]:
    """Each chunk that has rows, once `clean` has rewritten it. Counts the lines that have none."""
    line, begun = 1 + source.skipped_lines, b""
    skipped["title"] = source.skipped_lines
    for chunk in source.chunks():
        text = begun + (clean(chunk) if clean else chunk)
        table = Table(text, delimiter, source, line)
        if table.totals.comments and (found := _SPREADSHEET_ERROR.search(text)):
            line += text.count(b"\n", 0, found.start())
            raise InputError(
                f"{source.name}, line {line}: starts with a spreadsheet's #{found[1].decode()}"
            )
        line, begun = line + table.totals.lines, text[table.totals.bytes :]
        skipped["comment"] += table.totals.comments
        skipped["blank"] += table.totals.blanks
        if len(table):
            yield table
        if len(begun) > MAX_QUOTED_BYTES:
            break
    if begun:
        raise InputError(f"{source.name}, line {line}: a quote opens here and is never closed")


def read_rows(
    source: TextSource, delimiter: int, skipped: Counter[str], header: bool
) -> Iterator[Table]:
    """`read_tables`, without the row of titles."""
    for table in read_tables(source, delimiter, skipped):
        if header and not skipped["header"]:
            table.keep(slice(1, None))
            skipped["header"] = 1
        if len(table):
            yield table


class Names:
    """Numbers the names in a file as they come."""

    def __init__(self) -> None:
        self._by_text = TextIndex()
        self._by_name: dict[Any, int] = {}
        self.names: list[Any] = []

    def number_of(self, name: Any) -> int:
        number = self._by_name.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
        return number

    def _numbers_of(self, names: list[str]) -> Int64Array:
        return np.fromiter(map(self.number_of, names), np.int64, len(names))

    def number_texts(self, texts: Texts) -> Int64Array:
        """For a file whose texts are the names themselves, in UTF-8."""
        return self._by_text.intern(
            texts, lambda new: self._numbers_of(texts.take(new).strings()), 1
        )

    def number(self, table: Table, fields: Int64Array) -> Int64Array:
        table.refuse(fields, table.fields.kinds[fields] == EMPTY, "is empty, so it is no name")
        flat = fields.ravel()
        if len(flat) < FEWEST_TEXTS:
            return self._numbers_of(table.strings(flat)).reshape(fields.shape)
        numbers = self._by_text.intern(
            table.as_written(flat), lambda new: self._numbers_of(table.strings(flat[new])), 1
        )
        return numbers.reshape(fields.shape)


def read_vertices(table: Table, fields: Int64Array, names: Names | None) -> Int64Array:
    if names is not None:
        return names.number(table, fields)
    return table.integers(fields, " (if vertices have names, pass --names)")


def mostly_numeric(rows: list[list[Any]], columns: tuple[int, ...]) -> bool:
    rows = [row for row in rows if len(row) > max(columns)]
    numeric = sum(is_numeric([row[column] for column in columns]) for row in rows)
    return 2 * numeric >= len(rows) > 0
