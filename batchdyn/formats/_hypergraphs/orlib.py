"""OR-Library's two layouts for set covering. A row is an element, and a column is a set."""

from functools import partial

import numpy as np

from batchdyn._core.naming import MOST_NAMED, first_few
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._text import Numbers, spans
from batchdyn_kernels.graph.rows import Rows

_HEADER = 2


def _counts(numbers: Numbers) -> list[int]:
    """The header need not have a line to itself."""
    if len(numbers.values) < _HEADER:
        raise numbers.error(0, "expected the header `rows columns`")
    return numbers.counts(_HEADER)


def read_orlib(numbers: Numbers) -> HypergraphFile:
    """`rows columns`, the columns' costs, then `count columns...` for each row."""
    elements, sets = _counts(numbers)
    lengths = numbers.counted_lists(_HEADER + sets, elements, 0, "row")
    rows = numbers.id_rows(spans(lengths + 1, numbers.values[lengths]), sets, "column")
    read_costs = partial(numbers.costs, _HEADER + np.arange(sets))
    return HypergraphFile("orlib", numbers.source, numbers.skipped, rows, read_costs)


def read_rail(numbers: Numbers) -> HypergraphFile:
    """`rows columns`, then `cost count rows...` for each column."""
    elements, sets = _counts(numbers)
    lengths = numbers.counted_lists(_HEADER, sets, 1, "column")
    sizes = numbers.values[lengths]
    members = numbers.ids(spans(lengths + 1, sizes).values, elements, "row")
    if elements > len(numbers.values):  # so that a false header allocates nothing
        missing = np.setdiff1d(np.arange(min(len(members) + MOST_NAMED, elements)) + 1, members)
        count = elements - len(np.unique(members))
        fault = f"element {missing[0]} of the header's {elements:,} is in no set"
        raise numbers.error(0, f"{fault}; {count:,} have none: {first_few(missing, str, count)}")
    offsets = np.cumsum(np.bincount(members, minlength=elements + 1))
    rows = Rows(offsets, np.repeat(np.arange(1, sets + 1), sizes)[members.argsort(kind="stable")])
    read_costs = partial(numbers.costs, lengths - 1)
    return HypergraphFile("rail", numbers.source, numbers.skipped, rows, read_costs)
