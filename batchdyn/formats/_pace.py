"""The PACE challenge's files: `p hs n m` and hyperedges, or `p` with another word and edges."""

import re
from collections.abc import Iterator

import numpy as np

from batchdyn._core.errors import InputError
from batchdyn._core.updates import INSERT, Updates
from batchdyn.formats._hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._numbers import Numbers
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Int64Array

_COMMENT = re.compile(rb"^[ \t]*c(?![^\s,;])", re.MULTILINE)
_PROBLEM = re.compile(rb"^[ \t]*p[ \t,;]+([A-Za-z]+)[ \t,;]+(?=\d+[ \t,;]+\d)", re.MULTILINE)
_OPENING = re.compile(rb"([ \t]*([#%].*|c(?![^\s,;]).*)?\n)*+")


def problem_of(source: TextSource) -> str | None:
    """The word after `p`, if the file starts with such a header."""
    opening = _OPENING.match(source.head)
    found = opening and _PROBLEM.match(source.head, opening.end())
    return found[1].decode().lower() if found else None


class _Graph(InputFile):
    def __init__(self, numbers: Numbers, ends: Int64Array) -> None:
        super().__init__("pace", numbers.source)
        self.skipped, self._edges = numbers.skipped, ends.reshape(-1, 2)

    def __iter__(self) -> Iterator[Updates]:
        if len(self._edges):
            yield Updates(np.full(len(self._edges), INSERT, np.int8), self._edges)


def read_pace(source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    if (problem := problem_of(source)) is None:
        raise InputError(f"{source.name}: does not start with a header such as `p hs n m`")
    numbers = Numbers(source, delimiter, lambda text: _PROBLEM.sub(b"", _COMMENT.sub(b"#", text)))
    vertices, edges = numbers.header(f"p {problem} n m")
    if problem != "hs":
        numbers.require_width(slice(1, None), 2, "two vertices")
    numbers.require_rows(edges)
    rows = numbers.id_rows(numbers.places_of(slice(1, None)), vertices, "vertex")
    if problem != "hs":
        return _Graph(numbers, rows.values)
    return HypergraphFile("pace", source, numbers.skipped, rows)
