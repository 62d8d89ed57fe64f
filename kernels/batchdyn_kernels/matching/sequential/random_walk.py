"""Random walks in search of augmenting paths (Henzinger, Khan, Paul and Schulz, Section 3.1).

A free vertex takes a random neighbour from its mate, which walks on. A walk that meets no free
vertex is undone. With Δ-settling each vertex on the way first scans for a free neighbour, so the
matching is maximal wherever the walk stops, and it stays as it is.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, link, neighbour_at, places, unlink
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    draw_below,
    is_free,
    match_if_free,
    match_with_neighbour,
    next_update,
    pair_up,
    split_if_matched,
    split_up,
)
from batchdyn_kernels.runtime.jit import inline, kernel, step


class Walks(NamedTuple):
    trail: Int32Array  # the vertices that a walk has taken; as long as it may be
    repetitions: int
    settling: bool


@inline
def _take(mates: Mates, walker: int, taken: int) -> int:
    """Return the one that walks on, or `NOBODY`. Taking the same vertex back undoes it."""
    jilted = split_up(mates, taken)
    pair_up(mates, walker, taken)
    return jilted


@step
def _walk(graph: Adjacency, mates: Mates, walks: Walks, walker: int) -> bool:
    """Say whether the matching has grown."""
    if not degree(graph, walker):
        return False
    for _ in range(walks.repetitions):
        for turn in range(len(walks.trail)):
            every = places(graph, walker)
            taken = neighbour_at(graph, every.start + draw_below(mates, len(every)))
            walks.trail[turn], walker = taken, _take(mates, walker, taken)
            count_work(mates, int64(1))
            if walker == NOBODY or (walks.settling and match_with_neighbour(graph, mates, walker)):
                return True
        if not walks.settling:
            for turn in range(len(walks.trail) - 1, -1, -1):
                walker = _take(mates, walker, int64(walks.trail[turn]))
    return False


@kernel
def insert(graph: Adjacency, mates: Mates, walks: Walks, edges: Int64Array) -> None:
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        link(graph, edges[i])
        if is_free(mates, other):
            one, other = other, one
        if match_if_free(mates, one, other) or not is_free(mates, one):
            continue
        walker = _take(mates, one, other)
        if walks.settling and match_with_neighbour(graph, mates, walker):
            continue
        if not _walk(graph, mates, walks, walker) and not walks.settling:
            _take(mates, walker, other)


@kernel
def delete(graph: Adjacency, mates: Mates, walks: Walks, edges: Int64Array) -> None:
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        unlink(graph, edges[i])
        if split_if_matched(mates, one, other):
            match_with_neighbour(graph, mates, one)
            match_with_neighbour(graph, mates, other)
            for end in (one, other):
                if is_free(mates, end):
                    _walk(graph, mates, walks, end)
