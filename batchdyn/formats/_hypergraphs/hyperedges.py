"""One hyperedge a row: its vertices, as numbers or as names."""

from collections import Counter

import numpy as np

from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Names, TextSource, head_of, is_numeric, read_rows, read_vertices
from batchdyn_kernels.arrays import NO_INTEGERS
from batchdyn_kernels.graph.rows import Rows


def read_hyperedges(source: TextSource, delimiter: int, hints: Hints) -> HypergraphFile:
    sample = head_of(source, delimiter).sample()
    are_numbers = 2 * sum(map(is_numeric, sample)) > len(sample) and not hints.names
    header = hints.header
    if header is None:
        header = are_numbers and all(isinstance(title, str) for title in sample[0])
    has_names = not are_numbers if hints.names is None else hints.names
    names = Names() if has_names else None
    skipped: Counter[str] = Counter()
    widths, vertices = [np.zeros(1, np.int64)], [NO_INTEGERS]
    for table in read_rows(source, delimiter, skipped, header):
        widths.append(table.widths)
        vertices.append(
            read_vertices(table, np.arange(table.firsts[0], len(table.fields.kinds)), names)
        )
    rows = Rows(np.concatenate(widths).cumsum(), np.concatenate(vertices))
    file = HypergraphFile("hyperedges", source, skipped, rows)
    file.vertex_names = None if names is None else names.names
    return file
