"""Deletions that are aimed at the trivial algorithm's matching."""

import numpy as np

from batchdyn._core.store import PairStore
from batchdyn.matching import DynamicMatching
from batchdyn.workloads._edges import Edges
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int64Array
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.workloads.deletions import Window, delete_oldest


def aimed_deletions(
    edges: Edges, order: Int64Array, batches: Int64Array, aims: BoolArray
) -> Int64Array:
    """The places in `order` of the edges to delete. A batch is two counts: deletions, insertions.

    It runs the algorithm itself, since a copy would have to break every tie as that does.
    """
    codes = edges.codes.take(order, axis=0)
    places, trivial = PairStore(Team(1)), DynamicMatching("trivial", seed=0)
    places.insert(codes.ravel())
    heap = np.empty(len(order), np.int64)
    window = Window(np.zeros(len(order), np.bool_), Heap(heap, heap.copy()), np.zeros(2, np.int64))
    deleted, matched, gone, new = np.empty(len(aims), np.int64), NO_INTEGERS, 0, 0
    for deletions, insertions in batches.tolist():
        chosen = delete_oldest(window, matched, aims[gone : gone + deletions])
        deleted[gone : gone + deletions] = chosen
        batch = edges.take(order[chosen]), edges.take(order[new : new + insertions])
        added = trivial.update(*batch).added.ravel()
        matched = places.find(edges.labels.encode(_as_labels(added), str, add=False))
        gone, new = gone + deletions, new + insertions
    return deleted


def _as_labels(ends: Int64Array) -> Int64Array | list[object]:
    return ends.tolist() if ends.dtype == object else ends
