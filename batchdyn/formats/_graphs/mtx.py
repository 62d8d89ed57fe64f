"""Matrix Market: a banner, `rows columns entries`, then `row column [value]` for each entry."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from batchdyn._core import InputError, Updates
from batchdyn.formats._graphs.declared import DeclaredGraph
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Table, TextSource

BANNER = re.compile(rb"(?:\s*+[#%].*\n)*?\s*+%+[ \t]*MatrixMarket(.*)", re.IGNORECASE)
_ONE_TRIANGLE = re.compile(rb"symmetric|hermitian", re.IGNORECASE)
_VALUE = 2


class MatrixMarket(DeclaredGraph):
    """A square matrix is a graph, and any other a bipartite one, unless the user says otherwise."""

    _HEADER = "rows columns entries"

    def __init__(self, source: TextSource, delimiter: int, hints: Hints) -> None:
        super().__init__("mtx", source, delimiter)
        banner = BANNER.match(source.head)
        words = banner[1].lower() if banner else b""
        if b"array" in words:
            raise InputError(
                f"{source.name}, line 1: is a dense matrix; write it in `coordinate` form, as"
                " scipy.io.mmwrite does for a sparse one"
            )
        if hints.wants_weights and b"pattern" in words:
            raise self.without_weights("its banner says `pattern`")
        if hints.wants_weights and b"complex" in words:
            raise self.without_weights("its banner says that its values are complex")
        self._find_weights(hints, _VALUE)
        self._mirrors = bool(hints.bipartite and _ONE_TRIANGLE.search(words))
        self._is_skew = b"skew" in words
        # The header tells of the sides, which a command must know before its first batch.
        tables = super()._tables()
        self._unread = chain(list(islice(tables, 1)), tables)

    def _tables(self) -> Iterator[Table]:
        return self._unread

    def _read(self, table: Table) -> Updates:
        """Between rows and columns, an entry and its mirror image are two edges."""
        updates = super()._read(table)
        if self.has_weights and self._width > _VALUE + 1:
            raise table.error(0, "has more than a row, a column and one real value")
        if not self._mirrors:
            return updates
        copies = 1 + (updates.edges[:, 0] != updates.edges[:, 1])
        both = updates.take(np.arange(len(copies)).repeat(copies))
        images = (copies.cumsum() - 1)[copies == 2]
        both.edges[images] = both.edges[images, ::-1]
        if both.weights is not None and self._is_skew:
            both.weights[images] *= -1
        return both

    def _read_header(self, row: list[int]) -> None:
        rows, columns, self._declared = row
        self._most_ids = rows, columns
        self.sides = None if rows == columns else ("row", "column")
