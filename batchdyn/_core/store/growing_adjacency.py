"""The owner of an `Adjacency`'s arrays, which grows them."""

import numpy as np

from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.growth import GENEROUS_GROWTH, grown
from batchdyn_kernels.arrays import Int32Array, Int64Array
from batchdyn_kernels.graph.adjacency import NEIGHBOUR, ROOM_PER_PIN, Adjacency
from batchdyn_kernels.primitives.lists import HEADER
from batchdyn_kernels.runtime.threads import Team

# Arrays that have grown and moved stay in use through a compaction, up to this many places a pin.
_MOST_PLACES_PER_PIN = 8


class GrowingAdjacency:
    """Only plain `NEIGHBOUR` entries can be found through indices."""

    def __init__(self, team: Team, entry: np.dtype = NEIGHBOUR, is_indexed: bool = True) -> None:
        self._team, self._slots = team, 0
        self._is_indexed = is_indexed and entry == NEIGHBOUR
        ends, indices = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self.arrays = Adjacency(
            ends, np.zeros(0, HEADER), np.zeros(0, entry), indices, np.zeros(1, np.int64)
        )

    def is_tight(self, store: EdgeStore) -> bool:
        """Whether its room is worth keeping through a compaction."""
        return self.arrays.used.item() <= _MOST_PLACES_PER_PIN * store.pins

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        """`Algorithm.slots_at`, for one that lists each edge at both of its ends."""
        headers = self.arrays.headers[vertices]
        degrees = headers["length"].astype(np.int64)
        shifts = headers["start"] - (degrees.cumsum() - degrees)
        places = shifts.repeat(degrees) + np.arange(degrees.sum())
        return degrees, self.arrays.arena["pin"][places].astype(np.int64) >> 1

    def fit_store(self, store: EdgeStore, vertices: int, spare: int = 0) -> None:
        """With room for `spare` more edges."""
        self.fit(store.graph.vertices, vertices, store.table.used + spare, store.num_edges + spare)

    def fit(self, ends: Int32Array, vertices: int, slots: int, live: int) -> None:
        """Make room to link edges below `slots`, until there are `live`."""
        threads, (_, headers, arena, indices, used) = self._team.size, self.arrays
        if vertices > len(headers):
            headers = grown(headers, vertices, threads)
        if (room := used.item() + 2 * ROOM_PER_PIN * live) > len(arena):
            arena = grown(arena[: used.item()], 2 * room, threads)
        if self._is_indexed and 2 * slots > len(indices):
            indices = grown(indices[: 2 * self._slots], 2 * GENEROUS_GROWTH * slots, threads)
        self.arrays, self._slots = Adjacency(ends, headers, arena, indices, used), slots
