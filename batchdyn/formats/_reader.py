"""Telling a file's format from its content."""

import re
from collections.abc import Callable

from batchdyn._core.errors import InputError
from batchdyn.formats import _seq
from batchdyn.formats._edgelist import EdgeList
from batchdyn.formats._graph_file import GraphFile, Hints
from batchdyn.formats._table import Table, find_delimiter
from batchdyn.formats._text import TextSource

GRAPH_FORMATS: dict[str, Callable[[TextSource, int, Hints], GraphFile]] = {
    "edgelist": EdgeList,
    "seq": _seq.Sequence,
}

# These would pass for edge lists, and give a wrong graph.
_OTHER_FORMATS = {
    "Matrix Market": re.compile(rb"%+\s*MatrixMarket", re.IGNORECASE),
    "KONECT": re.compile(rb"%\s*(sym|asym|bip)\s"),
    "DIMACS or PACE": re.compile(rb"(\s*c\b.*\n)*+\s*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"),
    "JSON or XML": re.compile(rb"\s*([{\[]|<\?xml)"),
}
_OPERATIONS = {"+", "-", "insert", "delete", "add", "remove"}


def _find_format(source: TextSource, delimiter: int) -> str:
    for name, start in _OTHER_FORMATS.items():
        if start.match(source.head):
            raise InputError(
                f"{source.name}: looks like {name}, which batchdyn does not read."
                " If each row is an edge to insert, pass --format edgelist"
            )
    rows = Table(source.head, delimiter, source.name).sample()
    wide = [row for row in rows[1:] if len(row) > 2]
    if any(
        {str(cell).lower() for cell in column} <= _OPERATIONS for column in zip(*wide, strict=False)
    ):
        raise InputError(
            f"{source.name}: seems to have a column of operations. Write it as `1 u v` and `0 u v`"
            " with --format seq, or pass --format edgelist to insert every row"
        )
    fitting = sum(map(_seq.fits_sequence, rows))
    is_marked = _seq.has_sequence_header(source) or ".seq" in source.name.lower()[-8:]
    if is_marked and 2 * fitting >= len(rows):
        return "seq"
    if (is_marked and fitting) or (
        fitting == len(rows) > 0 and _seq.deletes_only_what_it_inserted(rows)
    ):
        raise InputError(
            f"{source.name}: its rows may be `operation u v` or `u v weight`."
            " Pass --format seq or --format edgelist"
        )
    return "edgelist"


def open_graph(source: TextSource, format: str | None, hints: Hints) -> GraphFile:
    delimiter = find_delimiter(source)
    return GRAPH_FORMATS[format or _find_format(source, delimiter)](source, delimiter, hints)
