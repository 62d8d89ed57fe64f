"""Telling apart the formats that have no header: plain rows of vertices, or of updates."""

from typing import Any

import numpy as np

from batchdyn._core import InputError
from batchdyn.formats._graphs import seq
from batchdyn.formats._graphs.columns import looks_like_header, operation_column_in
from batchdyn.formats._hypergraphs.cover_seq import fits_cover_sequence, has_cover_header
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Table, TextSource
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.formats.numbers import INTEGER, NUMBER, TEXT

# Fewer rows of another width than this are damage to an edge list.
_UNEVEN_ROWS, _UNEVEN_SHARE = 2, 0.05
# Edge lists with more columns of bare integers are rare, and from here on unheard of.
USUAL_COLUMNS, _MOST_COLUMNS = 4, 8


def _either(source: TextSource, doubt: str, one: str, other: str) -> InputError:
    return InputError(f"{source.name}: {doubt}. Pass --format {one} or --format {other}")


def _update_format(source: TextSource, rows: list[list[Any]]) -> str | None:
    if operation_column_in(rows) is not None:
        return "edgelist"
    fitting = sum(map(fits_cover_sequence, rows))
    if has_cover_header(source) and 2 * fitting >= len(rows):
        return "cover-seq"
    if fitting == len(rows) > 1 and set(map(len, rows)) not in ({2}, {3}):
        doubt = "its rows may be `operation element sets...` or hyperedges"
        raise _either(source, doubt, "cover-seq", "hyperedges")
    fitting = sum(map(seq.fits_sequence, rows))
    is_marked = seq.has_sequence_header(source) or ".seq" in source.name.lower()[-8:]
    if is_marked and 2 * fitting >= len(rows):
        return "seq"
    if (is_marked and fitting) or (
        fitting == len(rows) > 0 and seq.deletes_only_what_it_inserted(rows)
    ):
        raise _either(source, "its rows may be `operation u v` or `u v weight`", "seq", "edgelist")
    return None


def _are_all_vertices(rows: Int64Array) -> bool:
    """Whether the columns past the second are like the first two, as weights and times are not."""
    ends, others = rows[:, :2].astype(np.float64), rows[:, 2:]
    slack = max(rows.shape[1], np.ptp(ends) / 10)
    repeats = (np.diff(np.sort(rows)) == 0).any(axis=1)
    return bool(
        ends.min() - slack <= others.min()
        and others.max() <= ends.max() + slack
        and 2 * len(np.unique(others)) >= len(np.unique(ends[:, 0]))
        and repeats.mean() <= 0.05
    )


def _are_all_named_vertices(rows: list[list[Any]]) -> bool:
    ends, others = (
        {name for row in rows for name in row[part]} for part in (slice(2), slice(2, None))
    )
    return 4 * len(ends & others) >= len(others)


def plain_format(source: TextSource, head: Table, hints: Hints) -> str:
    sample = head.sample()
    if found := _update_format(source, sample):
        return found
    if hints.wants_times or hints.wants_weights or hints.bipartite:
        return "edgelist"
    if not len(head) or (head.fields.kinds == NUMBER).any():
        return "edgelist"
    if looks_like_header(sample) if hints.header is None else hints.header:
        return "edgelist"
    widths = head.widths
    usual = int(np.bincount(widths).argmax())
    uneven = np.count_nonzero(widths != usual)
    if uneven >= max(_UNEVEN_ROWS, _UNEVEN_SHARE * len(head)):
        return "hyperedges"
    are_names = (head.fields.kinds == TEXT).all()
    if uneven or usual < 3 or not (are_names or (head.fields.kinds == INTEGER).all()):
        return "edgelist"
    rows = head.fields.values.reshape(-1, usual)
    is_ascending = (rows[:, 1:] > rows[:, :-1]).all()
    if usual > _MOST_COLUMNS or (usual > USUAL_COLUMNS and is_ascending and len(rows) > 20):
        return "hyperedges"
    if _are_all_named_vertices(sample) if are_names else _are_all_vertices(rows):
        doubt = f"its rows may be hyperedges of {usual} vertices, or edges with more columns"
        raise _either(source, doubt, "hyperedges", "edgelist")
    return "edgelist"
