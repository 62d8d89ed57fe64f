"""Matrix Market: a banner, `rows columns entries`, then `row column [value]` for each entry."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from batchdyn._core import InputError, Updates
from batchdyn.formats._graphs.declared import DeclaredGraph
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Table, TextSource

BANNER = re.compile(rb"(?:\s*+[#%].*\n)*?\s*+%+[ \t]*MatrixMarket(.*)", re.IGNORECASE)
_ONE_TRIANGLE = re.compile(rb"symmetric|hermitian", re.IGNORECASE)


class MatrixMarket(DeclaredGraph):
    """A square matrix is a graph, and any other a bipartite one, unless the user says otherwise."""

    _HEADER = "rows columns entries"

    def __init__(self, source: TextSource, delimiter: int, hints: Hints) -> None:
        super().__init__("mtx", source, delimiter)
        banner = BANNER.match(source.head)
        if banner and b"array" in banner[1].lower():
            raise InputError(
                f"{source.name}, line 1: is a dense matrix; write it in `coordinate` form, as"
                " scipy.io.mmwrite does for a sparse one"
            )
        self._mirrors = bool(hints.bipartite and banner and _ONE_TRIANGLE.search(banner[1]))
        # The header tells of the sides, which a command must know before its first batch.
        tables = super()._tables()
        self._unread = chain(list(islice(tables, 1)), tables)

    def _tables(self) -> Iterator[Table]:
        return self._unread

    def _read(self, table: Table) -> Updates:
        """Between rows and columns, an entry and its mirror image are two edges."""
        updates = super()._read(table)
        if not self._mirrors:
            return updates
        copies = 1 + (updates.edges[:, 0] != updates.edges[:, 1])
        edges, lasts = updates.edges.repeat(copies, axis=0), copies.cumsum() - 1
        edges[lasts] = edges[lasts, ::-1]
        return Updates(updates.kinds.repeat(copies), edges)

    def _read_header(self, row: list[int]) -> None:
        rows, columns, self._declared = row
        self._most_ids = rows, columns
        self.sides = None if rows == columns else ("row", "column")
