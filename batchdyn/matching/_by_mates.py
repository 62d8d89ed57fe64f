"""The graph algorithms that keep each vertex's mate and neighbours."""

from types import ModuleType
from typing import Any

import numpy as np

from batchdyn._core import Seeds, require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import one_by_one
from batchdyn._core.store import EdgeStore, Entries, Field, GrowingAdjacency, Renumbering, pins_of
from batchdyn.matching._algorithm import Log
from batchdyn.matching._plain import PlainMatching
from batchdyn_kernels.arrays import Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import NEIGHBOUR, relink_all, relink_pins
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.matching import koenig
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.mates import NOBODY, TALLY, Mates, report
from batchdyn_kernels.primitives.worklist import new_worklist

# Of a field that holds places in the vertices' arrays. `Entries.check_segments` says more.
ANY_INDEX = 0, (1 << 31) - 1


class ByMates(PlainMatching):
    """Unless it overrides `delete` and `_insert`, it takes one update at a time, by its kernels."""

    KERNELS: ModuleType  # has `insert` and `delete`, which take `(graph, mates, *_state(), edges)`
    ENTRY = NEIGHBOUR
    PIECE: int | None = None  # updates in a call, if each can take long
    REPLAYS = False  # whether its lists are restored by inserting the edges, which changes no match

    def __init__(self, store: EdgeStore, seeds: Seeds) -> None:
        self._tally = np.zeros(1, TALLY)
        self._tally["draws"] = seeds.draw()
        super().__init__(store, seeds)

    def _own_fields(self) -> dict[str, Field]:
        return {"mates": Field(np.int32, NOBODY, is_kept=True), **self.FIELDS}

    def _reset(self) -> None:
        self._adjacency = GrowingAdjacency(self._team, self.ENTRY)
        self._graph = self._adjacency.arrays
        self._mates = Mates(self._by_vertex["mates"], new_worklist(0), self._tally)

    def _assemble(self) -> None:
        touched = new_worklist(self._by_vertex.capacity, self._mates.touched)
        self._mates = Mates(self._by_vertex["mates"], touched, self._tally)
        self._fit_edges()

    def _fit_edges(self) -> None:
        self._adjacency.fit_store(self.store, self._by_vertex.capacity)
        self._graph = self._adjacency.arrays

    def _state(self) -> tuple[Any, ...]:
        return ()

    def _run(self, kernel: Any, edges: Int64Array, more: Any = None) -> None:
        state = self._graph, self._mates, *self._state()
        one_by_one(kernel, state, edges, more, self.PIECE)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        self._run(self.KERNELS.delete, edges)

    def _insert(self, edges: Int64Array) -> None:
        self._run(self.KERNELS.insert, edges)

    def insert(self, edges: Int64Array) -> None:
        self._fit_vertices()
        self._fit_edges()
        self._insert(edges)

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        return self._adjacency.slots_at(vertices)

    def smallest_cover(self) -> Int64Array:
        """Of a graph on two sides, if the matching is maximum."""
        vertices = self.store.vertices
        is_left = vertices.decode(np.arange(vertices.count)) & RIGHT == 0
        return np.flatnonzero(koenig.smallest_cover(self._graph, self._mates.of, is_left))

    def _take_log(self) -> Log:
        table, match_of = self.store.table.arrays, self._by_vertex["match_of"]
        made, lost = report(table, self._graph.ends, self._mates, match_of, self._team.size)
        return [made], [lost]

    def _derive(self, renumbering: Renumbering) -> None:
        mates = self._mates.of
        matched = np.flatnonzero(mates != NOBODY)
        mates[matched] = renumbering.vertices[mates[matched]]
        self._link_again(np.arange(len(renumbering.live)))

    def _link_again(self, edges: Int64Array) -> None:
        if self.REPLAYS:
            self._run(self.KERNELS.insert, edges)
        else:
            relink_all(self._graph, edges, True, self._team.size)

    def stats(self) -> dict[str, Any]:
        return super().stats() | {"work": self._tally["work"].item()}

    def _live_pins(self) -> Int64Array:
        return pins_of(self.store.live_slots())

    def _mates_by_matches(self) -> Int64Array:
        matched, ends = np.flatnonzero(self.match_of != FREE), self._graph.ends
        mates, slots = np.full(len(self.match_of), NOBODY), self.match_of[matched].astype(np.int64)
        mates[matched] = ends[2 * slots] ^ ends[2 * slots + 1] ^ matched
        return mates

    def snapshot(self) -> Snapshot:
        tally = {name: self._tally[name].item() for name in ("work", "draws")}
        return super().snapshot() | self._snapshot_neighbours() | {"tally": tally}

    def _snapshot_neighbours(self) -> Snapshot:
        return {"pins": Entries(self._graph).records["pin"].copy()}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        self._restore_neighbours(saved)
        for name in ("work", "draws"):
            self._tally[name] = saved.part("tally").integer(name)

    def _restore_neighbours(self, saved: SnapshotReader) -> None:
        """And the mates."""
        pins = saved.array("pins", np.uint32).astype(np.int64)
        saved.check(np.array_equal(np.sort(pins), self._live_pins()), "pins", "are not the edges'")
        entries = self._graph.ends[pins].astype(np.int64) << 32 | pins
        relink_pins(self._graph, entries, True, self._team.size)
        self._mates.of[: len(self.match_of)] = self._mates_by_matches()

    def verify(self) -> None:
        super().verify()
        entries = Entries(self._graph)
        entries.check_pins(self._live_pins())
        mates = self._mates_by_matches()
        require(
            np.array_equal(mates, self._mates.of[: len(mates)]), "the mates are not the matching"
        )
        self._check_invariants(entries)

    def _check_invariants(self, entries: Entries) -> None:
        """Those beyond a maximal matching."""
