"""The algorithm's steps on a hypergraph. Each is a few kernels."""

import numpy as np

from batchdyn._core import Seeds, require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import (
    HyperedgeStore,
    KeyTable,
    Renumbering,
    chunks,
    grown,
    key_table,
    tallied,
)
from batchdyn.matching._leveled.hypergraphs.edge_lists import EdgeLists
from batchdyn.matching._leveled.structure import NO_MATCHES, Structure, count_levels
from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.matching import greedy
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled import cross_lists
from batchdyn_kernels.matching.leveled import matches as matching
from batchdyn_kernels.matching.leveled.level_zero import remove_level_zero_matches
from batchdyn_kernels.matching.leveled.small_batch import COUNTS, TALLY
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    TAG_BITS,
    TAG_MASK,
    UNSETTLED,
    Matches,
    State,
)
from batchdyn_kernels.matching.leveled.weights import flag_heavy
from batchdyn_kernels.primitives.elementwise import arange, differs, filled, positions_in, put, take
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.permutation import shuffled
from batchdyn_kernels.primitives.semisort import count_by, first_occurrences, remove_duplicates

# Moving an edge leaves stale entries behind. Past this many entries a pin, the lists are rebuilt.
_ENTRIES_PER_PIN = 4
# What scanning a list costs beside its entries, in cheap steps.
_STEPS_PER_LIST = 8


class HypergraphStructure(Structure):
    listed = tallied("listed")  # the cross edges in later slots are in no list yet
    until_tidying = tallied("until_tidying")  # in pins of small batches

    def __init__(self, store: HyperedgeStore, seeds: Seeds, heavy_factor: int) -> None:
        super().__init__(store, seeds, heavy_factor)
        self.tally = np.zeros(1, TALLY)
        self.tally["seed"], self.tally["heavy_factor"] = Seeds(seeds.seed).draw(), self.heavy_factor
        self._start_on(store)

    def _start_on(self, store: HyperedgeStore) -> None:
        self.store = store
        self.lists = EdgeLists(store, self.tally)
        self.listed = 0
        self.state = State(store.table.arrays.tags, np.empty(0, np.int32), np.empty(0, np.int8))
        self._claims = self._claims[:0].copy()
        self.fit_store()

    def fit_store(self) -> None:
        """Follow the store's growth."""
        tags, match_of, level_of = self.state
        if self.store.vertices.count > len(match_of):
            capacity = max(self.store.vertices.count * 9 // 8, 2 * len(match_of))
            threads = self._team.size
            match_of = grown(match_of, capacity, threads, FREE)
            level_of = grown(level_of, capacity, threads, NO_LEVEL)
            self.lists.fit_vertices(capacity)
        elif tags is self.store.table.arrays.tags:
            return
        self.state = State(self.store.table.arrays.tags, match_of, level_of)

    def _with_levels(self, edges: Int64Array) -> Matches:
        """The matches among the edges."""
        threads = self._team.size
        return matching.matches_among(edges, take(self.state.tags, edges, threads), threads)[0]

    def make_cross(self, edges: Int64Array) -> Int64Array:
        self.counts.work += len(edges)
        return cross_lists.tag_levels(self.store.graph, self.state, edges, self._team.size)

    def match_free(self, free: Int64Array) -> None:
        if not len(free):
            return
        graph, state, threads = self.store.graph, self.state, self._team.size
        if len(free) <= greedy.SERIAL_LIMIT:
            winners, rounds = matching.match_serially(graph, state, free, self._seeds.draw()), 1
        else:
            order = shuffled(free, self._seeds.draw(), threads)
            # At free vertices `match_of` can serve as the claims, and is then in cache.
            won, rounds = greedy.greedy(graph, state.match_of, order, threads)
            winners = pack(order, won, threads)
            levels = filled(len(winners), LEVEL_ZERO, threads)
            matching.make_matches(graph, state, Matches(winners, levels), threads)
        self._made.append(winners)
        self.counts.greedy_rounds += rounds
        self.counts.work += len(free)

    def list_cross(self, edges: Int64Array) -> None:
        """New edges wait: only a deletion reads the lists, and many are listed faster at once."""
        if len(edges) and edges[0] < self.listed:
            self.lists.append_cross(edges)
        self.counts.work += len(edges)

    def list_deferred(self) -> None:
        used = self.store.table.used
        if self.listed < used:
            self.lists.lists.expect(self.store.pins)
            edges = arange(self.listed, used, self._team.size)
            for chunk in chunks(len(edges)):
                self.lists.append_cross(edges[chunk])
            self.listed = used

    def _add_cross(self, edges: Int64Array) -> None:
        """For edges that each touch a match."""
        self.make_cross(edges)
        self.list_cross(edges)

    def deleted_matches(self, edges: Int64Array, tags: Int8Array) -> Matches:
        matches, sampled = matching.matches_among(edges, tags, self._team.size)
        self._lost.append(matches.edges)
        self._count_deletions(len(edges), len(matches.edges), sampled)
        return matches

    def dissolve_light_level_zero(self, matches: Matches) -> Matches:
        count, graph, lists = len(matches.edges), self.store.graph, self.lists
        if not count:
            return matches
        work = count * (_STEPS_PER_LIST + lists.entries // self.store.vertices.count)
        owned, left, remaining = remove_level_zero_matches(
            graph, self.state, lists.lists.arrays, matches, self.heavy_factor, work, self._team.size
        )
        self.match_free(self.make_cross(owned))
        self.counts.light_matches += count - remaining
        return self._select(matches, left) if remaining else NO_MATCHES

    def release_samples(self, matches: Matches) -> None:
        self._add_cross(self.lists.read(matches.edges << TAG_BITS | SAMPLED, clear=True)[0])

    def _take_cross(self, matches: Matches, lower: bool) -> tuple[Int64Array, Int64Array]:
        """Empty lists at the matches' vertices. Return each edge once, and whose it was."""
        threads = self._team.size
        keys, holders = cross_lists.cross_list_keys(self.store.graph, matches, lower, threads)
        edges, sources = self.lists.read(keys, clear=True)
        self.counts.work += len(edges)
        firsts = first_occurrences(edges, threads)
        return pack(edges, firsts, threads), take(holders, pack(sources, firsts, threads), threads)

    def _take_with_owners(self, matches: Matches) -> tuple[Int64Array, Int64Array]:
        edges, owners = self._take_cross(matches, lower=False)
        put(self.state.tags, edges, UNSETTLED, self._team.size)
        return edges, owners

    def take_owned(self, matches: Matches) -> Int64Array:
        return self._take_with_owners(matches)[0]

    def _flag_heavy(self, matches: Matches, edges: Int64Array, owners: Int64Array) -> BoolArray:
        """`owners` has an index into the matches for each of the edges."""
        graph, threads = self.store.graph, self._team.size
        counts = count_by(owners, threads)
        return flag_heavy(graph, matches, (edges, owners), counts, self.heavy_factor, threads)

    def take_owned_by_weight(
        self, matches: Matches
    ) -> tuple[Matches, Int64Array, Matches, Int64Array]:
        threads = self._team.size
        edges, owners = self._take_with_owners(matches)
        is_heavy = self._flag_heavy(matches, edges, owners)
        of_heavy = take(is_heavy, owners, threads)
        light, heavy = self._select(matches, ~is_heavy), self._select(matches, is_heavy)
        return light, pack(edges, ~of_heavy, threads), heavy, pack(edges, of_heavy, threads)

    def remove(self, matches: Matches) -> None:
        matching.remove_matches(self.store.graph, self.state, matches.edges, self._team.size)

    def draw_matches(self, edges: Int64Array) -> tuple[Matches, Int64Array, Int64Array]:
        edges = shuffled(edges, self._seeds.draw(), self._team.size)
        winners, owners = self._draw(self.store.graph, len(self.state.match_of), edges)
        return winners, edges, owners

    def matches_meeting(self, winners: Matches) -> Matches:
        threads = self._team.size
        vertices, _ = list_pins(self.store.graph, winners.edges, threads)
        met = take(self.state.match_of, vertices, threads).astype(np.int64)
        met = pack(met, differs(met, FREE, threads), threads)
        return self._with_levels(remove_duplicates(met, threads))

    def add_matches(self, matches: Matches) -> None:
        matching.make_matches(self.store.graph, self.state, matches, self._team.size)
        self._made.append(matches.edges)

    def add_samples(self, edges: Int64Array, owners: Int64Array) -> None:
        threads, listed = self._team.size, edges != owners
        edges, owners = pack(edges, listed, threads), pack(owners, listed, threads)
        self.lists.append_upper(
            cross_lists.make_sampled(self.state.tags, edges, owners, threads), edges
        )

    def raise_cross_edges(self, winners: Matches) -> Matches:
        threads = self._team.size
        edges, _ = self._take_cross(winners, lower=True)
        self._add_cross(edges)
        owners = cross_lists.cross_owners(self.store.graph, self.state, edges, threads)
        indices = KeyTable(self._team)
        indices.insert(winners.edges)
        return self._select(winners, self._flag_heavy(winners, edges, indices.find(owners)))

    def unmatch(self, stolen: Matches, bloated: Matches) -> Matches:
        doomed = super().unmatch(stolen, bloated)
        put(self.state.tags, doomed.edges, UNSETTLED, self._team.size)
        self._lost.append(doomed.edges)
        self._add_cross(doomed.edges)
        return doomed

    def samples(self) -> tuple[Int64Array, Int64Array]:
        """All listed sampled edges, and their owners."""
        keys = self.lists.upper_keys()
        keys = keys[keys & TAG_MASK == SAMPLED]
        edges, sources = self.lists.read(keys, clear=False)
        return edges, (keys >> TAG_BITS)[sources]

    def count_levels(self) -> dict[int, int]:
        match_of = self.state.match_of[: self.store.vertices.count]
        edges = matching.matched_edges(self.store.graph, match_of, self._team.size)
        return count_levels(self.state.tags[edges] - MATCHED)

    @property
    def is_wasteful(self) -> bool:
        allowance = _ENTRIES_PER_PIN * (self.store.pins + key_table.DEAD_ALLOWANCE)
        return self.store.is_wasteful or self.lists.entries > allowance

    def take_apart(self) -> tuple[Int64Array, Int64Array]:
        """Free the lists, and return the samples. The store's tags tell all the rest."""
        samples = self.samples()
        del self.lists
        return samples

    def rebuild(self, sampled: Int64Array, owners: Int64Array, renumbering: Renumbering) -> None:
        """Make the same structure again, without dead slots, stale entries or unused vertices."""
        threads, live = self._team.size, renumbering.live
        self._start_on(renumbering.store)
        if len(sampled):
            sampled, owners = np.split(positions_in(live, np.append(sampled, owners), threads), 2)
        self._match_as_tagged()
        self.counts.work += len(live)
        if len(sampled):
            self.add_samples(sampled, owners)
        self.counts.rebuilds += 1

    def _match_as_tagged(self) -> None:
        threads = self._team.size
        for chunk in chunks(self.store.table.used):
            edges = arange(chunk.start, chunk.stop, threads)
            matches, _ = matching.matches_among(edges, self.state.tags[chunk], threads)
            matching.make_matches(self.store.graph, self.state, matches, threads)

    def counts_of_small_batches(self) -> dict[str, int]:
        return {name: self.tally[name].item() for name in COUNTS}

    def snapshot(self) -> Snapshot:
        """The store's tags tell the matching and the levels."""
        small = self.counts_of_small_batches() | {"until_check": max(self.until_tidying, 0)}
        lists = {"lists": self.lists.snapshot(), "listed": self.listed}
        return super().snapshot() | lists | {"small_batches": small}

    def restore(self, saved: SnapshotReader) -> None:
        self.fit_store()
        tags = self.state.tags[: self.store.table.used]
        require((tags < MATCHED + SAMPLED).all(), "a match's level is out of range")
        self._match_as_tagged()
        self.lists.restore(saved.part("lists"))
        self.listed = saved.integer("listed", most=len(tags))
        if "small_batches" in saved:
            small = saved.part("small_batches")
            self.until_tidying = small.integer("until_check")
            for name in COUNTS:
                self.tally[name] = small.integer(name)
        super().restore(saved)
