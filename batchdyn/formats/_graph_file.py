"""What the readers of graph files share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from batchdyn._core.updates import Updates
from batchdyn.formats._table import Names, Table, read_tables
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Array, Int64Array


@dataclass(frozen=True)
class Hints:
    """What the user has said of a file. `None` leaves it to its content."""

    header: bool | None = None
    names: bool | None = None


class GraphFile(ABC):
    """A table with one update a row. Iterating over it reads it, in pieces."""

    format: str

    def __init__(self, source: TextSource, delimiter: int, header: bool, names: bool) -> None:
        self.source = source
        self.skipped: Counter[str] = Counter()
        self._delimiter, self._has_header = delimiter, header
        self._names = Names() if names else None
        self._width = 0

    @abstractmethod
    def _read(self, table: Table) -> Updates: ...

    def __iter__(self) -> Iterator[Updates]:
        for table in read_tables(self.source, self._delimiter, self.skipped):
            if self._has_header and not self.skipped["header"]:
                table.drop_rows(1)
                self.skipped["header"] = 1
            if len(table):
                yield self._read(table)

    def _check_widths(self, table: Table, least: int, expected: str, even: bool = True) -> None:
        """Rows of uneven width mean damage, or another format that must not pass for this one."""
        widths = table.widths
        self._width = self._width or int(widths[0])
        is_bad = (widths < least) | (even & (widths != self._width))
        if is_bad.any():
            row = int(is_bad.argmax())
            if widths[row] < least:
                raise table.error(row, f"expected {expected}, but found {widths[row]} field(s)")
            raise table.error(
                row, f"has {widths[row]} fields, but the rows before it have {self._width}"
            )

    def _vertices(self, table: Table, columns: tuple[int, int]) -> Int64Array:
        if self._names is not None:
            return self._names.number(table, table.columns(columns))
        return table.integers(table.columns(columns), " (if vertices have names, pass --names)")

    def labelled(self, rows: Array) -> list[list[int]] | list[list[str]]:
        """Rows of vertices, as the file calls them."""
        if self._names is None:
            return rows.tolist()
        return [[self._names.names[vertex] for vertex in row] for row in rows.tolist()]
