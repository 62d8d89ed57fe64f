"""The owner of a weighted graph's arrays, which grows them and rebuilds its lists."""

import numpy as np

from batchdyn._core.store import Field, VertexArrays, generous, grown, zeros
from batchdyn._core.total import Total
from batchdyn.weighted._capacities import Capacities
from batchdyn.weighted._store import WeightedStore
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives.worklist import Worklist
from batchdyn_kernels.runtime.undispatched import Undispatched
from batchdyn_kernels.weighted import lists, squeezing
from batchdyn_kernels.weighted.state import ENTRY, MATCHED, SHORT_BLOCK, VERTEX, Graph

_FIELDS = {"vertices": Field(VERTEX), "prices": Field(np.float64)}
# The lists are built anew for a batch of this share of the edges, which is faster and tighter.
_REBUILDING_SHARE = 0.25
# They are moved together once the blocks that were left behind have grown the arena by this share.
_LEFT_BEHIND, _ALLOWANCE = 0.12, 1 << 14

_relink, _rebuild = Undispatched(lists.relink), Undispatched(lists.rebuild)
_edges_at = Undispatched(lists.edges_at)


class WeightedGraph:
    """The store and the fields that are kept are the state. All else follows."""

    arrays: Graph

    def __init__(
        self, store: WeightedStore, capacities: Capacities, tally: Array, fields: dict[str, Field]
    ) -> None:
        self.store, self._capacities, self.tally = store, capacities, tally
        self.by_vertex = VertexArrays(store, _FIELDS | fields)
        self.by_vertex.grow_to(2)  # NumPy would call a shorter field's view contiguous
        self.total = Total()
        self.count = 0  # of the vertices that have been given their capacities
        self._slots, self._used, self._used_when_tight = 0, np.zeros(1, np.int64), 0
        self._positions, self._flipped = np.zeros(0, np.int32), np.zeros(1, np.int32)
        self._touched, self._vacated = self.worklist("touched"), self.worklist("vacated")
        self._arena = np.zeros(0, ENTRY)

    def fit(self) -> range:
        """Make room for all that the store has. Return the vertices that are new."""
        store, threads = self.store, self.store.team.size
        if len(store.table.arrays.keys) > len(store.weights):
            self._assemble()  # which lets go of the store's former keys, before more is copied
        store.fit_weights()
        if self.by_vertex.fit():
            self._touched = self.worklist("touched", self._touched)
            self._vacated = self.worklist("vacated", self._vacated)
        if (slots := store.table.used) >= len(self._flipped):
            size, flips = generous(slots), self.tally["flips"].item()
            self._flipped = grown(self._flipped[:flips], size + 1, threads)
            self._positions = self._grown_positions(2 * size)
        self._slots, new = slots, range(self.count, store.vertices.count)
        if new:
            capacities = self._capacities.of(store.vertices.decode(np.arange(new.start, new.stop)))
            self.by_vertex["vertices"]["capacity"][new.start : new.stop] = capacities
            self.by_vertex["prices"][new.start + np.flatnonzero(capacities == 0)] = np.inf
            self.count = new.stop
        self._assemble()
        return new

    def worklist(self, name: str, old: Worklist | None = None) -> Worklist:
        """For all the vertices that there is room for, with the items of an old one."""
        kept = np.zeros(1, np.int32) if old is None else old.items[: 1 + old.items[0]]
        items = grown(kept, self.by_vertex.capacity + 2, self.store.team.size)
        return Worklist(items, self.by_vertex["vertices"][name])

    def _grown_positions(self, size: int) -> Array:
        """They take no memory while all blocks are short, so they are not copied then."""
        is_in_use = bool((self.by_vertex["vertices"]["block"][: self.count] > SHORT_BLOCK).any())
        return grown(self._positions[: 2 * self._slots * is_in_use], size, self.store.team.size)

    def _assemble(self) -> None:
        store, by_vertex = self.store, self.by_vertex
        self.arrays = Graph(
            *(by_vertex["vertices"], by_vertex["prices"], self._arena, self._positions),
            *(store.graph.vertices, store.weights, store.table.arrays.tags, self._flipped),
            *(self.total.parts, self._touched, self._vacated, self.tally),
        )

    def link(self, edges: Int64Array) -> None:
        """These new edges have their weights."""
        used, pins = self._used.item(), self.store.pins
        most = used + lists.PLACES_PER_PIN * pins + lists.PLACES_PER_NEW_PIN * 2 * len(edges)
        if most > len(self._arena) or 2 * len(edges) > _REBUILDING_SHARE * pins:
            self.rebuild()
        else:
            _relink.call(self.arrays, edges, self._used, True, self.store.team.size)
            if self._used.item() > (1 + _LEFT_BEHIND) * self._used_when_tight + _ALLOWANCE:
                self._squeeze_lists()

    def _squeeze_lists(self) -> None:
        records = self.arrays.vertices[: self.count]
        records["start"][records["block"] == 0] = used = self._used.item()  # these go last
        used = squeezing.squeeze_lists(self.arrays, records["start"].argsort(kind="stable"), used)
        self._used[0] = self._used_when_tight = used

    def squeeze_slots(self) -> None:
        squeezing.renumber(self.arrays, self.store.squeeze(), self.count, self.store.team.size)

    def unlink(self, edges: Int64Array) -> None:
        _relink.call(self.arrays, edges, self._used, False, self.store.team.size)

    def drop_lists(self) -> None:
        self._arena = np.zeros(0, ENTRY)
        self._assemble()

    def rebuild(self) -> None:
        store = self.store
        self.drop_lists()
        # Room that is never written takes no memory.
        self._arena = zeros(2 * lists.PLACES_PER_PIN * store.pins + _ALLOWANCE, ENTRY)
        self._assemble()
        used = _rebuild.call(self.arrays, store.table.used, self.count, store.team.size)
        self._used[0] = self._used_when_tight = used

    @property
    def mean_degree(self) -> int:
        return self.store.pins // max(self.count, 1) + 1

    def touched(self) -> Int64Array:
        items = self._touched.items
        return items[1 : 1 + items[0]].astype(np.int64)

    def matched_slots(self) -> Int64Array:
        tags = self.store.table.arrays.tags[: self.store.table.used]
        return np.flatnonzero((tags > 0) & (tags & MATCHED != 0))

    def edges_at(self, vertices: Int64Array, only_matched: bool = False) -> Int64Array:
        """In no fixed order, and twice if both ends are among the vertices."""
        return _edges_at.call(self.arrays, vertices, only_matched)
