"""What the readers of graph files share."""

from abc import abstractmethod
from collections.abc import Iterator

from batchdyn._core.updates import Updates
from batchdyn.formats._input_file import InputFile
from batchdyn.formats._table import Names, Table, read_rows, read_vertices
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Int64Array


class GraphFile(InputFile):
    """A table with one update a row, which is read as it is needed."""

    _WIDTH_ADVICE = ""

    def __init__(
        self, format: str, source: TextSource, delimiter: int, header: bool, names: bool
    ) -> None:
        super().__init__(format, source)
        self._delimiter, self.has_header = delimiter, header
        self._names = Names() if names else None
        self.vertex_names = None if self._names is None else self._names.names
        self._width = 0

    @abstractmethod
    def _read(self, table: Table) -> Updates: ...

    def __iter__(self) -> Iterator[Updates]:
        return map(
            self._read, read_rows(self.source, self._delimiter, self.skipped, self.has_header)
        )

    def _check_widths(self, table: Table, least: int, expected: str, even: bool = True) -> None:
        """Rows of uneven width mean damage, or another format that must not pass for this one."""
        widths = table.widths
        self._width = self._width or int(widths[0])
        is_bad = (widths < least) | (even & (widths != self._width))
        if is_bad.any():
            row = int(is_bad.argmax())
            fault = f"has {widths[row]} fields, but the rows before it have {self._width}"
            if widths[row] < least:
                fault = f"expected {expected}, but found {widths[row]} field(s)"
            raise table.error(row, fault + self._WIDTH_ADVICE)

    def _vertices(self, table: Table, columns: tuple[int, int]) -> Int64Array:
        return read_vertices(table, table.columns(columns), self._names)
