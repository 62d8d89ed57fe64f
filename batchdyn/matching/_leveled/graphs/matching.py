"""The leveled algorithm on a graph, as the loop sees it."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import NeighbourStore, Renumbering, saved_keys
from batchdyn.matching._algorithm import Log, Matching
from batchdyn.matching._leveled import algorithm
from batchdyn.matching._leveled.algorithm import HEAVY_FACTOR
from batchdyn.matching._leveled.graphs.format_one import from_format_one
from batchdyn.matching._leveled.graphs.invariants import check_invariants
from batchdyn.matching._leveled.graphs.small_batches import SmallBatchPath
from batchdyn.matching._leveled.graphs.structure import GraphStructure
from batchdyn.matching._leveled.structure import count_levels
from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.neighbour_tables import NOWHERE
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs.matches import count_matches
from batchdyn_kernels.matching.leveled_pairs.state import LOWEST, MOST_HEIGHT, UNMATCHED
from batchdyn_kernels.primitives.elementwise import concatenated
from batchdyn_kernels.primitives.hash_table import ABSENT


class GraphLeveled(Matching):
    upgraded = staticmethod(from_format_one)

    def __init__(
        self, store: NeighbourStore, seeds: Seeds, heavy_factor: int = HEAVY_FACTOR
    ) -> None:
        self.store, self._structure = store, GraphStructure(store, seeds, heavy_factor)
        self.small_batches = self._small = SmallBatchPath(self._structure, seeds)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        algorithm.delete(self._structure, edges, tags)

    def insert(self, edges: Int64Array) -> None:
        self._structure.fit_store()
        algorithm.insert(self._structure, edges)

    @property
    def size(self) -> int:
        return self._small.size_cell[0]

    @size.setter
    def size(self, size: int) -> None:
        self._small.size_cell[0] = size

    def matched_slots(self) -> Int64Array:
        return self._structure.matches().edges

    def matched_vertices(self) -> Int64Array:
        return np.flatnonzero(self._structure.state.heights != UNMATCHED)

    def matches_at(self, vertices: Int64Array) -> tuple[Int64Array, BoolArray]:
        is_matched = vertices != ABSENT
        edges, is_matched[is_matched] = self._structure.matches_at(vertices[is_matched])
        return edges, is_matched

    def mate_of(self, vertex: int) -> int:
        heights, mates = self._structure.for_python
        return mates[vertex] if heights[vertex] else ABSENT

    @property
    def _may_cancel(self) -> bool:
        structure = self._structure
        if structure.has_unmatched:
            return True
        # Only deleted matches are lost, then, and one may have been inserted again.
        lost = structure.lost_in_order
        return bool(lost and count_matches(structure.state, lost[0], self.store.team.size))

    def _take_log(self) -> Log:
        return self._structure.take_log()

    def _logged_keys(self, log: list[Int64Array]) -> Int64Array:
        return concatenated(log, self.store.team.size)

    def salvage(self, make: Callable[[NeighbourStore], Any]) -> Rebuild:
        """A match that the batch made meets a former one, which it has logged as lost before."""
        lost = self.log[1] if self.log else self._structure.lost_in_order
        return partial(_rebuilt, make, [*lost, self.matched_slots()], self._small.counts())

    def take_apart(self) -> Rebuild:
        return partial(self._move, self._structure.matches(), *self._structure.samples())

    def _move(
        self, matches: Matches, sampled: Int64Array, owners: Int64Array, renumbering: Renumbering
    ) -> Self:
        self.store = renumbering.store
        self._structure.start_on(self.store)
        edges, sampled, owners = (_moved(k, renumbering) for k in (matches.edges, sampled, owners))
        self._fill(Matches(edges, matches.levels), sampled, owners)
        self._structure.counts.work += len(renumbering.live)
        self._structure.counts.rebuilds += 1
        return self

    def _fill(self, matches: Matches, sampled: Int64Array, owners: Int64Array) -> None:
        self._structure.add_matches(matches)
        if len(sampled):
            self._structure.add_samples(sampled, owners)
        self._structure.take_log()
        self.size = len(matches.edges)

    def stats(self) -> dict[str, Any]:
        levels = count_levels(self._structure.matches().levels)
        stats = {**vars(self._structure.counts), "levels": levels}
        return stats | {name: stats.get(name, 0) + n for name, n in self._small.counts().items()}

    def snapshot(self) -> Snapshot:
        matches, (sampled, owners) = self._structure.matches(), self._structure.samples()
        return self._structure.snapshot() | {
            "matches": matches.edges.view(np.int32),
            "levels": matches.levels.astype(np.int8),
            "sampled": sampled.view(np.int32),
            "owners": owners.view(np.int32),
            "lane": self._small.snapshot(),
        }

    def restore(self, saved: SnapshotReader) -> None:
        self._structure.fit_store()
        self._structure.restore(saved)
        self._small.restore(saved.part("lane"))
        names = "matches", "sampled", "owners"
        edges, sampled, owners = (self._present_edges(saved, name) for name in names)
        levels = saved.array("levels", np.int8, len(edges), (0, MOST_HEIGHT - LOWEST))
        saved.check(len(sampled) == len(owners), "owners", "has the wrong length")
        ends = np.sort(edges.view(np.int32))
        saved.check((ends[1:] != ends[:-1]).all(), "matches", "share a vertex")
        self._fill(Matches(edges, levels.astype(np.int64)), sampled, owners)

    def _present_edges(self, saved: SnapshotReader, name: str) -> Int64Array:
        keys = saved_keys(saved, name, self.store.vertices.count)
        saved.check((self.store.places(keys) != NOWHERE).all(), name, "has an absent edge")
        return keys

    def verify(self) -> None:
        check_invariants(self._structure, self.size)


def _moved(keys: Int64Array, renumbering: Renumbering) -> Int64Array:
    """The edges' keys in the new store, or `ABSENT`."""
    return renumbering.store.find(renumbering.old.ends_of(keys))


def _rebuilt(
    make: Any, matches: list[Int64Array], counts: dict[str, int], renumbering: Renumbering
) -> GraphLeveled:
    """Where two of these matches meet, the earlier wins. All are then at level 0."""
    leveled = make(renumbering.store)
    for keys in (*matches, renumbering.live):
        keys = _moved(keys, renumbering)
        leveled.insert(keys[keys != ABSENT])
    leveled.finish()
    leveled.commit()
    leveled._small.count_on_from(counts)
    return leveled
