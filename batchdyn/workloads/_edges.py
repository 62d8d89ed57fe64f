"""The edges that a stream draws on, by number."""

from typing import Any

import numpy as np

from batchdyn._core import Labels, Ragged, team_of
from batchdyn._core.input import FlatRows, read_either_kind
from batchdyn._core.store import pair_keys
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.pairs import NO_EDGE
from batchdyn_kernels.graph.rows import take_rows
from batchdyn_kernels.primitives.semisort import first_occurrences


class Edges:
    """A hypergraph's rows as they are, or a graph's without its loops and repeats."""

    def __init__(self, edges: Any, hypergraph: bool | None) -> None:
        given = read_either_kind(edges, hypergraph)
        self.labels = Labels()
        self.offsets: Int64Array | None = None
        if isinstance(given, FlatRows):
            self.offsets = given.offsets.copy()
            self.codes = self.labels.encode(*given.flat, add=True).copy()
            return
        ends, team = self.labels.encode(*given, add=True), team_of(None)
        threads = team.size
        keys = pair_keys(ends, team)
        is_kept = first_occurrences(keys, threads) & (keys != NO_EDGE)
        self.codes = ends.reshape(-1, 2).compress(is_kept, axis=0)

    def __len__(self) -> int:
        return len(self.codes) if self.offsets is None else len(self.offsets) - 1

    def take(self, numbers: Int64Array) -> Any:
        """An array of pairs or a `Ragged`, in the caller's labels."""
        if self.offsets is None:
            return self.labels.decode(self.codes.take(numbers, axis=0).ravel()).reshape(-1, 2)
        offsets, codes = take_rows(self.offsets, self.codes, np.array(numbers), 1)
        return Ragged(offsets, self.labels.decode(codes))
