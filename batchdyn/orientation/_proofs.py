"""Sets of vertices whose density bounds the largest out-degree from below.

A new proof replaces only the one of about its size. So when a small dense part comes and goes, the
proof for the rest of the graph, which took a long search, is still there.
"""

from typing import NamedTuple, Self

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array, UInt16Array
from batchdyn_kernels.orientation.batches import SETS, toggle_set
from batchdyn_kernels.primitives.hash_table import ABSENT


def _size_class(vertices: Int64Array) -> int:
    """One for each power of four, so that `SETS` of them cover every size."""
    return len(vertices).bit_length() // 2


class Proofs(NamedTuple):
    """By size class. They never change in place, so that a batch can be taken back."""

    vertices: tuple[Int64Array, ...] = (NO_INTEGERS,) * SETS
    edges: tuple[int, ...] = (0,) * SETS  # how many are within each
    bound: int = 0  # the highest density, rounded up

    def counted(self, edges: list[int]) -> Self:
        pairs = zip(edges, self.vertices, strict=True)
        bound = max((-(-count // len(each)) for count, each in pairs if count), default=0)
        return self._replace(edges=tuple(edges), bound=bound)

    def best(self) -> Int64Array:
        pairs = zip(self.edges, self.vertices, strict=True)
        proving = (each for count, each in pairs if count > max(self.bound - 1, 0) * len(each))
        return next(proving, NO_INTEGERS)

    def adding(self, dense: Int64Array, inside: int, proofs_of: UInt16Array, threads: int) -> Self:
        """`proofs_of` has each vertex's proofs as bits, and is brought up to date."""
        vertices, edges, place = list(self.vertices), list(self.edges), _size_class(dense)
        toggle_set(proofs_of, vertices[place], place, threads)
        toggle_set(proofs_of, dense, place, threads)
        vertices[place], edges[place] = dense, inside
        return self._replace(vertices=tuple(vertices)).counted(edges)

    def mark(self, proofs_of: UInt16Array) -> None:
        for place, each in enumerate(self.vertices):
            proofs_of[each] |= 1 << place

    def renumbered(self, numbers: Int64Array) -> "Proofs":
        """With no edge counted."""
        moved = (numbers[each] for each in self.vertices)
        return Proofs(tuple(each[each != ABSENT] for each in moved))

    def snapshot(self) -> Snapshot:
        return {
            "dense": np.concatenate(self.vertices).astype(np.int32),
            "dense_sizes": np.array([len(each) for each in self.vertices], np.int64),
        }


def restored_proofs(saved: SnapshotReader, vertices: int) -> Proofs:
    """With no edge counted. A state without the sizes has just one proof."""
    dense = saved.indices("dense", vertices)
    if "dense_sizes" in saved:
        sizes = saved.array("dense_sizes", np.int64, SETS, (0, len(dense)))
    else:
        sizes = len(dense) * (np.arange(SETS) == _size_class(dense))
    saved.check(sizes.sum() == len(dense), "dense_sizes", "do not add up")
    proofs = tuple(np.split(dense, sizes.cumsum()[:-1]))
    saved.check(all(len(np.unique(each)) == len(each) for each in proofs), "dense", "has repeats")
    return Proofs(proofs)
