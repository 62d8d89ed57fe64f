"""An augmenting path search after each update (Henzinger, Khan, Paul and Schulz, Section 3.2).

It starts at the update's free ends. If a new edge has none, the *safe* form looks for a free vertex
that an alternating path joins to one end, and starts there. That look must shrink blossoms too: a
plain breadth-first search can miss the vertex.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, link, unlink
from batchdyn_kernels.matching.forest import (
    UNBOUNDED,
    Forest,
    dequeue,
    dissolve,
    has_queued,
    look_ahead_in_queue,
    plant,
    rematch,
    scan,
)
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    is_free,
    match_if_free,
    mate_of,
    next_update,
    set_mate,
    split_if_matched,
)
from batchdyn_kernels.runtime.jit import inline, kernel, step

# What a lazy search may still look for after a deletion.
_SHORT_PATH = 3


class Searches(NamedTuple):
    forest: Forest
    rested_at: Int64Array  # by vertex: the update from which a lazy search may start there again
    longest: int  # the edges of a path
    safe: bool
    lazy: bool


@step
def _search(
    graph: Adjacency, mates: Mates, forest: Forest, root: int, longest: int, avoided: int
) -> int:
    """Return the other end of an augmenting path, or `NOBODY`. Flip it, unless one is avoided."""
    plant(forest, root)
    end = int64(NOBODY)
    while has_queued(forest) and end == NOBODY:
        look_ahead_in_queue(graph, forest)
        even = dequeue(forest)
        if forest.nodes[even].depth < longest:
            end = scan(graph, forest, mates, even, avoided)
            if end != NOBODY and avoided == NOBODY:
                rematch(forest, mates, even, end)
                set_mate(mates, end, even)
    while has_queued(forest):
        dequeue(forest)
    dissolve(forest, root, False)
    return end


@inline
def _is_rested(state: Searches, vertex: int, now: int) -> bool:
    return not state.lazy or state.rested_at[vertex] <= now


@inline
def _augment(graph: Adjacency, mates: Mates, state: Searches, root: int, now: int) -> bool:
    """Half as many updates as the edges that it read must pass before the next lazy one."""
    before = mates.tally[0].work
    end = _search(graph, mates, state.forest, root, state.longest, int64(NOBODY))
    state.rested_at[root] = now + (mates.tally[0].work - before) // 2
    return end != NOBODY


@inline
def _free_vertex_behind(
    graph: Adjacency, mates: Mates, state: Searches, matched: int, now: int
) -> int:
    """One from which an alternating path ends with the vertex's matched edge, or `NOBODY`."""
    mate, before = mate_of(mates, matched), mates.tally[0].work
    mates.of[mate] = NOBODY
    end = _search(graph, mates, state.forest, mate, state.longest, matched)
    mates.of[mate] = matched
    state.rested_at[matched] = now + (mates.tally[0].work - before) // 2
    return end


@kernel
def insert(graph: Adjacency, mates: Mates, state: Searches, edges: Int64Array, now: int) -> None:
    """`now` is the number of updates before these."""
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        root = other if is_free(mates, other) else one
        if not _is_rested(state, root, now + i):
            root = NOBODY
        elif not is_free(mates, root):
            root = _free_vertex_behind(graph, mates, state, one, now + i) if state.safe else NOBODY
        link(graph, edges[i])
        if not match_if_free(mates, one, other) and root != NOBODY:
            _augment(graph, mates, state, root, now + i)


@kernel
def delete(graph: Adjacency, mates: Mates, state: Searches, edges: Int64Array, now: int) -> None:
    is_maximum = state.safe and not state.lazy and state.longest == UNBOUNDED
    for i in range(len(edges)):
        one, other = next_update(graph, mates, edges, i)
        unlink(graph, edges[i])
        if not split_if_matched(mates, one, other):
            continue
        for end in (one, other):
            if not is_free(mates, end):
                continue
            if not _is_rested(state, end, now + i):
                longest = min(_SHORT_PATH, state.longest)
                _search(graph, mates, state.forest, end, longest, int64(NOBODY))
            elif _augment(graph, mates, state, end, now + i) and is_maximum:
                break
