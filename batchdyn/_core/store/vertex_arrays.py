"""An algorithm's arrays by vertex, which grow with its store and follow it to a new one."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.base import Renumbering
from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.growth import grown
from batchdyn_kernels.arrays import Array
from batchdyn_kernels.primitives.hash_table import ABSENT


class Field(NamedTuple):
    """Describes an array by vertex. Its name is its key in a saved state."""

    dtype: DTypeLike
    fill: int | None = None  # if not 0
    width: int = 1
    is_kept: bool = False  # through a move to a new store. The others are derived anew.
    saved: tuple[float, float] | None = None  # the least and most, unless it is derived or scratch


class VertexArrays(dict[str, Array]):
    def __init__(self, store: EdgeStore, fields: dict[str, Field]) -> None:
        super().__init__({name: np.zeros(0, field.dtype) for name, field in fields.items()})
        self.store, self._fields, self.capacity = store, fields, 0

    def fit(self) -> bool:
        """Make room for the store's vertices, and say whether the arrays have grown."""
        count = self.store.vertices.count
        if must_grow := count >= self.capacity:
            self.grow_to(max(count * 9 // 8 + 1, 2 * self.capacity))
        return must_grow

    def grow_to(self, capacity: int) -> None:
        self.capacity, threads = capacity, self.store.team.size
        for name, field in self._fields.items():
            self[name] = grown(self[name], capacity * field.width, threads, field.fill)

    def take_over(self, old: Self, renumbering: Renumbering) -> None:
        """Copy the fields that are kept."""
        kept = np.flatnonzero(renumbering.vertices != ABSENT)
        for name, field in self._fields.items():
            if field.is_kept:
                self[name][renumbering.vertices[kept]] = old[name][kept]

    def _saved(self) -> Iterator[tuple[str, Field, Array]]:
        for name, field in self._fields.items():
            if field.saved:
                yield name, field, self[name][: self.store.vertices.count * field.width]

    def snapshot(self) -> Snapshot:
        return {name: in_use.copy() for name, _, in_use in self._saved()}

    def restore(self, saved: SnapshotReader) -> None:
        for name, field, in_use in self._saved():
            in_use[:] = saved.array(name, field.dtype, len(in_use), field.saved)
