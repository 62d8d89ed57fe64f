"""From vertices to their edges in an `EdgeStore`, for an algorithm that has no such lists."""

import numpy as np

from batchdyn._core.store.growth import grown
from batchdyn_kernels.arrays import Array, Int8Array, Int64Array
from batchdyn_kernels.graph import slots_by_vertex
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.slots_by_vertex import LINK, TALLY, Lists
from batchdyn_kernels.runtime.interrupts import HeldSignals


def _with_room(array: Array, needed: int) -> Array:
    return array if needed <= len(array) else grown(array, 2 * needed, 1)


class SlotIndex:
    """It costs nothing until it is read, no batch touches it, and it is not saved."""

    def __init__(self) -> None:
        self._lists = Lists(np.zeros(0, np.int64), np.zeros(0, LINK), np.zeros(1, TALLY))

    @property
    def work(self) -> int:
        """The pins that it has listed or passed."""
        return self._lists.tally["work"].item()

    def slots_at(
        self, graph: Incidence, tags: Int8Array, vertex_count: int, vertices: Int64Array
    ) -> tuple[Int64Array, Int64Array]:
        """As `Store.slots_at`. There is a tag for each slot in use."""
        pins = 2 * len(tags) if graph.offsets is None else graph.offsets.item(len(tags))
        with HeldSignals(is_abortable=False):  # a handler's own query would replace the arrays
            heads, links, tally = self._lists
            lists = Lists(_with_room(heads, vertex_count), _with_room(links, pins), tally)
            self._lists = lists
            slots_by_vertex.list_new_edges(lists, graph, tags)
            degrees = np.empty(len(vertices), np.int64)
            slots_by_vertex.prune_and_count(lists, tags, vertices, degrees)
            slots = np.empty(degrees.sum(), np.int64)
            slots_by_vertex.read_lists(lists, vertices, slots)
        return degrees, slots
