"""A graph's matching as each vertex's mate, for the algorithms that walk from vertex to vertex."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    ends_of,
    look_ahead_by_vertex,
    look_ahead_to_relink,
    neighbour_at,
    places,
)
from batchdyn_kernels.graph.pairs import NO_EDGE, pair_key
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.primitives.hash_table import ABSENT, Table, find_range
from batchdyn_kernels.primitives.hashing import draw
from batchdyn_kernels.primitives.pack import pack
from batchdyn_kernels.primitives.worklist import Worklist, enlist
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_scattered

NOBODY = -1
# `work` counts the neighbours that were read, and `draws` is the state of the random generator.
TALLY = np.dtype([("work", np.int64), ("draws", np.int64)], align=True)


class Mates(NamedTuple):
    of: Int32Array  # by vertex, or NOBODY
    touched: Worklist  # the vertices whose mates have changed in this batch
    tally: Array  # one TALLY


@inline
def mate_of(mates: Mates, vertex: int) -> int:
    return int64(mates.of[vertex])


@inline
def is_free(mates: Mates, vertex: int) -> bool:
    return mates.of[vertex] == NOBODY


@inline
def set_mate(mates: Mates, vertex: int, mate: int) -> None:
    mates.of[vertex] = mate
    enlist(mates.touched, vertex)


@inline
def pair_up(mates: Mates, one: int, other: int) -> None:
    set_mate(mates, one, other)
    set_mate(mates, other, one)


@inline
def split_up(mates: Mates, vertex: int) -> int:
    """Free the vertex and its mate, and return that. There may be nobody."""
    mate = mate_of(mates, vertex)
    if mate != NOBODY:
        set_mate(mates, vertex, int64(NOBODY))
        set_mate(mates, mate, int64(NOBODY))
    return mate


@inline
def match_if_free(mates: Mates, one: int, other: int) -> bool:
    are_free = is_free(mates, one) and is_free(mates, other)
    if are_free:
        pair_up(mates, one, other)
    return are_free


@inline
def split_if_matched(mates: Mates, one: int, other: int) -> bool:
    are_matched = mate_of(mates, one) == other
    if are_matched:
        split_up(mates, one)
    return are_matched


@inline
def count_work(mates: Mates, work: int) -> None:
    mates.tally[0].work += work


@inline
def draw_below(mates: Mates, bound: int) -> int:
    return draw(mates.tally, bound)


@inline
def first_free(graph: Adjacency, mates: Mates, among: range) -> int:
    """The first of these places that holds a free neighbour, or their end."""
    for place in among:
        if is_free(mates, neighbour_at(graph, place)):
            return place
    return among.stop


@inline
def match_among(graph: Adjacency, mates: Mates, vertex: int, among: range) -> bool:
    """Match the free vertex with the first free neighbour in these places, if there is one."""
    place = first_free(graph, mates, among)
    count_work(mates, place - among.start + 1)
    if place < among.stop:
        pair_up(mates, vertex, neighbour_at(graph, place))
    return place < among.stop


@inline
def match_with_neighbour(graph: Adjacency, mates: Mates, vertex: int) -> bool:
    return match_among(graph, mates, vertex, places(graph, vertex))


@inline
def next_update(graph: Adjacency, mates: Mates, edges: Int64Array, i: int) -> tuple[int, int]:
    """The ends of `edges[i]`, in a loop over them all. Prefetches for those to come."""
    look_ahead_to_relink(graph, edges, i)
    look_ahead_by_vertex(graph, edges, i, mates.of)
    count_work(mates, int64(1))
    return ends_of(graph, edges[i])


@parallel
def _find_matched_edges(
    block: Block,
    table: Table,
    mates: Mates,
    vertices: Int64Array,
    keys: Int64Array,
    out: Int64Array,
) -> None:
    """Also take the vertices off the worklist."""
    items = mates.touched.items
    for i in range(block.start, block.stop):
        prefetch(mates.of, items[min(i + PREFETCH_DISTANCE, block.stop)])
        vertices[i] = items[1 + i]
        mates.touched.is_listed[vertices[i]] = False
        mate = mate_of(mates, vertices[i])
        keys[i] = NO_EDGE if mate == NOBODY else pair_key(vertices[i], mate)
    find_range(table, keys, out, block.start, block.stop)


@parallel
def _record(
    block: Block,
    ends: Int32Array,
    match_of: Int32Array,
    vertices: Int64Array,
    slots: tuple[Int64Array, Int64Array],
    flags: tuple[BoolArray, BoolArray],
) -> None:
    """An edge's first end speaks for it."""
    (new, old), (is_made, is_lost) = slots, flags
    for i in range(block.start, block.stop):
        prefetch(match_of, vertices[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        old[i] = ABSENT if match_of[vertices[i]] == FREE else match_of[vertices[i]]
        match_of[vertices[i]] = FREE if new[i] == ABSENT else new[i]
    for i in range(block.start, block.stop):
        prefetch(ends, 2 * old[min(i + PREFETCH_DISTANCE, block.stop - 1)])
        is_made[i] = old[i] != new[i] != ABSENT and ends[2 * new[i]] == vertices[i]
        is_lost[i] = new[i] != old[i] != ABSENT and ends[2 * old[i]] == vertices[i]


@kernel
def report(
    table: Table, ends: Int32Array, mates: Mates, match_of: Int32Array, threads: int
) -> tuple[Int64Array, Int64Array]:
    """Bring `match_of` up to date. Return the slots of the matches that were made, and lost."""
    vertices = empty(int64(mates.touched.items[0]), np.int64)
    mates.touched.items[0] = 0
    loop = plan_scattered(len(vertices), threads)
    new, old = empty(loop.size, np.int64), empty(loop.size, np.int64)
    is_made, is_lost = empty(loop.size, np.bool_), empty(loop.size, np.bool_)
    _find_matched_edges(loop, table, mates, vertices, old, new)
    _record(loop, ends, match_of, vertices, (new, old), (is_made, is_lost))
    return pack(new, is_made, threads), pack(old, is_lost, threads)
