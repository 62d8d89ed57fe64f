"""A sequence of insertions and deletions."""

import os
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO, Any

import numpy as np

from batchdyn._core import integer
from batchdyn._core.saving import replacing
from batchdyn.workloads._edges import Edges
from batchdyn.workloads._files import format_for, write_stream
from batchdyn_kernels.arrays import BoolArray, Int64Array

USUAL_BATCH_SIZE = 1 << 16


class Stream:
    """Updates that all take effect: none inserts what is present, or deletes what is absent.

    The functions of `batchdyn.workloads` make them.

    Attributes:
        inserts: For each update, whether it is an insertion.
        ids: For each update, the number of its edge. In a hypergraph that is its row, and its id.
        batch_size: The size of the batches that the stream is made for.
    """

    def __init__(
        self, edges: Edges, inserts: BoolArray, ids: Int64Array, batch_size: int = USUAL_BATCH_SIZE
    ) -> None:
        self._edges, self.inserts, self.ids, self.batch_size = edges, inserts, ids, batch_size
        inserts.flags.writeable = ids.flags.writeable = False

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_hypergraph(self) -> bool:
        return self._edges.offsets is not None

    def edges(self) -> Any:
        """Each update's edge: an array of pairs, or a `Ragged` of hyperedges."""
        return self._edges.take(self.ids)

    def final_edges(self) -> Any:
        """The edges that are present at the end."""
        return self._edges.take(np.flatnonzero(np.bincount(self.ids) % 2))

    def batches(self, size: int | None = None) -> Iterator[tuple[Any, Any]]:
        """Cut it after every `size` updates, and give each batch as the arguments of `update`.

        An edge that comes and goes within one batch is left out of it.
        """
        return self._batches(self.batch_size if size is None else integer(size, "size", 1))

    def _batches(self, size: int) -> Iterator[tuple[Any, Any]]:
        places = np.empty(len(self._edges), np.int64)
        for start in range(0, len(self), size):
            inserts, ids = self.inserts[start : start + size], self.ids[start : start + size]
            # An edge's first update counts if it deletes, and its last if it inserts.
            order = np.arange(len(ids))
            places[ids] = 0
            np.maximum.at(places, ids, order)
            new = ids[inserts & (places[ids] == order)]
            np.minimum.at(places, ids, order)
            gone = ids[~inserts & (places[ids] == order)]
            if self.is_hypergraph:
                yield gone, (new, self._edges.take(new))
            else:
                yield self._edges.take(gone), self._edges.take(new)

    def write(self, target: str | os.PathLike[str] | IO[bytes], format: str | None = None) -> str:
        """Write it as the command line reads it, and return the format.

        Args:
            target: An open binary file, or a path. One that ends in .gz, .bz2 or .xz is
                compressed, and an old file is replaced once the new one is whole.
            format: `"edgelist"` or `"seq"` for a graph, and `"cover-seq"` for a hypergraph. By
                default a graph is an edge list, unless it has deletions or its name says `.seq`.
        """
        if isinstance(target, str | os.PathLike):
            name, opened = os.fspath(target), replacing(target)
        else:
            name, opened = "", nullcontext(target)  # type: ignore[assignment]
        format = format_for(self._edges, self.inserts, name, format)
        with opened as file:
            write_stream(self._edges, self.inserts, self.ids, format, file, name)
        return format

    def __repr__(self) -> str:
        insertions = np.count_nonzero(self.inserts)
        return (
            f"<Stream of {insertions:,} insertions and {len(self) - insertions:,} deletions"
            f" in a {'hypergraph' if self.is_hypergraph else 'graph'}>"
        )
