"""The trivial algorithm on a hypergraph. A vertex's list drops deleted edges as it is scanned."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.graph.incidence import Incidence, look_ahead, pins
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.primitives.lists import Lists
from batchdyn_kernels.runtime.jit import inline, kernel


class State(NamedTuple):
    lists: Lists  # by vertex: its edges
    match_of: Int32Array
    is_deleted: BoolArray  # by edge: whether its turn has come


@inline
def _set_match(graph: Incidence, state: State, edge: int, match: int) -> None:
    for pin in pins(graph, edge):
        state.match_of[graph.vertices[pin]] = match


@inline
def _match_if_free(graph: Incidence, state: State, edge: int) -> bool:
    for pin in pins(graph, edge):
        if state.match_of[graph.vertices[pin]] != FREE:
            return False
    _set_match(graph, state, edge, edge)
    return True


@inline
def _rematch(graph: Incidence, state: State, vertex: int) -> int:
    """Return the work."""
    header, arena = state.lists.headers[vertex], state.lists.arena
    index = work = 0
    while index < header.length and state.match_of[vertex] == FREE:
        edge = int64(arena[header.start + index])
        work += 1
        if state.is_deleted[edge]:
            header.length -= 1
            arena[header.start + index] = arena[header.start + header.length]
        else:
            _match_if_free(graph, state, edge)
            index += 1
    return work


@kernel
def insert(graph: Incidence, state: State, edges: Int64Array) -> Int64Array:
    """Return the matches that were made."""
    made, count = np.empty(len(edges), np.int64), 0
    for i in range(len(edges)):
        look_ahead(graph, edges, i, state.match_of)
        made[count] = edges[i]
        count += _match_if_free(graph, state, edges[i])
    return made[:count]


@kernel
def delete(
    graph: Incidence, state: State, edges: Int64Array, pin_count: int
) -> tuple[Int64Array, Int64Array, int]:
    """Return the matches that were made, those that were lost, and the work."""
    made, lost = np.empty(pin_count, np.int64), np.empty(len(edges), np.int64)
    made_count = lost_count = work = 0
    for i in range(len(edges)):
        look_ahead(graph, edges, i, state.match_of)
        edge = edges[i]
        state.is_deleted[edge] = True
        if state.match_of[graph.vertices[pins(graph, edge).start]] != edge:
            continue
        _set_match(graph, state, edge, int64(FREE))
        lost[lost_count] = edge
        lost_count += 1
        for pin in pins(graph, edge):
            vertex = int64(graph.vertices[pin])
            if state.match_of[vertex] == FREE:
                work += _rematch(graph, state, vertex)
                made[made_count] = state.match_of[vertex]
                made_count += state.match_of[vertex] != FREE
    return made[:made_count], lost[:lost_count], work
