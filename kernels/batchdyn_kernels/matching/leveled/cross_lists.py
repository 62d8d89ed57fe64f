"""Moving edges into and out of the lists of cross edges and samples.

A vertex's list for level 0 has the vertex's own number. All other lists are rare: a hash table
gives their keys slots, and their numbers follow the vertices'.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import (
    Incidence,
    look_ahead,
    mean_size,
    pins,
    plan_edges,
)
from batchdyn_kernels.matching.leveled.matches import top_level
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    NO_LEVEL,
    SAMPLED,
    TAG_BITS,
    TAG_MASK,
    Matches,
    State,
    list_key,
)
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.lists import NO_LIST, bucket_of_list, entry_for
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.partition import (
    count_buckets,
    counts_to_cursors,
    deal,
    plan_partition,
)
from batchdyn_kernels.primitives.prefix_sum import sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_streaming


@parallel
def _tag_levels(
    block: Block, graph: Incidence, state: State, edges: Int64Array, is_free: BoolArray
) -> None:
    for i in range(block.start, block.stop):
        look_ahead(graph, edges, i, state.level_of)
        level = top_level(graph, state, edges[i])
        state.tags[edges[i]], is_free[i] = max(level, LEVEL_ZERO), level == NO_LEVEL


@kernel
def tag_levels(graph: Incidence, state: State, edges: Int64Array, threads: int) -> Int64Array:
    """Tag edges that are not matched as cross edges. Return those whose vertices are all free.

    These get level 0, which is right once a maximal set of them is matched.
    """
    is_free = empty(len(edges), np.bool_)
    _tag_levels(plan_edges(graph, len(edges), threads), graph, state, edges, is_free)
    return pack(edges, is_free, threads)


@parallel
def _count_cross_pins(
    block: Block,
    graph: Incidence,
    tags: Int8Array,
    edges: Int64Array,
    buckets: int,
    cursors: Int64Array,
) -> None:
    """One more bucket takes the pins above level 0."""
    counts = cursors[block.number * (buckets + 1) : (block.number + 1) * (buckets + 1)]
    for bucket in range(buckets + 1):
        counts[bucket] = 0
    for edge in edges[block.start : block.stop]:
        level = tags[edge]
        for pin in pins(graph, edge):
            bucket = bucket_of_list(graph.vertices[pin], buckets)
            counts[bucket if level == LEVEL_ZERO else buckets] += LEVEL_ZERO <= level < SAMPLED


@parallel
def _deal_cross_pins(
    block: Block,
    graph: Incidence,
    tags: Int8Array,
    edges: Int64Array,
    buckets: int,
    cursors: Int64Array,
    out: tuple[Int64Array, Int64Array, Int64Array],
) -> None:
    mine = cursors[block.number * (buckets + 1) : (block.number + 1) * (buckets + 1)]
    entries, upper_keys, upper_edges = out
    upper = mine[buckets] - len(entries)
    for edge in edges[block.start : block.stop]:
        level = tags[edge]
        if level == LEVEL_ZERO:
            for pin in pins(graph, edge):
                vertex = graph.vertices[pin]
                deal(mine, bucket_of_list(vertex, buckets), entry_for(vertex, edge), entries)
        elif LEVEL_ZERO < level < SAMPLED:
            for pin in pins(graph, edge):
                upper_keys[upper], upper_edges[upper] = list_key(graph.vertices[pin], level), edge
                upper += 1


@kernel
def cross_entries(
    graph: Incidence, tags: Int8Array, edges: Int64Array, threads: int
) -> tuple[Int64Array, Int64Array, Int64Array, Int64Array]:
    """Say where to list those of the edges that are tagged as cross edges.

    Return the entries for level 0 as `share_out` would, then the keys and the edges for the rest.
    """
    expected = len(edges) * mean_size(graph.offsets)
    buckets = count_buckets(expected)
    loop = plan_partition(len(edges), expected, buckets, threads)
    cursors, starts = empty(loop.blocks * (buckets + 1), np.int64), empty(buckets + 2, np.int64)
    _count_cross_pins(loop, graph, tags, edges, buckets, cursors)
    counts_to_cursors(cursors, starts)
    lowest, upper = starts[buckets], starts[buckets + 1] - starts[buckets]
    out = empty(lowest, np.int64), empty(upper, np.int64), empty(upper, np.int64)
    _deal_cross_pins(loop, graph, tags, edges, buckets, cursors, out)
    return out[0], starts[:-1], out[1], out[2]


@parallel
def _tag_samples(
    block: Block, tags: Int8Array, edges: Int64Array, owners: Int64Array, keys: Int64Array
) -> None:
    for i in range(block.start, block.stop):
        tags[edges[i]], keys[i] = SAMPLED, list_key(owners[i], SAMPLED)


@kernel
def make_sampled(
    tags: Int8Array, edges: Int64Array, owners: Int64Array, threads: int
) -> Int64Array:
    """Tag the edges as sampled, and return the keys of their owners' samples."""
    keys = empty(len(edges), np.int64)
    _tag_samples(plan(len(edges), threads), tags, edges, owners, keys)
    return keys


@parallel
def _address(block: Block, slots: Int64Array, first_upper: int, edges: Int64Array) -> None:
    for i in range(block.start, block.stop):
        slots[i] = entry_for(first_upper + slots[i], edges[i])


@kernel
def slots_to_entries(slots: Int64Array, first_upper: int, edges: Int64Array, threads: int) -> None:
    _address(plan_streaming(slots, threads), slots, first_upper, edges)


@parallel
def _number_lists(block: Block, slots: Int64Array, first_upper: int, keys: Int64Array) -> None:
    for i in range(block.start, block.stop):
        if keys[i] & TAG_MASK == LEVEL_ZERO:
            slots[i] = keys[i] >> TAG_BITS
        else:
            slots[i] = NO_LIST if slots[i] == ABSENT else first_upper + slots[i]


@kernel
def slots_to_lists(slots: Int64Array, first_upper: int, keys: Int64Array, threads: int) -> None:
    _number_lists(plan_streaming(slots, threads), slots, first_upper, keys)


@parallel
def _count_keys(
    block: Block, graph: Incidence, matches: Matches, lower: bool, counts: Int64Array
) -> None:
    total = 0
    for i in range(block.start, block.stop):
        total += len(pins(graph, matches.edges[i])) * (matches.levels[i] if lower else 1)
    counts[block.number] = total


@parallel
def _list_keys(
    block: Block,
    graph: Incidence,
    matches: Matches,
    lower: bool,
    offsets: Int64Array,
    keys: Int64Array,
    sources: Int64Array,
) -> None:
    written = offsets[block.number]
    for i in range(block.start, block.stop):
        own = matches.levels[i]
        for pin in pins(graph, matches.edges[i]):
            for level in range(0 if lower else own, own if lower else own + 1):
                keys[written], sources[written] = list_key(graph.vertices[pin], level), i
                written += 1


@kernel
def cross_list_keys(
    graph: Incidence, matches: Matches, lower: bool, threads: int
) -> tuple[Int64Array, Int64Array]:
    """The lists at the matches' vertices, for their own level or all lower ones; and whose."""
    loop = plan_edges(graph, len(matches.edges), threads)
    offsets = empty(loop.blocks, np.int64)
    _count_keys(loop, graph, matches, lower, offsets)
    total = sizes_to_offsets(offsets)
    keys, sources = empty(total, np.int64), empty(total, np.int64)
    _list_keys(loop, graph, matches, lower, offsets, keys, sources)
    return keys, sources


@parallel
def _flag_current(
    block: Block,
    tags: Int8Array,
    keys: Int64Array,
    edges: Int64Array,
    sources: Int64Array,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        prefetch(tags, edges[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        flags[i] = tags[edges[i]] == keys[sources[i]] & TAG_MASK


@kernel
def drop_stale(
    tags: Int8Array, keys: Int64Array, edges: Int64Array, sources: Int64Array, threads: int
) -> tuple[Int64Array, Int64Array]:
    """Keep the edges, each from the list `keys[source]`, that still belong there."""
    flags = empty(len(edges), np.bool_)
    _flag_current(plan(len(edges), threads), tags, keys, edges, sources, flags)
    return pack(edges, flags, threads), pack(sources, flags, threads)


@parallel
def _find_owners(
    block: Block, graph: Incidence, state: State, edges: Int64Array, owners: Int64Array
) -> None:
    for i in range(block.start, block.stop):
        look_ahead(graph, edges, i, state.level_of)
        for pin in pins(graph, edges[i]):
            if state.level_of[graph.vertices[pin]] == state.tags[edges[i]]:
                owners[i] = state.match_of[graph.vertices[pin]]
                break


@kernel
def cross_owners(graph: Incidence, state: State, edges: Int64Array, threads: int) -> Int64Array:
    """A match of the highest level that each cross edge touches."""
    owners = empty(len(edges), np.int64)
    _find_owners(plan_edges(graph, len(edges), threads), graph, state, edges, owners)
    return owners
