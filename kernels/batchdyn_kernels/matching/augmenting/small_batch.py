"""A small batch in one call: maximality, and then `search`'s trees, grown a node at a time.

It declines the batch that has saved enough for a sweep.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, ends_of, neighbour_at
from batchdyn_kernels.graph.staging import (
    DECLINED,
    Outcome,
    Pairs,
    Staged,
    count_changed,
    enter,
    stage,
)
from batchdyn_kernels.matching.augmenting.flips import flip_if_whole, length_to_root, write_path
from batchdyn_kernels.matching.augmenting.roots import NEAR_NEIGHBOURS, newest_places
from batchdyn_kernels.matching.augmenting.search import LIST_SHARE, is_above
from batchdyn_kernels.matching.augmenting.trees import (
    UNCLAIMED,
    Trees,
    is_growing,
    node_of,
    set_node,
    taker_of,
)
from batchdyn_kernels.matching.mates import (
    NOBODY,
    Mates,
    count_work,
    first_free,
    is_free,
    match_if_free,
    match_with_neighbour,
    mate_of,
    split_if_matched,
)
from batchdyn_kernels.matching.small_batch import Matched, numbers_with, relink, report
from batchdyn_kernels.primitives.hash_table import LIVE
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

NUMBERS = numbers_with("paths", "saved", "effort")
# Below the base of every other search, by more than there are nodes. So it clears its own marks.
BASE = -(1 << 30)

# A large batch's fixed cost is that of about this many updates, so their budget is nearly free.
FREE_UPDATES = 1024
# Trees that grow together share their reading and meet halfway, so batches save up for a sweep of
# about the graph's size. Meanwhile they spend one part in a few.
EDGES_PER_SWEEP_READ, MOST_SAVED, LOCAL_SHARE = 2, 1 << 20, 4
# A small batch saves for this many updates more than it has: its share of a sweep then costs about
# as much as the batch itself.
_SAVING_UPDATES = 8


class Arrays(NamedTuple):
    numbers: Array  # one NUMBERS
    matched: Matched
    trees: Trees
    path: Int32Array  # scratch, with a place for each vertex
    roots: Int64Array  # scratch, with two places for each update


@inline
def _make_maximal(graph: Adjacency, mates: Mates, staged: Staged, roots: Int64Array) -> int:
    """List vertices at and near the updates that may be free, and count them."""
    count = 0
    for edge in staged.gone:
        one, other = ends_of(graph, edge)
        roots[count], roots[count + 1] = one, other
        count += 2 * split_if_matched(mates, one, other)
    for edge in staged.new:
        one, other = ends_of(graph, edge)
        match_if_free(mates, one, other)
    for i in range(count):
        if is_free(mates, roots[i]):
            match_with_neighbour(graph, mates, roots[i])
    for edge in staged.new:
        one, other = ends_of(graph, edge)
        roots[count] = one if is_free(mates, one) else other
        count += 1
        if not is_free(mates, one):
            newest = newest_places(graph, mate_of(mates, one), int64(NEAR_NEIGHBOURS))
            place = first_free(graph, mates, newest)
            count_work(mates, place - newest.start)
            if place < newest.stop:
                roots[count] = neighbour_at(graph, place)
                count += 1
    count_work(mates, count_changed(staged))
    return count


@inline
def _try_path(own: Arrays, trees: Trees, node: int, other: int) -> int:
    """Flip the path through this edge, if it is whole. Return its length."""
    middle = length_to_root(trees, node)
    length = middle + length_to_root(trees, node_of(trees, other))
    if length <= len(trees.nodes):  # or else it repeats a vertex
        write_path(trees, node, other, own.path[:length], middle)
        own.numbers[0].paths += flip_if_whole(own.matched.mates, trees, own.path[:length])
    return length


@step
def _search(own: Arrays, trees: Trees, roots: Int64Array, budget: int) -> int:
    """Return the work."""
    graph, mates, nodes = own.matched.graph, own.matched.mates, trees.nodes
    count, node, work = int64(0), int64(0), 0
    for root in roots:
        if is_free(mates, root) and degree(graph, root) and node_of(trees, root) >= len(nodes):
            set_node(trees, count, root, int64(NOBODY), int64(NOBODY))
            count += 1
    while node < count and work < budget:
        root, longest = int64(nodes[node].root), min(budget // LIST_SHARE + 1, budget - work)
        for place in newest_places(graph, int64(nodes[node].vertex), longest):
            if not is_free(mates, root) or work >= budget:
                break
            other = neighbour_at(graph, place)
            its_node = node_of(trees, other)
            is_even = its_node < len(nodes)
            is_own = is_even and nodes[its_node].root == root
            work += 1
            if is_own and is_above(trees, its_node, node):
                continue
            is_met = is_even and not is_own and is_growing(trees, mates, its_node)
            if is_met or is_free(mates, other):
                work += _try_path(own, trees, node, other)
            elif taker_of(trees, other) >= len(nodes) > count:
                trees.marks[2 * other] = trees.base + node
                set_node(trees, count, mate_of(mates, other), other, node)
                count += 1
        node += 1
    for node in range(count):
        trees.marks[2 * nodes[node].vertex + 1] = UNCLAIMED
        if nodes[node].odd != NOBODY:
            trees.marks[2 * nodes[node].odd] = UNCLAIMED
    return work


@lean_kernel
def apply(pairs: Pairs, own: Arrays, gone: Array, new: Array, least: int) -> Outcome:
    staged, numbers = stage(pairs, gone, new, least), own.numbers[0]
    updates = count_changed(staged)
    effort = numbers.effort * (updates > 0)
    sweep = min(pairs.counters[LIVE] // EDGES_PER_SWEEP_READ, MOST_SAVED)
    is_hard = effort > 0 and numbers.saved >= max(sweep, effort * FREE_UPDATES)
    if staged.slots == DECLINED or is_hard:
        return DECLINED, 0, 0, 0
    graph, mates, ignored = own.matched.graph, own.matched.mates, enter(pairs, staged)
    relink(graph, staged)
    roots = own.roots[: _make_maximal(graph, mates, staged, own.roots)]
    marks, base, nodes, bids = own.trees
    trees = Trees(marks, base, nodes[: pairs.numbered[0]], bids)
    left, paths = effort * (updates + FREE_UPDATES) // LOCAL_SHARE, -1
    # Again while that pays: the trees that were done stood in the others' way.
    while left > 0 and numbers.paths > paths:
        paths = numbers.paths
        work = _search(own, trees, roots, left)
        count_work(mates, work)
        left -= work
    numbers.saved += effort * (updates + _SAVING_UPDATES)
    added, stop = report(pairs, own.matched)
    return added, stop, 0, ignored
