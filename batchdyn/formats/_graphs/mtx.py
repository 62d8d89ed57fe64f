"""Matrix Market: a banner, `rows columns entries`, then `row column [value]` for each entry."""

import re

from batchdyn._core import InputError
from batchdyn.formats._graphs.declared import DeclaredGraph
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import TextSource

BANNER = re.compile(rb"(?:\s*+[#%].*\n)*?\s*+%+[ \t]*MatrixMarket(.*)", re.IGNORECASE)


class MatrixMarket(DeclaredGraph):
    """A square matrix is a graph, and any other a bipartite one."""

    _HEADER = "rows columns entries"

    def __init__(self, source: TextSource, delimiter: int, hints: Hints) -> None:
        super().__init__("mtx", source, delimiter)
        banner = BANNER.match(source.head)
        if banner and b"array" in banner[1].lower():
            raise InputError(
                f"{source.name}, line 1: is a dense matrix; write it in `coordinate` form, as"
                " scipy.io.mmwrite does for a sparse one"
            )

    def _read_header(self, row: list[int]) -> None:
        rows, columns, self._declared = row
        self._most_ids = rows, columns
        self.sides = None if rows == columns else ("row", "column")
