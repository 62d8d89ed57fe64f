"""Whether a matching is maximal or maximum, checked whatever algorithm made it."""

from typing import NamedTuple, Self

import numpy as np

from batchdyn._core import require
from batchdyn._core.store import EdgeStore
from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array
from batchdyn_kernels.graph.components import component_leaders
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.primitives.hash_table import DEAD


class LivePins(NamedTuple):
    """The live edges of a store, spelled out."""

    slots: Int64Array  # by live edge
    starts: Int64Array  # by live edge: its first pin
    edges: Int64Array  # by pin: the slot of its edge
    vertices: Int64Array  # by pin

    @classmethod
    def of(cls, store: EdgeStore) -> Self:
        offsets, vertices = store.graph
        is_live = store.table.arrays.tags[: store.table.used] != DEAD
        sizes = np.full(len(is_live), 2) if offsets is None else np.diff(offsets)
        vertices = vertices[: sizes.sum()][np.repeat(is_live, sizes)]
        slots, sizes = np.flatnonzero(is_live), sizes[is_live]
        return cls(slots, np.cumsum(sizes) - sizes, slots.repeat(sizes), vertices.astype(np.int64))

    def are(self, edges: Int64Array, vertices: Int64Array) -> bool:
        """Whether these are the pins, once each."""
        given, own = edges << 32 | vertices, self.edges << 32 | self.vertices
        return np.array_equal(np.sort(given), np.sort(own))

    def reduce(self, operation: np.ufunc, by_pin: Array) -> Array:
        """By live edge."""
        return operation.reduceat(by_pin, self.starts)


def check_maximal_matching(store: EdgeStore, match_of: Int32Array, size: int) -> None:
    pins = LivePins.of(store)
    store.check_table(pins.slots)
    require(len(pins.edges) == store.pins, "the pins are miscounted")
    held = match_of[pins.vertices]
    is_own = held == pins.edges
    is_matched = pins.reduce(np.logical_or, is_own)
    require(
        np.array_equal(is_matched, pins.reduce(np.logical_and, is_own)),
        "a matched edge does not hold all its vertices",
    )
    require(
        is_own.sum() == (match_of != FREE).sum(),
        "a vertex is matched by an edge that is not in the graph or does not touch it",
    )
    require(
        pins.reduce(np.logical_or, held != FREE).all(),
        "the matching is not maximal: an edge has only free vertices",
    )
    require(is_matched.sum() == size, "the matching's size is miscounted")


def tutte_berge_bound(barrier: BoolArray, leaders: Int64Array) -> int:
    """Each matched edge meets the barrier, or lies in a component of what is left without it."""
    return int(barrier.sum() + (np.bincount(leaders) // 2).sum())


def check_maximum(store: EdgeStore, barrier: BoolArray, size: int) -> None:
    leaders = component_leaders(store.graph.vertices, store.table.live_slots(), barrier)
    require(size == tutte_berge_bound(barrier, leaders), "the matching is not proven to be maximum")
