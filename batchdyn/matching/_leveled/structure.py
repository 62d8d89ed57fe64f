"""The steps that the algorithm asks of a leveled structure, and those that need no layout."""

from abc import ABC, abstractmethod
from types import SimpleNamespace
from typing import Any

import numpy as np

from batchdyn._core import Seeds, integer
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import grown
from batchdyn.matching._algorithm import Log
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int8Array, Int32Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.matching import greedy
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.matches import sizes_to_levels
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.semisort import count_by

NO_MATCHES = Matches(NO_INTEGERS, NO_INTEGERS)
# More edges than any match owns, and small enough for the kernels to multiply.
_NEVER_HEAVY = 1 << 32

# As `stats` and a saved state call them.
_COUNTS = (
    *("work", "greedy_rounds", "settle_rounds", "stopped_early"),
    *("cross_deletions", "sampled_deletions", "matched_deletions"),
    *("stolen_matches", "bloated_matches", "light_matches", "heavy_matches", "rebuilds"),
)


class Structure(ABC):
    def __init__(self, store: Any, seeds: Seeds, heavy_factor: int) -> None:
        self.heavy_factor = min(integer(heavy_factor, "heavy_factor", 1), _NEVER_HEAVY)
        self._seeds, self._team = seeds, store.team
        self._made: list[Int64Array] = []
        self._lost: list[Int64Array] = []
        self.has_unmatched = False  # in this batch
        self.counts = SimpleNamespace(**dict.fromkeys(_COUNTS, 0))
        self._claims: Int32Array = np.empty(0, np.int32)  # by vertex; `FREE` between two greedies

    @abstractmethod
    def make_cross(self, edges: Int64Array) -> Int64Array:
        """Give each edge to a match of the highest level that it touches.

        Return the free ones, and perhaps others.
        """

    @abstractmethod
    def match_free(self, free: Int64Array) -> None:
        """Match at level 0 until none of these has only free vertices. May use the array up."""

    @abstractmethod
    def list_cross(self, edges: Int64Array) -> None:
        """Let their owners find those that are cross edges."""

    @abstractmethod
    def deleted_matches(self, edges: Int64Array, tags: Int8Array) -> Matches:
        """The matches among deleted edges. The others need no work."""

    @abstractmethod
    def dissolve_light_level_zero(self, matches: Matches) -> Matches:
        """Dissolve those that are plainly light and of level 0, in place. Return the others."""

    @abstractmethod
    def release_samples(self, matches: Matches) -> None:
        """Make their sampled edges cross edges."""

    @abstractmethod
    def take_owned_by_weight(
        self, matches: Matches
    ) -> tuple[Matches, Int64Array, Matches, Int64Array]:
        """The light matches and their cross edges, then the heavy ones and any of theirs."""

    @abstractmethod
    def take_owned(self, matches: Matches) -> Int64Array:
        """The matches' cross edges that have not been taken yet."""

    @abstractmethod
    def remove(self, matches: Matches) -> None:
        """Free the vertices that they still hold."""

    @abstractmethod
    def draw_matches(self, edges: Int64Array) -> tuple[Matches, Int64Array, Int64Array]:
        """Run the random greedy. Return the winners, the edges in its order, and their owners."""

    @abstractmethod
    def matches_meeting(self, winners: Matches) -> Matches:
        """Those that the winners are about to steal a vertex from."""

    @abstractmethod
    def add_matches(self, matches: Matches) -> None: ...

    @abstractmethod
    def add_samples(self, edges: Int64Array, owners: Int64Array) -> None:
        """A match is in its own sample without being marked so."""

    @abstractmethod
    def raise_cross_edges(self, winners: Matches) -> Matches:
        """Give the winners the lower cross edges at their vertices. Return the bloated ones."""

    def unmatch(self, stolen: Matches, bloated: Matches) -> Matches:
        """Turn matches that are still edges of the graph into cross edges, to dissolve them."""
        doomed = Matches(*map(np.concatenate, zip(stolen, bloated, strict=True)))
        self.has_unmatched |= len(doomed.edges) > 0
        return doomed

    def _select(self, matches: Matches, flags: BoolArray) -> Matches:
        threads = self._team.size
        return Matches(pack(matches.edges, flags, threads), pack(matches.levels, flags, threads))

    def _count_deletions(self, edges: int, matched: int, sampled: int) -> None:
        self.counts.work += edges
        self.counts.matched_deletions += matched
        self.counts.sampled_deletions += sampled
        self.counts.cross_deletions += edges - matched - sampled

    def _free_claims(self, vertices: int) -> Int32Array:
        if len(self._claims) < vertices:
            self._claims = grown(self._claims[:0], vertices, self._team.size, FREE)
        return self._claims

    def _draw(self, graph: Incidence, vertices: int, order: Int64Array) -> tuple[Matches, Any]:
        """The greedy's winners in this order, with the levels of their samples; and the owners."""
        claims, threads = self._free_claims(vertices), self._team.size
        self.counts.greedy_rounds += greedy.greedy(graph, claims, order, threads).rounds
        self.counts.work += len(order)
        owners = greedy.sample_owners(graph, claims, order, threads)
        winners, levels = count_by(owners, threads)
        sizes_to_levels(levels, threads)
        greedy.release_claims(graph, claims, winners, threads)
        return Matches(winners, levels), owners

    def take_log(self) -> Log:
        log = self._made, self._lost
        self._made, self._lost, self.has_unmatched = [], [], False
        return log

    def snapshot(self) -> Snapshot:
        return {"counts": {name: int(getattr(self.counts, name)) for name in _COUNTS}}

    def restore(self, saved: SnapshotReader) -> None:
        vars(self.counts).update({name: saved.part("counts").integer(name) for name in _COUNTS})


def count_levels(levels: Any) -> dict[int, int]:
    return {level: count for level, count in enumerate(np.bincount(levels).tolist()) if count}
