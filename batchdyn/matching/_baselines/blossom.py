"""A blossom search after each update."""

from typing import Any, ClassVar

import numpy as np

from batchdyn._core import Seeds, flag
from batchdyn._core.store import EdgeStore, Entries, Field
from batchdyn.matching._baselines.random_walk import steps_for
from batchdyn.matching._by_mates import ByMates
from batchdyn.matching._forest import (
    FOREST_FIELDS,
    check_proof,
    forest_on,
    make_maximum,
    unrecorded_mates,
)
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.matching.forest import UNBOUNDED
from batchdyn_kernels.matching.sequential import blossom


class Blossom(ByMates):
    KERNELS, PIECE = blossom, 1 << 8
    FIELDS: ClassVar = {
        **FOREST_FIELDS,
        "rested_at": Field(np.int64, is_kept=True, saved=(0, 1 << 62)),
    }
    COUNTERS: ClassVar = {"updates": "_updates"}

    def __init__(
        self,
        store: EdgeStore,
        seeds: Seeds,
        epsilon: float | None = None,
        safe: bool = False,
        lazy: bool = False,
    ) -> None:
        longest = UNBOUNDED if epsilon is None else 2 * steps_for(epsilon) - 1
        self._options = longest, flag(safe, "safe"), flag(lazy, "lazy")
        self.is_maximum = self._options == (UNBOUNDED, True, False)
        self._updates = 0
        super().__init__(store, seeds)

    def _assemble(self) -> None:
        super()._assemble()
        forest, rested_at = forest_on(self._by_vertex), self._by_vertex["rested_at"]
        self._searches = blossom.Searches(forest, rested_at, *self._options)

    def _state(self) -> tuple[Any, ...]:
        return (self._searches,)

    def _run(self, kernel: Any, edges: Int64Array, more: Any = None) -> None:
        super()._run(kernel, edges, lambda done: (self._updates + done,))
        self._updates += len(edges)

    def _check_invariants(self, entries: Entries) -> None:
        if self.is_maximum:
            forest = make_maximum(self._graph, unrecorded_mates(self._mates.of.copy()))
            check_proof(self.store, self._mates, forest)
