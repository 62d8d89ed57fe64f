"""Opening a file in the format that its content shows."""

import re
from collections.abc import Callable
from functools import partial

from batchdyn._core.errors import InputError
from batchdyn.formats._counted import LAYOUTS, read_if_counted
from batchdyn.formats._cover_seq import read_cover_sequence
from batchdyn.formats._edgelist import EdgeList
from batchdyn.formats._hif import read_hif
from batchdyn.formats._hyperedges import read_hyperedges
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._numbers import Numbers
from batchdyn.formats._pace import problem_of, read_pace
from batchdyn.formats._plain import plain_format
from batchdyn.formats._seq import Sequence
from batchdyn.formats._table import Table, find_delimiter
from batchdyn.formats._text import TextSource


def _read_layout(name: str, source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    return LAYOUTS[name](Numbers(source, delimiter))


FORMATS: dict[str, Callable[[TextSource, int, Hints], InputFile]] = {
    "edgelist": EdgeList,
    "seq": Sequence,
    "hyperedges": read_hyperedges,
    "cover-seq": read_cover_sequence,
    "hif": read_hif,
    "pace": read_pace,
    **{name: partial(_read_layout, name) for name in LAYOUTS},
}

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
# These would pass for other formats, and give a wrong graph.
_UNREAD_FORMATS = {
    "Matrix Market": re.compile(rb"%+\s*MatrixMarket", re.IGNORECASE),
    "KONECT": re.compile(rb"%\s*(sym|asym|bip)\s"),
    "DIMACS": re.compile(rb"(\s*c\b.*\n)*+\s*p[ \t].*\n(\s*c\b.*\n)*+\s*[ean][ \t]+\d"),
    "XML": re.compile(rb"\s*<\?xml"),
}


def _marked_format(source: TextSource) -> str | None:
    for name, start in _UNREAD_FORMATS.items():
        if start.match(source.head):
            raise InputError(
                f"{source.name}: looks like {name}, which batchdyn does not read."
                " If each row is an edge to insert, pass --format edgelist"
            )
    if _JSON.match(source.head) or b'"incidences":' in source.head:
        return "hif"
    return "pace" if problem_of(source) else None


def open_input(source: TextSource, format: str | None, hints: Hints) -> InputFile:
    delimiter = find_delimiter(source)
    if format := format or _marked_format(source):
        return FORMATS[format](source, delimiter, hints)
    head = Table(source.head, delimiter, source.name)
    if not hints.header and (counted := read_if_counted(source, delimiter, head)):
        return counted
    file = FORMATS[plain_format(source, head, hints)](source, delimiter, hints)
    if isinstance(file, EdgeList) and not file.has_header and (head.widths > 2).any():
        file.notes.append(
            "read as an edge list, of which the columns past the second are passed over."
            " If they are vertices too, pass --format hyperedges"
        )
    return file
