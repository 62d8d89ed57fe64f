"""The algorithm's steps on a graph, whose store has each vertex's neighbours."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn._core.store import Extensible, NeighbourStore, map_pages
from batchdyn.matching._leveled.graphs.reader import EdgeReader
from batchdyn.matching._leveled.structure import NO_MATCHES, Structure
from batchdyn_kernels.arrays import NO_INTEGERS, Array, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.matching import greedy
from batchdyn_kernels.matching.leveled.state import LEVEL_ZERO, Matches
from batchdyn_kernels.matching.leveled_pairs import level_zero
from batchdyn_kernels.matching.leveled_pairs import matches as matching
from batchdyn_kernels.matching.leveled_pairs.ownership import IN_SAMPLE, OWNED, mark_samples
from batchdyn_kernels.matching.leveled_pairs.state import HERE, LOWEST, UNMATCHED, State
from batchdyn_kernels.primitives.elementwise import arange, filled, take
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.permutation import in_hashed_order
from batchdyn_kernels.primitives.semisort import count_by, remove_duplicates

# Rounds in which a freed vertex offers one edge, before it offers all.
OFFERS = 2


def keys_between(ones: Array, others: Array) -> Int64Array:
    return np.maximum(ones, others).astype(np.int64) << 32 | np.minimum(ones, others)


def _as_graph(keys: Int64Array) -> Incidence:
    """In it, an edge is known by its position among the keys."""
    return Incidence(None, keys.view(np.int32))


class GraphStructure(Structure):
    """Edges are read in no fixed order. So every choice among them goes by `in_hashed_order`."""

    def __init__(self, store: NeighbourStore, seeds: Seeds, heavy_factor: int) -> None:
        super().__init__(store, seeds, heavy_factor)
        self.heavy = self.heavy_factor * store.rank**2  # cross edges, times 2 to the level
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
        """An edge with no mark is a cross edge already."""
        self.counts.work += len(edges)
        return matching.free_among(self.state, edges, self._team.size)

    def match_free(self, free: Int64Array) -> None:
        if not len(free):
            return
        threads, claims = self._team.size, self._free_claims(self.store.vertex_room)
        free = in_hashed_order(free, self._seeds.draw(), threads)
        graph, positions = _as_graph(free), arange(0, len(free), threads)
        won, rounds = greedy.greedy(graph, claims, positions, threads)
        winners = pack(free, won, threads)
        greedy.release_claims(_as_graph(winners), claims, positions[: len(winners)], threads)
        self.add_matches(Matches(winners, filled(len(winners), LEVEL_ZERO, threads)))
        self.counts.greedy_rounds += rounds
        self.counts.work += len(free)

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
        freed, left, remaining = level_zero.remove_light(
            self.store.tables, self.state, matches, self.heavy, self._team.size
        )
        self._match_again(freed)
        self.counts.light_matches += len(matches.edges) - remaining
        return self._select(matches, left) if remaining else NO_MATCHES

    def _match_again(self, freed: Int64Array) -> None:
        """Most of these vertices get the first neighbour that they ask for."""
        store, threads = self.store, self._team.size
        for _ in range(OFFERS):
            if len(freed) > greedy.SERIAL_LIMIT:
                degree = store.pins // store.vertices.count
                free, freed, scanned = level_zero.offer_newest(
                    store.tables, self.state, freed, degree, threads
                )
                self.counts.work += scanned
                self.match_free(free)
                freed = pack(freed, take(self.state.heights, freed, threads) == UNMATCHED, threads)
        if len(freed) > greedy.SERIAL_LIMIT:
            self.match_free(self.make_cross(keys_between(*store.arcs(freed)[:2])))
        elif len(freed):
            made, scanned = level_zero.match_one_by_one(store.tables, self.state, freed)
            self._made.append(made)
            self.counts.work += scanned

    def _read(self, matches: Matches, kind: int) -> tuple[Int64Array, Int64Array]:
        """The matches' edges of one kind, and whose each is. Two matches may both have an edge."""
        threads, edges = self._team.size, self.reader.read(self.state, matches)
        is_wanted = edges.kinds == kind
        keys = pack(edges.keys, is_wanted, threads)
        self.counts.work += len(keys)
        return keys, pack(edges.pins, is_wanted, threads) // 2

    def release_samples(self, matches: Matches) -> None:
        if matches.levels.any():  # a match of level 0 is its whole sample
            sampled = self._read(matches, IN_SAMPLE)[0]
            mark_samples(self.store.tables, sampled, NO_INTEGERS, self._team.size)

    def _flag_heavy(self, matches: Matches, owners: Int64Array) -> BoolArray:
        distinct, counts = count_by(owners, self._team.size)
        flags = np.zeros(len(matches.edges), np.bool_)
        flags[distinct] = counts >> matches.levels[distinct] >= self.heavy
        return flags

    def take_owned_by_weight(
        self, matches: Matches
    ) -> tuple[Matches, Int64Array, Matches, Int64Array]:
        """The heavy ones' edges stay, since nothing would show that they are taken."""
        threads = self._team.size
        edges, owners = self._read(matches, OWNED)
        is_heavy = self._flag_heavy(matches, owners)
        light_edges = remove_duplicates(
            pack(edges, take(~is_heavy, owners, threads), threads), threads
        )
        return (
            self._select(matches, ~is_heavy),
            light_edges,
            self._select(matches, is_heavy),
            NO_INTEGERS,
        )

    def take_owned(self, matches: Matches) -> Int64Array:
        if not len(matches.edges):
            return NO_INTEGERS
        return remove_duplicates(self._read(matches, OWNED)[0], self._team.size)

    def remove(self, matches: Matches) -> None:
        matching.remove_matches(self.state, matches.edges, self._team.size)

    def draw_matches(self, edges: Int64Array) -> tuple[Matches, Int64Array, Int64Array]:
        threads = self._team.size
        edges = in_hashed_order(edges, self._seeds.draw(), threads)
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
        stolen = matching.matches_among(self.state, remove_duplicates(met, threads), threads)
        self._lost.append(stolen.edges)
        self.release_samples(stolen)
        return stolen

    def add_matches(self, matches: Matches) -> None:
        matching.make_matches(self.state, matches, self._team.size)
        self._made.append(matches.edges)

    def add_samples(self, edges: Int64Array, owners: Int64Array) -> None:
        threads, is_marked = self._team.size, edges != owners
        edges, owners = pack(edges, is_marked, threads), pack(owners, is_marked, threads)
        mark_samples(self.store.tables, edges, owners, threads)

    def raise_cross_edges(self, winners: Matches) -> Matches:
        """They have risen with their ends, so they need only be counted."""
        edges, owners = self._read(winners, OWNED)
        owners = pack(
            owners, edges != take(winners.edges, owners, self._team.size), self._team.size
        )
        bloated = self._select(winners, self._flag_heavy(winners, owners))
        self._lost.append(bloated.edges)
        return bloated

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
