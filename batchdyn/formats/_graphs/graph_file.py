"""What the readers of graph files share."""

from abc import abstractmethod
from collections.abc import Iterator

from batchdyn._core import InputError, Updates
from batchdyn.formats._graphs.columns import time_column, weight_column_given
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import (
    Names,
    Table,
    TextSource,
    WeightColumn,
    head_of,
    read_rows,
    read_times,
    read_vertices,
)
from batchdyn_kernels.arrays import Array, Int64Array


class GraphFile(InputFile):
    """A table with one update a row, which is read as it is needed."""

    _WIDTH_ADVICE = ""

    def __init__(
        self, format: str, source: TextSource, delimiter: int, header: bool, names: bool
    ) -> None:
        super().__init__(format, source)
        self._delimiter, self._has_header = delimiter, header
        self._names = Names() if names else None
        self.vertex_names = None if self._names is None else self._names.names
        self._width = 0
        self._time_column: int | None = None
        self._weights: WeightColumn | None = None

    @abstractmethod
    def _read(self, table: Table) -> Updates: ...

    def _tables(self) -> Iterator[Table]:
        return read_rows(self.source, self._delimiter, self.skipped, self._has_header)

    def __iter__(self) -> Iterator[Updates]:
        return map(self._read, self._tables())

    def timed(self) -> Iterator[tuple[Updates, Array]]:
        if (column := self._time_column) is None:
            yield from super().timed()
            return
        for table in self._tables():
            self._check_widths(table, column + 1, f"a time in column {column + 1}", even=False)
            yield self._read(table), read_times(table, table.columns((column,)).ravel())

    def _find_times(self, hints: Hints, taken: range) -> None:
        """For a format that has no titles."""
        if hints.wants_times:
            width = int(head_of(self.source, self._delimiter).widths[:1].sum())
            try:
                self._time_column = time_column([], width, taken, hints)
            except InputError as error:
                raise InputError(f"{self.source.name}: {error}") from None

    def _weigh_by(self, column: int, hints: Hints) -> None:
        self._weights = WeightColumn(column, hints.decimal, may_lack=bool(hints.members))
        self.has_weights = True

    def _find_weights(self, hints: Hints, usual: int) -> None:
        """For a format that has no titles, and its ends before the usual column."""
        if hints.wants_weights:
            try:
                column = weight_column_given([], hints)
            except InputError as error:
                raise InputError(f"{self.source.name}: {error}") from None
            if column is not None and column < usual:
                raise InputError(
                    f"{self.source.name}: in the format {self.format}, --weight-column is at least"
                    f" {usual + 1}"
                )
            self._weigh_by(usual if column is None else column, hints)

    def _check_widths(self, table: Table, least: int, expected: str, even: bool = True) -> None:
        """Rows of uneven width mean damage, or another format that must not pass for this one."""
        widths = table.widths
        self._width = self._width or int(widths[0])
        is_bad = (widths != self._width) if even and self._width >= least else widths < least
        if is_bad.any():
            row = int(is_bad.argmax())
            fault = f"has {widths[row]} fields, but the rows before it have {self._width}"
            if widths[row] < least:
                fault = f"expected {expected}, but found {widths[row]} field(s)"
            raise table.error(row, fault + self._WIDTH_ADVICE)

    def _vertices(self, table: Table, columns: tuple[int, int]) -> Int64Array:
        return read_vertices(table, table.columns(columns), self._names)
