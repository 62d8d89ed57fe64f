"""DIMACS graphs: `p edge n m`, then `e u v`, or `a u v weight` for arcs. `c` starts a comment."""

import re

from batchdyn._core import Updates
from batchdyn.formats._graphs.declared import DeclaredGraph
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Table, TextSource
from batchdyn_kernels.formats.fields import SPACE

_REMARKS = rb"(?:[ \t,;]*+(?:[#%].*|c(?![^\s,;]).*)?\n)*+"
PROBLEM_LINE = re.compile(
    _REMARKS + rb"[ \t]*p([ \t,;])[ \t,;]*([A-Za-z]+)[ \t,;]+\d+[ \t,;]+\d.*\n"
)
_EDGE_LINE = re.compile(_REMARKS + rb"[ \t]*[ean][ \t,;]+\d")
_COMMENT, _VERTEX, _EDGE, _ARC = b"cnea"
_WEIGHT = 3


def is_dimacs(source: TextSource) -> bool:
    problem = PROBLEM_LINE.match(source.head)
    return bool(problem and _EDGE_LINE.match(source.head, problem.end()))


class ProblemGraph(DeclaredGraph):
    """What PACE's graphs have taken from DIMACS."""

    _HEADER = "p problem vertices edges"

    def __init__(self, format: str, source: TextSource, delimiter: int, hints: Hints) -> None:
        # Comments do not look like any, so they can mislead the search for a delimiter.
        if hints.delimiter is None and (problem := PROBLEM_LINE.match(source.head)):
            delimiter = SPACE if problem[1].isspace() else ord(problem[1])
        super().__init__(format, source, delimiter)

    def _read_header(self, row: list[int]) -> None:
        vertices, self._declared = row
        self._most_ids = vertices, vertices

    def _drop_lettered(self, table: Table, letter: int, kind: str) -> None:
        if (is_dropped := table.letters() == letter).any():
            self.skipped[kind] += int(is_dropped.sum())
            table.keep(~is_dropped)

    def _drop_other_rows(self, table: Table) -> None:
        self._drop_lettered(table, _COMMENT, "comment")


class Dimacs(ProblemGraph):
    _ENDS, _IS_EVEN = (1, 2), False

    def __init__(self, source: TextSource, delimiter: int, hints: Hints) -> None:
        super().__init__("dimacs", source, delimiter, hints)
        self._find_weights(hints, _WEIGHT)
        self._must_end_at_weight = self.has_weights and hints.weight_column is None

    def _row_counts(self) -> tuple[float, ...]:
        """The header or the rows may have each edge in both directions."""
        return self._declared, self._declared / 2, 2 * self._declared

    def _drop_other_rows(self, table: Table) -> None:
        super()._drop_other_rows(table)
        self._drop_lettered(table, _VERTEX, "vertex")

    def _read(self, table: Table) -> Updates:
        letters = table.letters()
        is_bad = (letters != _EDGE) & (letters != _ARC)
        table.refuse(table.firsts, is_bad, "is none of the line types c, n, e and a")
        if self._must_end_at_weight and (is_wide := table.widths > _WEIGHT + 1).any():
            fault = "has several fields after its ends; choose one with --weight-column, from 4"
            raise table.error(int(is_wide.argmax()), fault)
        return super()._read(table)
