"""The paper's way to find roots, whose work is linear however many rounds there are.

Each vertex lists its edges in order and points at the first open one, its *top*. Each edge counts
the vertices where it is not yet on top, and is a root when none is left.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, ByteArray, Int32Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, list_pins, pins, plan_edges
from batchdyn_kernels.matching.claims import FREE, take_vertices
from batchdyn_kernels.primitives.find_next import find_next_serially
from batchdyn_kernels.primitives.semisort import Groups, group_by
from batchdyn_kernels.runtime.intrinsics import atomic_add, atomic_swap
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan


class _Queue(NamedTuple):
    items: Int64Array
    length: Int64Array  # one counter


class _Search(NamedTuple):
    """Edges are known by their index in `edges`, and vertices by their group in `lists`."""

    graph: Incidence
    edges: Int64Array
    lists: Groups
    group_of: Int32Array  # by vertex of the graph
    top: Int64Array
    waiting: Int64Array
    is_open: ByteArray
    roots: _Queue
    closed: _Queue


@inline
def _push(queue: _Queue, item: int) -> None:
    queue.items[atomic_add(queue.length, 0, 1)] = item


@inline
def _raise_top(search: _Search, group: int, start: int) -> None:
    stop = search.lists.offsets[group + 1]
    top = find_next_serially(search.is_open, search.lists.values, start, stop)
    if top < stop:
        search.top[group] = top
        if atomic_add(search.waiting, search.lists.values[top], -1) == 1:
            _push(search.roots, search.lists.values[top])


@parallel
def _open_edges(block: Block, search: _Search) -> None:
    for i in range(block.start, block.stop):
        search.is_open[i], search.waiting[i] = 1, len(pins(search.graph, search.edges[i]))


@parallel
def _open_vertices(block: Block, search: _Search) -> None:
    for group in range(block.start, block.stop):
        search.group_of[search.lists.keys[group]] = group
        _raise_top(search, group, search.lists.offsets[group])


@parallel
def _close_neighbours(block: Block, search: _Search, roots: Int64Array) -> None:
    for root in roots[block.start : block.stop]:
        for pin in pins(search.graph, search.edges[root]):
            group = search.group_of[search.graph.vertices[pin]]
            for i in search.lists.values[search.top[group] : search.lists.offsets[group + 1]]:
                if atomic_swap(search.is_open, i, 0):
                    _push(search.closed, i)


@parallel
def _update_tops(block: Block, search: _Search, closed: Int64Array) -> None:
    """Only the edge on top of a vertex moves it on, so each vertex has one writer."""
    for i in closed[block.start : block.stop]:
        for pin in pins(search.graph, search.edges[i]):
            group = search.group_of[search.graph.vertices[pin]]
            top = search.top[group]
            if search.lists.values[top] == i:
                _raise_top(search, group, top + 1)


@parallel
def _record(
    block: Block, search: _Search, claims: Int32Array, positions: Int64Array, won: BoolArray
) -> None:
    for root in search.roots.items[block.start : block.stop]:
        won[positions[root]] = True
        take_vertices(search.graph, claims, search.edges[root], positions[root])


@parallel
def _free_vertices(block: Block, vertices: Int64Array, claims: Int32Array) -> None:
    for i in range(block.start, block.stop):
        claims[vertices[i]] = FREE


@kernel
def _match_roots(
    search: _Search, claims: Int32Array, positions: Int64Array, won: BoolArray, threads: int
) -> int:
    graph, roots, closed = search.graph, search.roots, search.closed
    _open_edges(plan(len(positions), threads), search)
    _open_vertices(plan(len(search.top), threads), search)
    matched = updated = rounds = 0
    while matched < roots.length[0]:
        new = roots.items[matched : roots.length[0]]
        _close_neighbours(plan_edges(graph, len(new), threads), search, new)
        gone = closed.items[updated : closed.length[0]]
        _update_tops(plan_edges(graph, len(gone), threads), search, gone)
        matched, updated, rounds = matched + len(new), updated + len(gone), rounds + 1
    _free_vertices(plan(len(search.top), threads), search.lists.keys, claims)
    _record(plan_edges(graph, matched, threads), search, claims, positions, won)
    return rounds


def match_by_lists(
    graph: Incidence,
    claims: Int32Array,
    edges: Int64Array,
    positions: Int64Array,
    won: BoolArray,
    threads: int,
) -> int:
    """Match open edges, given in order. Return the number of rounds."""
    lists = group_by(*list_pins(graph, edges, threads), threads)
    size = len(edges)
    roots, closed = (_Queue(np.empty(size, np.int64), np.zeros(1, np.int64)) for _ in range(2))
    search = _Search(
        graph,
        edges,
        lists,
        group_of=claims,  # all of them are free, so they can be borrowed
        top=np.empty(len(lists.keys), np.int64),
        waiting=np.empty(size, np.int64),
        is_open=np.empty(size, np.uint8),
        roots=roots,
        closed=closed,
    )
    return _match_roots(search, claims, positions, won, threads)
