"""Streams of single updates to a graph or hypergraph, in pieces."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int8Array, Int64Array
from batchdyn_kernels.runtime.threads import Team

DELETE, INSERT = 0, 1
EXPIRE = 2  # a deletion that a window adds, and that is not counted as an update

# From some `Updates.edges` to keys that are equal where the edges are.
Keys = Callable[[Int64Array, Team], Int64Array]


@dataclass(slots=True)
class Updates:
    """It unpacks as `kinds, edges`, which is all that an unweighted problem needs."""

    kinds: Int8Array
    edges: Int64Array  # of shape (k, 2): a graph's two vertices, or a hyperedge's id and its row
    weights: Float64Array | None = None  # 0 where the update is no insertion

    def __iter__(self) -> Iterator[Array]:
        return iter((self.kinds, self.edges))

    def arrays(self) -> list[Array]:
        return [each for each in (self.kinds, self.edges, self.weights) if each is not None]

    @classmethod
    def joined(cls, pieces: list[Self]) -> Self:
        if len(pieces) == 1:
            return pieces[0]
        return cls(*map(np.concatenate, zip(*map(cls.arrays, pieces), strict=True)))

    def part(self, start: int, stop: int | None = None) -> Self:
        weights = None if self.weights is None else self.weights[start:stop]
        return type(self)(self.kinds[start:stop], self.edges[start:stop], weights)

    def take(self, rows: Int64Array) -> Self:
        return type(self)(*[array.take(rows, axis=0) for array in self.arrays()])


NO_UPDATES = Updates(np.empty(0, np.int8), np.empty((0, 2), np.int64))


def in_batches(pieces: Iterable[Updates], size: int) -> Iterator[Updates]:
    """Cut a stream anew after every `size` updates. Expiries stay with the update after them."""
    waiting: list[Updates] = []
    missing = size
    for piece in pieces:
        stops = np.flatnonzero(piece.kinds != EXPIRE) + 1
        start = 0
        for stop in stops[missing - 1 :: size].tolist():
            yield Updates.joined([*waiting, piece.part(start, stop)])
            waiting, start = [], stop
        if start < len(piece.kinds):
            waiting.append(piece.part(start))
        missing = (missing - len(stops) - 1) % size + 1
    if waiting:
        yield Updates.joined(waiting)
