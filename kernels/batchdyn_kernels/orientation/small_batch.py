"""A small batch in one call, if it leaves the least possible out-degree as it is.

Each new arc that overfills its tail reverses a shortest path to a vertex with room. That there is
none shows only on the way, so the lists' edits are noted, and taken back before it declines.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array, UInt16Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, degree, ends_of
from batchdyn_kernels.graph.staging import DECLINED, Outcome, Pairs, Staged, code_of, enter, stage
from batchdyn_kernels.orientation.arcs import (
    FLIPPED,
    LOGGED,
    NOWHERE,
    SIDE,
    Arcs,
    commit_serially,
    flip,
    index_of,
    link_from_lower,
    tail_pin,
    take_out,
)
from batchdyn_kernels.orientation.batches import SETS
from batchdyn_kernels.orientation.ceilings import lift
from batchdyn_kernels.orientation.searches import Search, breadth_first
from batchdyn_kernels.primitives.hash_table import ABSENT, USED
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

NUMBERS = np.dtype([("edits", np.int64)])
# A list has lost this entry from this index, or with an index of `NOWHERE` has got a last one.
EDIT = np.dtype([("vertex", np.int32), ("index", np.int32), ("head", np.int32), ("pin", np.uint32)])


class Arrays(NamedTuple):
    numbers: Array  # one NUMBERS
    graph: Adjacency
    arcs: Arcs
    search: Search
    ceilings: Int32Array
    proofs_of: UInt16Array  # by vertex: its proofs, as bits
    sizes: Int64Array  # by proof: its vertices
    inside: Int64Array  # by proof: its edges
    edits: Array  # of EDIT. A batch that needs more is declined


@step
def _count_inside(own: Arrays, staged: Staged, sign: int) -> None:
    for i in range(len(staged.gone) + len(staged.new)):
        is_new = i < len(staged.new)
        edge = staged.new[i] if is_new else staged.gone[i - len(staged.new)]
        one, other = ends_of(own.graph, edge)
        shared = int64(own.proofs_of[one] & own.proofs_of[other])
        for each in range(SETS * (shared != 0)):
            own.inside[each] += (shared >> each & 1) * (sign if is_new else -sign)


@inline
def _is_proven(own: Arrays, most: int) -> bool:
    is_proven = False
    for each in range(SETS):
        is_proven |= own.inside[each] > max(most - 1, 0) * own.sizes[each]
    return is_proven


@step
def _note(own: Arrays, vertex: int, index: int) -> None:
    edit = own.edits[own.numbers[0].edits]
    edit.vertex, edit.index = vertex, index
    if index != NOWHERE:
        entry = own.graph.arena[own.graph.headers[vertex].start + index]
        edit.head, edit.pin = entry.vertex, entry.pin
    own.numbers[0].edits += 1


@inline
def _take_back(own: Arrays) -> None:
    graph, arcs = own.graph, own.arcs
    for i in range(own.numbers[0].edits - 1, -1, -1):
        edit = own.edits[i]
        header = graph.headers[edit.vertex]
        if edit.index == NOWHERE:
            header.length -= 1
        else:
            entry = graph.arena[header.start + edit.index]
            graph.arena[header.start + header.length] = entry
            entry.vertex, entry.pin = edit.head, edit.pin
            header.length += 1
    for i in range(arcs.log[0]):
        arcs.tags[arcs.log[1 + i]] &= SIDE
    arcs.log[0] = 0


@inline
def _has_passed_on(own: Arrays, root: int, most_edits: int) -> bool:
    """Reverse a shortest path from an overfull vertex to one with room."""
    graph, search = own.graph, own.search
    nodes = breadth_first(graph, own.arcs, search, root, len(graph.headers))
    for node in range(nodes):
        search.is_reached[search.vertices[node]] = False
    node, end = nodes - 1, int64(search.vertices[nodes - 1])
    if degree(graph, end) >= own.arcs.tally[0].most:
        return False
    lift(own.ceilings, end)
    while node and own.numbers[0].edits + 2 <= most_edits:
        tail, index = int64(search.vertices[search.parents[node]]), int64(search.indices[node])
        _note(own, tail, index)
        _note(own, flip(graph, own.arcs, tail, index), int64(NOWHERE))
        node = int64(search.parents[node])
    return node == 0


@inline
def _has_relinked(own: Arrays, staged: Staged) -> bool:
    graph, arcs = own.graph, own.arcs
    for edge in staged.gone:
        tail = int64(graph.ends[tail_pin(edge, arcs.tags[edge])])
        index = index_of(graph, tail, edge)
        _note(own, tail, index)
        take_out(graph, tail, index)
    most_edits = len(own.edits) - len(staged.new)
    for i in range(len(staged.new)):
        arcs.tags[staged.new[i]] = staged.sides[i]
        tail = link_from_lower(graph, arcs, staged.new[i])
        _note(own, tail, int64(NOWHERE))
        lift(own.ceilings, tail)
        if degree(graph, tail) > arcs.tally[0].most and not _has_passed_on(own, tail, most_edits):
            return False
    return True


@step
def _write(pairs: Pairs, ends: Int32Array, edge: int, row: int) -> int:
    """Return the next row."""
    pin = tail_pin(edge, pairs.edges.tags[edge])
    for side in range(2):
        pairs.changes[row, side] = code_of(pairs, int64(ends[pin ^ side]))
    return row + 1


@inline
def _report(pairs: Pairs, own: Arrays, staged: Staged) -> tuple[int, int, int]:
    """An edge that was deleted and inserted again is flipped, or has not changed."""
    ends, tags, log, row = own.graph.ends, own.arcs.tags, own.arcs.log, int64(0)
    for i in range(log[0]):
        edge = int64(log[1 + i])
        if edge < pairs.counters[USED] and tags[edge] & FLIPPED:
            row = _write(pairs, ends, edge, row)
    for i in range(len(staged.new)):
        edge, former = staged.new[i], staged.former[i]
        if former != ABSENT:
            if (tail_pin(edge, tags[edge]) ^ tags[former]) & SIDE:
                row = _write(pairs, ends, edge, row)
            tags[former] |= LOGGED  # marks it as back, until `enter` tags it as dead
    flipped = row
    for i in range(len(staged.new)):
        if staged.former[i] == ABSENT:
            row = _write(pairs, ends, staged.new[i], row)
    added, changes = row, pairs.changes
    for i in range(flipped):
        changes[added + i, 0], changes[added + i, 1] = changes[i, 1], changes[i, 0]
    row += flipped
    for edge in staged.gone:
        if not tags[edge] & LOGGED:
            row = _write(pairs, ends, edge, row)
    return added, row, flipped


@lean_kernel
def apply(pairs: Pairs, own: Arrays, gone: Array, new: Array, least: int) -> Outcome:
    staged, tally = stage(pairs, gone, new, least), own.arcs.tally[0]
    if staged.slots == DECLINED:
        return DECLINED, 0, 0, 0
    work, moves, own.numbers[0].edits = tally.work, tally.moves, 0
    _count_inside(own, staged, int64(1))
    if not (_is_proven(own, tally.most) and _has_relinked(own, staged)):
        _take_back(own)
        _count_inside(own, staged, int64(-1))
        tally.work, tally.moves = work, moves
        return DECLINED, 0, 0, 0
    added, stop, flipped = _report(pairs, own, staged)
    commit_serially(own.arcs)
    return added, stop, flipped, enter(pairs, staged)
