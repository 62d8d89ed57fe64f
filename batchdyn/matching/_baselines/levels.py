"""The algorithms whose vertices have levels and own edges."""

import math
from typing import Any, ClassVar

import numpy as np

from batchdyn._core import InputError, Seeds, require
from batchdyn._core.store import EdgeStore, Entries, Field, zeros
from batchdyn.matching._by_mates import ANY_INDEX, ByMates
from batchdyn_kernels.graph.segments import Segments
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.matching.sequential import baswana_gupta_sen as log_levels
from batchdyn_kernels.matching.sequential import solomon, two_levels
from batchdyn_kernels.matching.sequential.hierarchy import (
    CLASSES,
    FREE_LEVEL,
    TOP_LEVEL,
    Hierarchy,
)
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.worklist import new_worklist


class _Leveled(ByMates):
    REPLAYS = True

    def _check_invariants(self, entries: Entries) -> None:
        levels, mates = self._by_vertex["levels"], self._mates.of
        require((levels == levels[mates])[mates != NOBODY].all(), "two mates differ in level")
        entries.check_segments(self._by_vertex["stops"])

    def stats(self) -> dict[str, Any]:
        counts = np.bincount(self._by_vertex["levels"][self._mates.of != NOBODY]) // 2
        levels = {level: count for level, count in enumerate(counts.tolist()) if count}
        return super().stats() | {"levels": levels}


class _TwoLevels(_Leveled):
    KERNELS = two_levels
    FIELDS: ClassVar = {
        "levels": Field(np.int8, is_kept=True, saved=(0, 1)),
        "stops": Field(np.int32, saved=ANY_INDEX),
        "scratch": Field(np.int32),
    }
    COUNTERS: ClassVar = {"threshold": "_threshold"}
    _threshold = 2

    def _state(self) -> tuple[Any, ...]:
        """n is the most vertices so far, so that the threshold never falls."""
        self._threshold = max(self._threshold, math.ceil(math.sqrt(self.store.vertices.count)))
        arrays = self._by_vertex
        owned = Segments(arrays["stops"], 1)
        return (two_levels.TwoLevels(owned, arrays["levels"], arrays["scratch"], self._threshold),)

    def _check_invariants(self, entries: Entries) -> None:
        super()._check_invariants(entries)
        levels, owned = self._by_vertex["levels"], self._by_vertex["stops"]
        require((self._mates.of[levels == 1] != NOBODY).all(), "a vertex at level 1 is free")
        require((owned[levels == 0] < self._threshold).all(), "a vertex at level 0 owns too much")
        is_owned = entries.indices < owned[entries.vertices]
        here, there = levels[entries.vertices], levels[entries.neighbours]
        should_be = np.where(here + there == 2, ~entries.of_twins(is_owned), here >= there)
        require(np.array_equal(is_owned, should_be), "an edge has the wrong owners")


class _Hierarchy(_Leveled):
    FIELDS: ClassVar = {
        "levels": Field(np.int8, FREE_LEVEL, is_kept=True, saved=(FREE_LEVEL, TOP_LEVEL)),
        "stops": Field(np.int32, width=CLASSES, saved=ANY_INDEX),
        "scratch": Field(np.int32),
    }

    def _assemble(self) -> None:
        super()._assemble()
        arrays, size = self._by_vertex, self._by_vertex.capacity
        segments, waiting = Segments(arrays["stops"], CLASSES), new_worklist(size)
        heap = Heap(zeros(size, np.int64), zeros(size, np.int64))
        self._hierarchy = Hierarchy(segments, arrays["levels"], waiting, heap, arrays["scratch"])

    def _state(self) -> tuple[Any, ...]:
        return (self._hierarchy,)

    def _check_invariants(self, entries: Entries) -> None:
        super()._check_invariants(entries)
        levels, stops = self._by_vertex["levels"], self._by_vertex["stops"].reshape(-1, CLASSES)
        require(
            np.array_equal(levels == FREE_LEVEL, self._mates.of == NOBODY),
            "the vertices at level -1 are not the free ones",
        )
        classes = sum(entries.indices >= column[entries.vertices] for column in stops.T)
        here, there = levels[entries.vertices], levels[entries.neighbours]
        is_owned = np.asarray(classes == 0)
        require(
            (is_owned != entries.of_twins(is_owned)).all() and (here >= there)[is_owned].all(),
            "an edge is not owned by just one end, of the highest level",
        )
        require((is_owned | (classes == there + 2)).all(), "an edge is not under its owner's level")


class _LogLevels(_Hierarchy):
    KERNELS = log_levels

    def _check_invariants(self, entries: Entries) -> None:
        super()._check_invariants(entries)
        levels = self._by_vertex["levels"]
        for level in range(TOP_LEVEL + 1):
            below = entries.count(levels[entries.neighbours] < level)
            require((below[levels < level] < 4**level).all(), "a vertex has earned a higher level")


class Solomon(_Hierarchy):
    KERNELS = solomon


def baswana_gupta_sen(store: EdgeStore, seeds: Seeds, levels: int | str = 2) -> ByMates:
    if not isinstance(levels, int | np.integer | str) or levels not in (2, "log"):
        raise InputError(f"levels must be 2 or 'log', not {levels!r}")
    return (_TwoLevels if levels == 2 else _LogLevels)(store, seeds)
