"""A file of hyperedges, or of elements with their sets. It is read whole."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from batchdyn._core import INSERT, InputError, Updates
from batchdyn.formats._input_file import InputFile, labelled
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.graph.rows import Rows

# By vertex number. It raises if one is no valid cost, which matters only to a cover.
CostReader = Callable[[], Float64Array]


class HypergraphFile(InputFile):
    """An update is an id and the number of a row. By default row i is inserted as i + 1."""

    def __init__(
        self,
        format: str,
        source: TextSource,
        skipped: Counter[str],
        rows: Rows,
        read_costs: CostReader | None = None,
    ) -> None:
        super().__init__(format, source)
        self.skipped, self.rows, self.read_costs = skipped, rows, read_costs
        self.edge_names: list[Any] | None = None  # by id
        numbers = np.arange(len(rows.offsets) - 1)
        self.updates = Updates(
            np.full(len(numbers), INSERT, np.int8), np.column_stack([numbers + 1, numbers])
        )

    def __iter__(self) -> Iterator[Updates]:
        if len(self.updates.kinds):
            yield self.updates

    def labelled_ids(self, ids: Int64Array) -> list[Any]:
        return labelled(ids, self.edge_names)

    def take_out_empty(self) -> list[Any]:
        """Forget the insertions of rows with no vertex, and return their ids."""
        kinds, edges = self.updates
        is_empty = (kinds == INSERT) & (np.diff(self.rows.offsets) == 0)[edges[:, 1]]
        self.updates = Updates(kinds[~is_empty], edges[~is_empty])
        return self.labelled_ids(edges[is_empty, 0])


def require_graph(file: InputFile, purpose: str) -> InputFile:
    if isinstance(file, HypergraphFile):
        raise InputError(
            f"{file.source.name}: holds a hypergraph ({file.format}), but {purpose} needs a graph."
            " If each row starts with an edge's two ends, pass --format edgelist"
        )
    return file
