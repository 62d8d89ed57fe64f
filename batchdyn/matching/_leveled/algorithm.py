"""Batch-dynamic maximal matching on hypergraphs (Blelloch and Brady, Section 4).

A match is drawn at random from a *sample* of edges, so an adversary that does not see the draw
deletes half of the sample, on average, before it hits the match. Those deletions pay for the
*cross* edges that the match owns and that must be looked at when it goes. A *heavy* match owns more
than its sample can pay for: its edges are *settled*, which draws matches with larger samples.

An update takes O(r³) expected amortized work, where r is the size of the largest edge.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from batchdyn._core import Seeds, integer
from batchdyn._core.input import Batch
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import Rebuild
from batchdyn._core.store import EdgeStore, PairStore, Renumbering
from batchdyn.matching._algorithm import Log, Matching
from batchdyn.matching._leveled.invariants import check_invariants
from batchdyn.matching._leveled.small_batches import SmallBatchPath
from batchdyn.matching._leveled.structure import Structure
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.matching.leveled.state import MATCHED, Matches

# The paper's 4 settles matches that are far cheaper to scan. Any constant keeps the bound.
HEAVY_FACTOR = 256


class Leveled(Matching):
    def __init__(self, store: EdgeStore, seeds: Seeds, heavy_factor: int = HEAVY_FACTOR) -> None:
        self._structure = Structure(store, seeds, integer(heavy_factor, "heavy_factor", 1))
        self._counts = self._structure.counts
        self._small = SmallBatchPath(self._structure, seeds)
        self.small_batches = self._small if isinstance(store, PairStore) else None

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._deletes = len(batch.gone) > 0
        if self._deletes:
            self._structure.list_deferred()

    def insert(self, edges: Int64Array) -> None:
        """Match what can be matched at level 0. The other edges become cross edges."""
        structure = self._structure
        structure.fit_store()
        structure.match_free(structure.tag_cross(edges))
        # Only a deletion reads the lists. Until one comes, it is cheaper to list all at once.
        structure.defer_listing(len(edges))
        if self._deletes:
            structure.list_deferred()

    def _insert_again(self, edges: Int64Array) -> None:
        self._structure.match_free(self._structure.tag_cross(edges))
        self._structure.list_cross(edges)

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        """Repair the structure once the store has deleted these edges, which had these tags."""
        pending = self._dissolve(self._structure.deleted_matches(edges, tags))
        settled = 0
        while 2 * len(pending) > settled:
            settled += len(pending)
            pending = self._settle(pending)
        if len(pending):
            self._counts.stopped_early += 1
            self._insert_again(pending)

    def _dissolve(self, matches: Matches) -> Int64Array:
        """Remove the matches. Return the edges of the heavy ones, to be settled."""
        structure = self._structure
        matches = structure.dissolve_light_level_zero(matches)
        if not len(matches.edges):
            return NO_INTEGERS
        structure.add_cross(structure.take_samples(matches))
        light, light_edges, heavy, heavy_edges = structure.take_owned_by_weight(matches)
        structure.remove(light)
        self._insert_again(light_edges)
        handed_over, _ = structure.take_owned(heavy)  # by that insertion
        structure.remove(heavy)
        return np.concatenate([heavy_edges, handed_over])

    def _settle(self, edges: Int64Array) -> Int64Array:
        """Match among the edges, whoever holds their vertices. Return the next round's edges."""
        structure = self._structure
        winners, edges, owners = structure.draw_matches(edges)
        stolen = structure.matches_meeting(winners)
        structure.add_matches(winners)
        structure.add_samples(edges, owners)
        bloated = structure.raise_cross_edges(winners)
        self._counts.settle_rounds += 1
        self._counts.stolen_matches += len(stolen.edges)
        self._counts.bloated_matches += len(bloated.edges)
        return self._dissolve(structure.unmatch(stolen, bloated))

    # The rest serves the loop, and is not the paper's.

    @property
    def store(self) -> EdgeStore:
        return self._structure.store

    @property
    def match_of(self) -> Int32Array:
        return self._structure.state.match_of[: self.store.vertices.count]

    @property
    def size(self) -> int:
        return self._small.matches

    @size.setter
    def size(self, size: int) -> None:
        self._small.matches = size

    @property
    def num_edges(self) -> int:
        return self._small.num_edges

    @property
    def _may_have_unmatched(self) -> bool:
        return self._structure.has_unmatched

    def _take_log(self) -> Log:
        return self._structure.take_log()

    def _remains(self) -> tuple[Int64Array, Log]:
        """From the tags, since the greedy keeps its claims in `match_of`."""
        table = self.store.table
        deleted, tags = table.last_deletion
        matched = np.flatnonzero(table.arrays.tags[: table.used] >= MATCHED)
        return np.append(matched, deleted[tags >= MATCHED]), self._structure.take_log()

    def salvage(self, make: Callable[[EdgeStore], Any]) -> Rebuild:
        counts = self._small.counts()

        def make_with_counts(store: EdgeStore) -> Leveled:
            leveled = make(store)
            leveled._small.count_on_from(counts)
            return leveled

        return super().salvage(make_with_counts)

    @property
    def is_wasteful(self) -> bool:
        return self._structure.is_wasteful

    def take_apart(self) -> Rebuild:
        return partial(self._move, *self._structure.take_apart())

    def _move(self, sampled: Int64Array, owners: Int64Array, renumbering: Renumbering) -> Self:
        self._structure.rebuild(sampled, owners, renumbering)
        return self

    def stats(self) -> dict[str, Any]:
        stats = {**vars(self._counts), "levels": self._structure.count_levels()}
        for name, count in self._small.counts().items() if self.small_batches else ():
            stats[name] = stats.get(name, 0) + count
        return stats

    def snapshot(self) -> Snapshot:
        return self._structure.snapshot() | {"lane": self._small.snapshot()}

    def restore(self, saved: SnapshotReader) -> None:
        self._structure.restore(saved)
        self._small.restore(saved.part("lane"))
        self.size = len(self.matched_slots())

    def catch_up(self) -> None:
        self._structure.list_deferred()

    def verify(self) -> None:
        super().verify()
        check_invariants(self._structure)
