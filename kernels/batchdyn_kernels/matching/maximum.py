"""A maximum matching, repaired from the one before.

The forest of the last search stays from batch to batch, as the proof that no path is left. A batch
dissolves only the trees that lose an edge. The search goes on from there and from the new edges.
"""

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.graph.adjacency import (
    Adjacency,
    degree,
    ends_of,
    look_ahead_by_vertex,
    neighbour_at,
    places,
)
from batchdyn_kernels.matching.forest import (
    EVEN,
    OUTSIDE,
    Forest,
    dequeue,
    dissolve,
    enqueue,
    follow_edge,
    grow,
    has_queued,
    lone_root,
    look_ahead_in_queue,
    plant,
    rematch,
    scan,
)
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    is_free,
    match_if_free,
    mate_of,
    set_mate,
    split_if_matched,
)
from batchdyn_kernels.runtime.jit import inline, kernel, step

# What `search` returns if the parked vertex stays the same.
DONE, UNFINISHED = -2, -3


@step
def _augment(forest: Forest, mates: Mates, even: int, other: int) -> None:
    for end, new_mate in ((even, other), (other, even)):
        if forest.labels[end].parity == OUTSIDE:
            set_mate(mates, end, new_mate)
        else:
            rematch(forest, mates, end, new_mate)
            dissolve(forest, int64(forest.nodes[end].root), True)


@inline
def _holds_tree_together(forest: Forest, mates: Mates, one: int, other: int) -> bool:
    """May say so of an edge that does not, if both its ends are ends of bridges."""
    labels, nodes = forest.labels, forest.nodes
    if labels[one].parity == OUTSIDE or labels[other].parity == OUTSIDE:
        return False
    return nodes[one].root == nodes[other].root and (
        mate_of(mates, one) == other
        or nodes[one].parent == other
        or nodes[other].parent == one
        or (labels[one].ends_bridge and labels[other].ends_bridge)
    )


@kernel
def note_deletions(graph: Adjacency, mates: Mates, forest: Forest, edges: Int64Array) -> None:
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, forest.labels)
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        if _holds_tree_together(forest, mates, one, other):
            root = int64(forest.nodes[one].root)
            dissolve(forest, root, True)
            enqueue(forest, root)
        if split_if_matched(mates, one, other):
            enqueue(forest, one)
            enqueue(forest, other)
    count_work(mates, len(edges))


@kernel
def note_insertions(graph: Adjacency, mates: Mates, forest: Forest, edges: Int64Array) -> None:
    labels = forest.labels
    for i in range(len(edges)):
        look_ahead_by_vertex(graph, edges, i, labels)
        look_ahead_by_vertex(graph, edges, i, mates.of)
        one, other = ends_of(graph, edges[i])
        if labels[other].parity == EVEN:
            one, other = other, one
        if labels[one].parity == EVEN:
            if follow_edge(forest, mates, one, other):
                _augment(forest, mates, one, other)
        elif not match_if_free(mates, one, other):
            for end in (one, other):
                if is_free(mates, end):
                    enqueue(forest, end)
    count_work(mates, len(edges))


@inline
def _rejoin(graph: Adjacency, forest: Forest, mates: Mates, orphan: int) -> None:
    """A matched vertex has lost its tree, and joins that of any even neighbour."""
    for place in places(graph, orphan):
        count_work(mates, int64(1))
        if forest.labels[neighbour_at(graph, place)].parity == EVEN:
            grow(forest, mates, neighbour_at(graph, place), orphan)
            return
    forest.nodes[orphan].was_passed = False


@inline
def _swap_parked(forest: Forest, root: int, parked: int) -> int:
    if parked == NOBODY:
        dissolve(forest, root, True)
        return root
    enqueue(forest, parked)
    return NOBODY


@kernel
def search(
    graph: Adjacency, mates: Mates, forest: Forest, work: int, large: int, parked: int
) -> int:
    """Go on for about this much work, or until one tree alone is growing and has so many queued.

    Then give it the parked vertex to meet. If there is none, park its root. Return who is parked.
    """
    limit, lap_end = mates.tally[0].work + work, forest.span[0]
    while has_queued(forest) and mates.tally[0].work < limit:
        if forest.span[0] == lap_end:
            lap_end = forest.span[1]
            if lap_end - forest.span[0] >= large and lone_root(forest) != NOBODY:
                return _swap_parked(forest, lone_root(forest), parked)
        look_ahead_in_queue(graph, forest)
        vertex = dequeue(forest)
        parity = forest.labels[vertex].parity
        if parity == EVEN:
            other = scan(graph, forest, mates, vertex, int64(NOBODY))
            if other != NOBODY:
                _augment(forest, mates, vertex, other)
        elif parity == OUTSIDE and not is_free(mates, vertex):
            _rejoin(graph, forest, mates, vertex)
        elif parity == OUTSIDE and degree(graph, vertex):
            plant(forest, vertex)
    return UNFINISHED if has_queued(forest) else DONE


@kernel
def queue_free_vertices(mates: Mates, forest: Forest, count: int) -> None:
    for vertex in range(count):
        if is_free(mates, vertex):
            enqueue(forest, vertex)
