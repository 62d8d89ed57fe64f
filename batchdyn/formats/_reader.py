"""Opening a file in the format that its content shows."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

from batchdyn._core import SIDES, InputError, InputTypeError, choose, flag, integer
from batchdyn.formats._dialect import find_delimiter, skip_titles
from batchdyn.formats._graphs import konect, mtx
from batchdyn.formats._graphs.dimacs import PROBLEM_LINE, Dimacs, is_dimacs
from batchdyn.formats._graphs.edgelist import EdgeList
from batchdyn.formats._graphs.metis import read_if_metis, read_metis
from batchdyn.formats._graphs.seq import Sequence
from batchdyn.formats._hypergraphs.counted import LAYOUTS, read_if_counted
from batchdyn.formats._hypergraphs.cover_seq import read_cover_sequence
from batchdyn.formats._hypergraphs.hif import read_hif
from batchdyn.formats._hypergraphs.hyperedges import read_hyperedges
from batchdyn.formats._hypergraphs.hypergraph_file import require_graph
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._pace import read_pace
from batchdyn.formats._parquet import read_parquet
from batchdyn.formats._plain import plain_format
from batchdyn.formats._text import Numbers, TextSource, head_of


def _read_layout(name: str, source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    return LAYOUTS[name](Numbers(source, delimiter))


FORMATS: dict[str, Callable[[TextSource, int, Hints], InputFile]] = {
    "edgelist": EdgeList,
    "seq": Sequence,
    "konect": konect.Konect,
    "metis": read_metis,
    "mtx": mtx.MatrixMarket,
    "dimacs": Dimacs,
    "pace": read_pace,
    "parquet": read_parquet,
    "hyperedges": read_hyperedges,
    "cover-seq": read_cover_sequence,
    "hif": read_hif,
    **{name: partial(_read_layout, name) for name in LAYOUTS},
}

_KEYWORDS = "header", "names", "delimiter", "skip_lines", "columns", "operation_column", "bipartite"
_WITH_TITLES = None, "edgelist", "seq", "hyperedges"
_WITH_COLUMNS = None, "edgelist", "parquet"
_WITH_PLACED_WEIGHTS = "metis", "mtx"
_JSON = re.compile(rb'\s*+(\{\s*["}]|\[\s*[\[{\]])')
# These would pass for edge lists, and give a wrong graph.
_UNREAD_FORMATS = {
    "XML": re.compile(rb"\s*+<(\?xml|graphml|gexf|!DOCTYPE|html)", re.IGNORECASE),
    "GML": re.compile(rb"\s*+(Creator .*\n\s*+)?(Version .*\n\s*+)?graph\s*+\["),
    "DOT": re.compile(rb"\s*+(strict\s++)?(di)?graph\b[^\n{]*\{"),
    "Pajek": re.compile(rb"\s*+(\*network.*\n\s*+)?\*vertices\s", re.IGNORECASE),
    "a Git LFS pointer": re.compile(rb"version https://git-lfs"),
}


def _marked_format(source: TextSource) -> str | None:
    if source.parquet:
        return "parquet"
    for name, start in _UNREAD_FORMATS.items():
        if start.match(source.head):
            raise InputError(
                f"{source.name}: looks like {name}, which batchdyn does not read."
                " If each row is an edge to insert, pass --format edgelist"
            )
    if _JSON.match(source.head) or b'"incidences":' in source.head:
        return "hif"
    if mtx.BANNER.match(source.head):
        return "mtx"
    if konect.HEADER.match(source.head):
        return "konect"
    if PROBLEM_LINE.match(source.head):
        return "dimacs" if is_dimacs(source) else "pace"
    return None


def _require_weights(file: InputFile, hints: Hints) -> None:
    if not file.has_weights:
        raise file.without_weights(f"its format is {file.format}")
    if hints.weight_column is not None and file.format in _WITH_PLACED_WEIGHTS:
        raise InputError(
            f"{file.source.name}: its format is {file.format}, which says where the weights are."
            " Pass --weighted in place of --weight-column"
        )


def open_input(source: TextSource, format: str | None, hints: Hints) -> InputFile:
    file = _in_its_format(source, format, hints)
    if hints.bipartite:
        require_graph(file, "--bipartite")
        if file.format == "metis":
            raise InputError(
                f"{source.name}: is a METIS graph, whose edges have no first end for --bipartite."
                " If each row starts with an edge's two ends, pass --format edgelist"
            )
    if hints.wants_weights:
        _require_weights(require_graph(file, "--weighted"), hints)
    if hints.bipartite is not None:
        file.sides = SIDES if hints.bipartite else None
    return file


def _in_its_format(source: TextSource, format: str | None, hints: Hints) -> InputFile:
    hints = replace(hints, is_format_given=format is not None)
    source.skip_lines(hints.skip_lines or 0)
    delimiter = find_delimiter(source, hints)
    format = format or _marked_format(source)
    if source.parquet and format != "parquet":
        raise InputError(f"{source.name}: is Parquet, not {format}")
    if hints.chooses_columns and format not in _WITH_COLUMNS:
        options = hints.end_options if hints.members else ("--columns", "--operation-column")
        raise InputError(
            f"{source.name}: its format is {format}, but {' and '.join(options)} are for"
            " --format edgelist"
        )
    if hints.skip_lines is None and format in _WITH_TITLES:
        skip_titles(source, delimiter, hints)
    if format or hints.chooses_columns:
        return FORMATS[format or "edgelist"](source, delimiter, hints)
    head = head_of(source, delimiter)
    if not hints.header and not hints.wants_times:
        file = read_if_metis(source, delimiter, head, hints)
        if file := file or read_if_counted(source, delimiter, head):
            return file
    return FORMATS[plain_format(source, head, hints)](source, delimiter, hints)


class Reading(NamedTuple):
    """All that a user can say of how files are read."""

    format: str | None
    encoding: str | None
    hints: Hints

    @classmethod
    def of(cls, format: str | None = None, encoding: str | None = None, **hints: Any) -> Self:
        """From the keywords of `read_edges`."""
        if format is not None:
            choose(FORMATS, format, "format")
        for unknown in sorted(hints.keys() - set(_KEYWORDS)):
            raise InputTypeError(f"unknown option {unknown!r}")
        if (columns := hints.get("columns")) is not None:
            hints["columns"] = tuple(columns.split(",") if isinstance(columns, str) else columns)
        if hints.get("skip_lines") is not None:
            hints["skip_lines"] = integer(hints["skip_lines"], "skip_lines", 0)
        if hints.get("bipartite") is not None:
            hints["bipartite"] = flag(hints["bipartite"], "bipartite")
        return cls(format, encoding, Hints(**hints))
