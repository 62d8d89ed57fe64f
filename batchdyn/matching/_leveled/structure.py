"""The leveled structure, and the steps of which the algorithm is made. Each is a few kernels."""

from types import SimpleNamespace

import numpy as np

from batchdyn._core import Seeds, require
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import EdgeStore, Renumbering, chunks, grown, key_table
from batchdyn.matching._leveled.edge_lists import EdgeLists
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.matching import greedy
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled import cross_lists
from batchdyn_kernels.matching.leveled import matches as matching
from batchdyn_kernels.matching.leveled.level_zero import remove_level_zero_matches
from batchdyn_kernels.matching.leveled.level_zero_pairs import (
    find_free_pairs,
    remove_level_zero_pairs,
)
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
from batchdyn_kernels.primitives.elementwise import arange, differs, filled, positions_in, put, take
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.permutation import shuffled
from batchdyn_kernels.primitives.semisort import count_by, first_occurrences, remove_duplicates

_NO_MATCHES = Matches(NO_INTEGERS, NO_INTEGERS)
# More than any list holds, and small enough for the kernels to multiply.
_NEVER_HEAVY = 1 << 40
# Moving an edge leaves stale entries behind. Past this many entries a pin, the lists are rebuilt.
_ENTRIES_PER_PIN = 4
# What scanning a list costs beside its entries, in cheap steps.
_STEPS_PER_LIST = 8
# Free neighbours that a freed vertex tries before it tries them all.
FIRST_TRIES = (3,)


# As `stats` and a saved state call them.
_COUNTS = (
    *("work", "greedy_rounds", "settle_rounds", "stopped_early"),
    *("cross_deletions", "sampled_deletions", "matched_deletions"),
    *("stolen_matches", "bloated_matches", "light_matches", "heavy_matches", "rebuilds"),
)


class Structure:
    def __init__(self, store: EdgeStore, seeds: Seeds, heavy_factor: int) -> None:
        self._seeds = seeds
        self._heavy_factor = heavy_factor
        self._team = store.team
        self._made: list[Int64Array] = []
        self._lost: list[Int64Array] = []
        self.has_unmatched = False  # in this batch
        self.counts = SimpleNamespace(**dict.fromkeys(_COUNTS, 0))
        self._start_on(store)

    def _start_on(self, store: EdgeStore) -> None:
        self.store = store
        self.lists = EdgeLists(store)
        self.listed = 0  # the cross edges in later slots are in no list yet
        self.state = State(store.table.arrays.tags, np.empty(0, np.int32), np.empty(0, np.int8))
        self._claims = np.empty(0, np.int32)  # for settling, whose edges meet matches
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

    @property
    def heavy(self) -> int:
        """A match is heavy once it owns this many cross edges, times 2 to its level."""
        return min(self._heavy_factor * self.store.rank**2, _NEVER_HEAVY)

    def _select(self, matches: Matches, flags: BoolArray) -> Matches:
        threads = self._team.size
        return Matches(pack(matches.edges, flags, threads), pack(matches.levels, flags, threads))

    def _with_levels(self, edges: Int64Array) -> Matches:
        """The matches among the edges."""
        threads = self._team.size
        return matching.matches_among(edges, take(self.state.tags, edges, threads), threads)[0]

    def take_log(self) -> tuple[list[Int64Array], list[Int64Array]]:
        log = self._made, self._lost
        self._made, self._lost, self.has_unmatched = [], [], False
        return log

    def tag_cross(self, edges: Int64Array) -> Int64Array:
        """Give each edge to a match of the highest level that it touches. Return the free ones."""
        self.counts.work += len(edges)
        return cross_lists.tag_levels(self.store.graph, self.state, edges, self._team.size)

    def match_free(self, free: Int64Array) -> None:
        """Match greedily, at level 0, edges whose vertices are all free. Uses the array up."""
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
        """List those that are tagged as cross edges at their vertices."""
        self.lists.append_cross(edges)
        self.counts.work += len(edges)

    def defer_listing(self, count: int) -> None:
        """Count the work now, so that the count does not depend on when it is done."""
        self.counts.work += count

    def list_deferred(self) -> None:
        used = self.store.table.used
        if self.listed < used:
            self.lists.lists.expect(self.store.pins)
            self.lists.append_cross(arange(self.listed, used, self._team.size))
            self.listed = used

    def add_cross(self, edges: Int64Array) -> None:
        """For edges that each touch a match."""
        self.tag_cross(edges)
        self.list_cross(edges)

    def deleted_matches(self, edges: Int64Array, tags: Int8Array) -> Matches:
        """The matches among deleted edges. The others need no work: their entries are stale."""
        matches, sampled = matching.matches_among(edges, tags, self._team.size)
        self._lost.append(matches.edges)
        counts = self.counts
        counts.work += len(edges)
        counts.matched_deletions += len(matches.edges)
        counts.sampled_deletions += sampled
        counts.cross_deletions += len(edges) - len(matches.edges) - sampled
        return matches

    def dissolve_light_level_zero(self, matches: Matches) -> Matches:
        """Dissolve the light matches of level 0 in place, and return the others."""
        count, graph, threads = len(matches.edges), self.store.graph, self._team.size
        if not count:
            return matches
        arguments = graph, self.state, self.lists.lists.arrays, matches, self.heavy
        if graph.offsets is None:
            freed, left, remaining = remove_level_zero_pairs(*arguments, threads)
            self._match_again(freed)
        else:
            work = self._work_to_scan(count)
            owned, left, remaining = remove_level_zero_matches(*arguments, work, threads)
            self.match_free(self.tag_cross(owned))
        self.counts.light_matches += count - remaining
        return self._select(matches, left) if remaining else _NO_MATCHES

    def _work_to_scan(self, lists: int) -> int:
        return lists * (_STEPS_PER_LIST + self.lists.entries // self.store.vertices.count)

    def _match_again(self, freed: Int64Array) -> None:
        """Most vertices find a mate among their first few free neighbours, and need no more."""
        arrays = self.state, self.lists.lists.arrays, self.store.table.arrays
        for most in (*FIRST_TRIES, self.heavy):
            if len(freed):
                work = self._work_to_scan(len(freed))
                free, freed, scanned = find_free_pairs(*arrays, freed, most, work, self._team.size)
                self.match_free(free)
                self.counts.work += scanned

    def take_samples(self, matches: Matches) -> Int64Array:
        keys = matches.edges << TAG_BITS | SAMPLED
        return self.lists.read(keys, clear=True)[0]

    def _take_cross(self, matches: Matches, lower: bool) -> tuple[Int64Array, Int64Array]:
        """Empty lists at the matches' vertices. Return each edge once, and whose it was."""
        threads = self._team.size
        keys, holders = cross_lists.cross_list_keys(self.store.graph, matches, lower, threads)
        edges, sources = self.lists.read(keys, clear=True)
        self.counts.work += len(edges)
        firsts = first_occurrences(edges, threads)
        return pack(edges, firsts, threads), take(holders, pack(sources, firsts, threads), threads)

    def take_owned(self, matches: Matches) -> tuple[Int64Array, Int64Array]:
        """Take out the matches' cross edges. Return them, and the index of each one's owner."""
        edges, owners = self._take_cross(matches, lower=False)
        put(self.state.tags, edges, UNSETTLED, self._team.size)
        return edges, owners

    def take_owned_by_weight(
        self, matches: Matches
    ) -> tuple[Matches, Int64Array, Matches, Int64Array]:
        """The light matches and their cross edges, then the heavy ones and theirs."""
        threads = self._team.size
        edges, owners = self.take_owned(matches)
        is_heavy = matching.flag_heavy(
            matches.levels, *count_by(owners, threads), self.heavy, threads
        )
        of_heavy = take(is_heavy, owners, threads)
        light, heavy = self._select(matches, ~is_heavy), self._select(matches, is_heavy)
        self.counts.light_matches += len(light.edges)
        self.counts.heavy_matches += len(heavy.edges)
        return light, pack(edges, ~of_heavy, threads), heavy, pack(edges, of_heavy, threads)

    def remove(self, matches: Matches) -> None:
        matching.remove_matches(self.store.graph, self.state, matches.edges, self._team.size)

    def draw_matches(self, edges: Int64Array) -> tuple[Matches, Int64Array, Int64Array]:
        """Run the random greedy. Return the winners, the edges in its order, and their owners."""
        graph, threads = self.store.graph, self._team.size
        if len(self._claims) < len(self.state.match_of):
            self._claims = grown(self._claims[:0], len(self.state.match_of), threads, FREE)
        edges = shuffled(edges, self._seeds.draw(), threads)
        self.counts.greedy_rounds += greedy.greedy(graph, self._claims, edges, threads).rounds
        self.counts.work += len(edges)
        owners = greedy.sample_owners(graph, self._claims, edges, threads)
        winners, levels = count_by(owners, threads)
        matching.sizes_to_levels(levels, threads)
        greedy.release_claims(graph, self._claims, winners, threads)
        return Matches(winners, levels), edges, owners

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
        """A match is in its own sample without being listed there."""
        threads, listed = self._team.size, edges != owners
        edges, owners = pack(edges, listed, threads), pack(owners, listed, threads)
        self.lists.append_upper(
            cross_lists.make_sampled(self.state.tags, edges, owners, threads), edges
        )

    def raise_cross_edges(self, winners: Matches) -> Matches:
        """Give the winners the lower cross edges at their vertices. Return the bloated ones."""
        threads = self._team.size
        edges, _ = self._take_cross(winners, lower=True)
        self.add_cross(edges)
        owners = cross_lists.cross_owners(self.store.graph, self.state, edges, threads)
        distinct, counts = count_by(owners, threads)
        raised, each = self._with_levels(distinct), arange(0, len(distinct), threads)
        return self._select(
            raised, matching.flag_heavy(raised.levels, each, counts, self.heavy, threads)
        )

    def unmatch(self, stolen: Matches, bloated: Matches) -> Matches:
        """Turn matches that are still edges of the graph into cross edges, to dissolve them."""
        doomed = Matches(*map(np.concatenate, zip(stolen, bloated, strict=True)))
        put(self.state.tags, doomed.edges, UNSETTLED, self._team.size)
        self._lost.append(doomed.edges)
        self.add_cross(doomed.edges)
        self.has_unmatched |= len(doomed.edges) > 0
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
        counts = np.bincount(self.state.tags[edges] - MATCHED).tolist()
        return {level: count for level, count in enumerate(counts) if count}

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
        self.defer_listing(len(live))
        if len(sampled):
            self.add_samples(sampled, owners)
        self.counts.rebuilds += 1

    def _match_as_tagged(self) -> None:
        threads = self._team.size
        for chunk in chunks(self.store.table.used):
            edges = arange(chunk.start, chunk.stop, threads)
            matches, _ = matching.matches_among(edges, self.state.tags[chunk], threads)
            matching.make_matches(self.store.graph, self.state, matches, threads)

    def snapshot(self) -> Snapshot:
        """The store's tags tell the matching and the levels."""
        counts = {name: int(getattr(self.counts, name)) for name in _COUNTS}
        return {"lists": self.lists.snapshot(), "listed": self.listed, "counts": counts}

    def restore(self, saved: SnapshotReader) -> None:
        self.fit_store()
        tags = self.state.tags[: self.store.table.used]
        require((tags < MATCHED + SAMPLED).all(), "a match's level is out of range")
        self._match_as_tagged()
        self.lists.restore(saved.part("lists"))
        self.listed = saved.integer("listed", most=len(tags))
        vars(self.counts).update({name: saved.part("counts").integer(name) for name in _COUNTS})
