"""The PACE challenge's files: `p hs n m` and hyperedges, or `p` with another word and edges."""

import re

from batchdyn._core import InputError, Updates
from batchdyn.formats._graphs.dimacs import PROBLEM_LINE, ProblemGraph
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import Numbers, Table, TextSource

_COMMENT = re.compile(rb"^[ \t]*+c(?![^\s,;])", re.MULTILINE)
_PROBLEM = re.compile(rb"^[ \t]*+p[ \t,;]+[A-Za-z]+[ \t,;]+(?=\d+[ \t,;]+\d)", re.MULTILINE)


class _Graph(ProblemGraph):
    def _read(self, table: Table) -> Updates:
        if (is_wide := table.widths > 2).any():
            row = int(is_wide.argmax())
            raise table.error(row, f"expected two vertices, but found {table.widths[row]} fields")
        return super()._read(table)


def read_pace(source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    if not (problem := PROBLEM_LINE.match(source.head)):
        raise InputError(f"{source.name}: does not start with a header such as `p hs n m`")
    if problem[2].lower() != b"hs":
        return _Graph("pace", source, delimiter, hints)
    numbers = Numbers(source, delimiter, lambda text: _PROBLEM.sub(b"", _COMMENT.sub(b"#", text)))
    vertices, edges = numbers.header("p hs n m")
    numbers.require_rows(edges)
    rows = numbers.id_rows(numbers.places_of(slice(1, None)), vertices, "vertex")
    return HypergraphFile("pace", source, numbers.skipped, rows)
