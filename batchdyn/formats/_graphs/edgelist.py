"""Edge lists: `u v`, and perhaps more columns. Without one of operations, each row inserts."""

import re
from collections.abc import Iterator
from statistics import multimode

import numpy as np

from batchdyn._core import INSERT, InputError, Updates
from batchdyn.formats._graphs.columns import (
    NO_OPERATION,
    OPERATIONS,
    choose_columns,
    looks_like_header,
    named_titles,
    titled_ends,
    titled_weights,
    weights_note,
)
from batchdyn.formats._graphs.graph_file import GraphFile
from batchdyn.formats._graphs.table_file import TELLING_ROWS, Piece, TableFile
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Names, Row, Table, TextSource, head_of, mostly_numeric
from batchdyn_kernels.arrays import Int8Array
from batchdyn_kernels.formats.fields import SPACE
from batchdyn_kernels.formats.numbers import INTEGER

_UNKNOWN = -1
_PADDED = re.compile(rb"0\d+")
_PADDED_ROWS = 200
_CUTTING_ADVICE = "--delimiter if the fields are cut wrongly, or --skip-lines for a title"


def _has_row_names(head: Table, rows: list[Row], titles: int) -> bool:
    """R writes them in quotes, and gives them no title."""
    is_wider = bool(rows) and all(len(row) == titles + 1 for row in rows)
    are_distinct = is_wider and len({row[0] for row in rows}) == len(rows)
    return are_distinct and all(head.line_of(row).startswith(b'"') for row in (0, 1))


def _operations(table: Table, column: int) -> Int8Array:
    fields = table.columns((column,)).ravel()
    texts = table.texts(fields)
    by_text = {}
    for text, field in dict(zip(texts, fields.tolist(), strict=True)).items():
        is_integer = table.fields.kinds[field] == INTEGER
        word = str(table.fields.values[field]) if is_integer else text.decode(errors="replace")
        by_text[text] = OPERATIONS.get(word.strip().lower(), _UNKNOWN)
    kinds = np.fromiter(map(by_text.__getitem__, texts), np.int8, len(texts))
    table.refuse(fields, kinds == _UNKNOWN, NO_OPERATION)
    return kinds


class EdgeList(GraphFile, TableFile):
    place_noun = "line"
    _WIDTH_ADVICE = f" (pass --format hyperedges if each row is a hyperedge, {_CUTTING_ADVICE})"

    def __init__(self, source: TextSource, delimiter: int, hints: Hints) -> None:
        head = head_of(source, delimiter)
        rows, header = head.sample(), hints.header
        if header is None:
            header = bool(rows and (named_titles(hints) or looks_like_header(rows)))
            header |= bool(
                rows and hints.wants_weights and titled_weights(rows[0]) not in (None, 0, 1)
            )
        self._header = titles = rows.pop(0) if header and rows else []
        if titles and _has_row_names(head, rows, len(titles)):
            titles = ["", *titles]
        # Titles with spaces in them do not line up with columns that spaces separate.
        if rows and len(titles) != len(rows[0]) and delimiter == SPACE:
            titles = []
        self.titles, self._pair = titles, "two vertices"
        if hints.members:
            self._pair, self._WIDTH_ADVICE = "a set and an element", f" (pass {_CUTTING_ADVICE})"
        try:
            self.columns = columns = choose_columns(titles, rows, hints)
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
        names = bool(rows) and not mostly_numeric(rows, columns.ends)
        # Under titles, empty cells at the end of a row are no sign of damage.
        self._is_even = not header or delimiter == SPACE
        super().__init__(
            "edgelist", source, delimiter, header, names if hints.names is None else hints.names
        )
        self._time_column = columns.time
        self._most_fields = None
        if titles and rows and self._names:
            cells = head.line_of(0).count(delimiter) + 1  # with the empty ones at its end
            self._most_fields = max(cells, len(titles), min(multimode(map(len, rows))))
        if columns.weight is not None:
            self._weigh_by(columns.weight, hints)
            self.notes += weights_note(titles, columns, hints)
            # A deletion needs no weight.
            self._is_even &= columns.operation is None
            if titles:  # a field too many may be the decimals of a weight
                self._most_fields = max(head.line_of(0).count(delimiter) + 1, len(titles))
        if hints.names is None and not self._names:
            self._note_zeros(head, bool(header))
        if not hints.columns and not hints.is_format_given:
            self._note_columns(titles, int(head.widths.max(initial=0)))

    def _note_columns(self, titles: Row, width: int) -> None:
        ends, *others = self.columns
        if titled_ends(titles) and min(ends) > 1:
            one, other = (titles[column] for column in ends)
            self.notes.append(
                f"the edges are in {one!r} and {other!r}; choose others with --columns"
            )
        if titled_ends(titles) or width <= 2 + len(set(others) - {None}) + (titles[:1] == [""]):
            return
        advice = "choose others with --columns"
        if not self._header:
            advice += ", or pass --format hyperedges if all are vertices"
        weights = f" with weights in column {self._weights.column + 1}," if self._weights else ""
        self.notes.append(
            f"read as an edge list in columns {ends[0] + 1} and {ends[1] + 1},{weights} and the"
            f" rest passed over; {advice}"
        )

    def _note_zeros(self, head: Table, has_header: bool) -> None:
        ends = self.columns.ends
        firsts = head.firsts[head.widths > max(ends)][has_header:_PADDED_ROWS]
        texts = head.texts((firsts[:, None] + np.array(ends)).ravel())
        if padded := next(filter(_PADDED.fullmatch, texts), None):
            self.notes.append(
                f"{padded.decode()} is read as a number; to keep its zeros, pass --names"
            )

    def first_rows(self) -> list[list[str]]:
        head, start = head_of(self.source, self._delimiter), int(self._has_header)
        return head.cells(slice(start, start + TELLING_ROWS))

    def with_hints(self, hints: Hints) -> TableFile:
        return EdgeList(self.source, self._delimiter, hints)

    def pieces(self, more: list[int], names: Names) -> Iterator[Piece]:
        opening_comments = int(head_of(self.source, self._delimiter).fields.comments[:1].sum())
        for table in self._tables():
            updates, least = self._read(table), 1 + max(more, default=0)
            self._check_widths(table, least, f"{least} fields", even=False)
            cells = [names.number(table, table.firsts + column) for column in more]
            yield Piece(updates, table.line_numbers, cells)
        if count := self.skipped["comment"] - opening_comments:
            self.notes.append(
                f"lines among the rows that start with # or % are passed over ({count:,}); if they"
                " are rows, put their first cells in double quotes"
            )

    def _tables(self) -> Iterator[Table]:
        for table in super()._tables():
            self._drop_repeated_headers(table)
            if len(table):
                yield table

    def _drop_repeated_headers(self, table: Table) -> None:
        """As in files that were joined."""
        ends = self.columns.ends
        if len(self._header) <= max(ends) or not all(isinstance(x, str) for x in self._header):
            return
        rows = np.flatnonzero(table.widths == len(self._header))
        for column in ends:
            title, fields = str(self._header[column]).encode(), table.firsts[rows] + column
            sizes = table.fields.stops[fields] - table.fields.starts[fields]
            may_be = (table.fields.kinds[fields] != INTEGER) & np.isin(sizes - len(title), (0, 2))
            are = np.array([text == title for text in table.texts(fields[may_be])], np.bool_)
            rows = rows[may_be][are]
        if len(rows):
            self.skipped["header"] += len(rows)
            table.keep(np.isin(np.arange(len(table)), rows, invert=True))

    def _read(self, table: Table) -> Updates:
        ends, operation, *_ = columns = self.columns
        expected = self._pair if columns.width == 2 else f"{columns.width} fields"
        self._check_widths(table, columns.width, expected, self._is_even and not self._weights)
        if self._most_fields and (is_wide := table.widths > self._most_fields).any():
            row = int(is_wide.argmax())
            fault = f"has {table.widths[row]} fields, which is more than the header"
            what = "a name or a number" if self._weights else "a name"
            raise table.error(row, f"{fault}; put {what} with a delimiter in double quotes")
        kinds = np.full(len(table), INSERT, np.int8)
        if operation is not None:
            kinds = _operations(table, operation)
        edges, weights = self._vertices(table, ends), None
        if self._weights:
            # A row that is short of its weight is told so, and not that it is uneven.
            weights = self._weights.read(table, kinds == INSERT)
            self._check_widths(table, columns.width, expected, self._is_even)
        return Updates(kinds, edges, weights)
