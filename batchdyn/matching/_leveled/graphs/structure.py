"""The algorithm's steps on a graph, whose store has each vertex's neighbours."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.store import Extensible, NeighbourStore, map_pages
from batchdyn.matching._algorithm import Log
from batchdyn.matching._leveled.graphs.reader import EdgeReader
from batchdyn.matching._leveled.structure import NO_MATCHES, Structure
from batchdyn_kernels.arrays import NO_INTEGERS, Array, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.graph.pairs import LOW_BITS, arcs_to_keys
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.matching.leveled_pairs import bidding, level_zero
from batchdyn_kernels.matching.leveled_pairs import matches as matching
from batchdyn_kernels.matching.leveled_pairs.ownership import IN_SAMPLE, OWNED, Edges, mark_samples
from batchdyn_kernels.matching.leveled_pairs.state import HERE, LOWEST, UNMATCHED, State
from batchdyn_kernels.primitives.elementwise import arange, take
from batchdyn_kernels.primitives.permutation import in_hashed_order

# So few offers are taken one by one: a round of bids would cost more.
SERIAL_OFFERS = 256


def keys_between(ones: Array, others: Array) -> Int64Array:
    return np.maximum(ones, others).astype(np.int64) << 32 | np.minimum(ones, others)


def _as_graph(keys: Int64Array) -> Incidence:
    """In it, an edge is known by its position among the keys."""
    return Incidence(None, keys.view(np.int32))


class GraphStructure(Structure):
    """Edges are read in no fixed order. So choices among them go by their hashes."""

    def __init__(self, store: NeighbourStore, seeds: Seeds, heavy_factor: int) -> None:
        super().__init__(store, seeds, heavy_factor)
        self.heavy = self.heavy_factor * store.rank**2  # cross edges, times 2 to the level
        self._has_read = False  # the edges that `match_free` gets next, from the tables
        self._all_owned: Int64Array | None = None  # by matches that were all heavy
        self.start_on(store)

    def start_on(self, store: NeighbourStore) -> None:
        """With no match."""
        self.store, self.reader = store, EdgeReader(store)
        self._heights, self._mates = Extensible(np.int8), Extensible(np.int32)
        self._claims = self._claims[:0].copy()
        self._view_arrays()
        self.fit_store()

    def _view_arrays(self) -> None:
        self.state = State(self._heights.array, self._mates.array)
        self.for_python = self.state.heights.data, self.state.mates.data  # which it reads faster

    def fit_store(self) -> None:
        """Follow the store's growth."""
        room, wanted = min(len(self.state.heights), len(self.state.mates)), self.store.vertex_room
        if room < wanted:
            try:
                del self.state, self.for_python
                for each in (self._heights, self._mates):
                    each.extend(wanted, room, self._team.size)
                    map_pages(each.array[room : self.store.vertices.count], self._team.size)
            finally:
                self._view_arrays()

    def make_cross(self, edges: Int64Array) -> Int64Array:
        """An edge with no mark is a cross edge already, and `match_free` finds the free ones."""
        self.counts.work += len(edges)
        return edges

    def match_free(self, free: Int64Array) -> None:
        if not len(free):
            return
        seed, threads = self._seeds.draw(), self._team.size
        made, rounds, bids = bidding.match_free(self.state, free, seed, threads)
        self._made.append(in_hashed_order(made, seed, threads) if self._has_read else made)
        self._has_read = False
        self.counts.greedy_rounds += rounds
        self.counts.work += bids

    def list_cross(self, edges: Int64Array) -> None:
        """They are in the store's tables already."""
        self.counts.work += len(edges)
        if self.reader.index.is_in_use:
            self.reader.index.note_arrivals(self.store.ends_of(edges).reshape(-1, 2))

    def deleted_matches(self, edges: Int64Array, tags: Int8Array) -> Matches:
        matches = matching.matches_among(self.state, edges, self._team.size)
        self._lost.append(matches.edges)
        self._count_deletions(len(edges), len(matches.edges), int(np.count_nonzero(tags)))
        return matches

    def dissolve_light_level_zero(self, matches: Matches) -> Matches:
        if not len(matches.edges):
            return matches
        store = self.store
        given = self.heavy, self._seeds.draw(), store.pins // store.vertices.count, SERIAL_OFFERS
        done = level_zero.dissolve_light(store.tables, self.state, matches, given, self._team.size)
        self._made.append(done.made)
        self.counts.light_matches += len(matches.edges) - done.left
        self.counts.greedy_rounds += done.rounds
        self.counts.work += done.work
        if len(done.unfinished):
            vertices, neighbours, _, _ = store.arcs(done.unfinished & LOW_BITS)
            self._has_read = True
            self.match_free(self.make_cross(neighbours << 32 | vertices))
        return self._select(matches, done.is_left) if done.left else NO_MATCHES

    def _read(self, matches: Matches, kind: int) -> Edges:
        """Two matches may both have an edge, each as an arc from its own vertex."""
        edges, self._has_read = self.reader.read(self.state, matches, kind), True
        self.counts.work += len(edges.wanted)
        return edges

    def release_samples(self, matches: Matches) -> None:
        if np.count_nonzero(matches.levels):  # a match of level 0 is its whole sample
            sampled = self._read(matches, IN_SAMPLE).wanted
            mark_samples(self.store.tables, sampled, NO_INTEGERS, self._team.size)

    def take_owned_by_weight(
        self, matches: Matches
    ) -> tuple[Matches, Int64Array, Matches, Int64Array]:
        """The heavy ones' edges stay, since nothing would show that they are taken.

        They may go along with the light ones', for none of them is free.
        """
        edges = self._read(matches, OWNED)
        is_heavy = edges.counts >> matches.levels >= self.heavy
        if not (count := np.count_nonzero(is_heavy)):
            return matches, edges.wanted, NO_MATCHES, NO_INTEGERS
        if count == len(is_heavy):
            self._all_owned = edges.wanted
            return NO_MATCHES, NO_INTEGERS, matches, NO_INTEGERS
        light, heavy = self._select(matches, ~is_heavy), self._select(matches, is_heavy)
        return light, edges.wanted, heavy, NO_INTEGERS

    def take_owned(self, matches: Matches) -> Int64Array:
        """In a random order, which `draw_matches` takes as it is."""
        if not len(matches.edges):
            return NO_INTEGERS
        arcs, self._all_owned, threads = self._all_owned, None, self._team.size
        arcs = self._read(matches, OWNED).wanted if arcs is None else arcs
        return in_hashed_order(arcs_to_keys(arcs, threads), self._seeds.draw(), threads)

    def remove(self, matches: Matches) -> None:
        if len(matches.edges):
            matching.remove_matches(self.state, matches.edges, self._team.size)

    def draw_matches(self, edges: Int64Array) -> tuple[Matches, Int64Array, Int64Array]:
        threads = self._team.size
        order = arange(0, len(edges), threads)
        (winners, levels), owners = self._draw(_as_graph(edges), self.store.vertex_room, order)
        return Matches(take(edges, winners, threads), levels), edges, take(edges, owners, threads)

    def matches_at(self, vertices: Int64Array) -> tuple[Int64Array, BoolArray]:
        """The matches of those that have one, and which those are."""
        is_matched = self.state.heights[vertices] != UNMATCHED
        matched = vertices[is_matched]
        return keys_between(matched, self.state.mates[matched]), is_matched

    def matches_meeting(self, winners: Matches) -> Matches:
        """Their samples are released now, while a mark at a vertex still tells whose it is."""
        threads = self._team.size
        met = self.matches_at(winners.edges.view(np.int32).astype(np.int64))[0]
        met = in_hashed_order(met, 0, threads)  # each once
        stolen = matching.matches_among(self.state, met, threads)
        self._lost.append(stolen.edges)
        self.release_samples(stolen)
        return stolen

    def add_matches(self, matches: Matches) -> None:
        matching.make_matches(self.state, matches, self._team.size)
        self._made.append(matches.edges)

    def add_samples(self, edges: Int64Array, owners: Int64Array) -> None:
        mark_samples(self.store.tables, edges, owners, self._team.size)

    def raise_cross_edges(self, winners: Matches) -> Matches:
        """They have risen with their ends, so they need only be counted."""
        is_bloated = self._read(winners, OWNED).counts >> winners.levels >= self.heavy
        bloated = self._select(winners, is_bloated) if np.count_nonzero(is_bloated) else NO_MATCHES
        self._lost.append(bloated.edges)
        return bloated

    def take_log(self) -> Log:
        self._has_read = False
        return super().take_log()

    @property
    def lost_in_order(self) -> list[Int64Array]:
        """This batch's lost matches. Each is logged before it loses a vertex."""
        return self._lost

    def matches(self) -> Matches:
        """All of them, in the order of their lower ends."""
        heights, mates = self.state
        matched = np.flatnonzero(heights[: self.store.vertices.count])
        lows = matched[mates[matched] > matched]
        return Matches(keys_between(lows, mates[lows]), heights[lows].astype(np.int64) - LOWEST)

    def samples(self) -> tuple[Int64Array, Int64Array]:
        """All sampled edges that are not matched, in the order of their keys; and their owners."""
        holders = np.flatnonzero(self.state.heights > LOWEST)
        vertices, neighbours, marks, _ = self.store.arcs(holders)
        vertices, neighbours = vertices[marks == HERE], neighbours[marks == HERE]
        edges = keys_between(vertices, neighbours)
        order = edges.argsort()
        return edges[order], self.matches_at(vertices[order])[0]
