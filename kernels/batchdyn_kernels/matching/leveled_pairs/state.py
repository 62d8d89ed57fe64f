"""The leveled structure of a graph: two arrays by vertex, and marks in the tables of neighbours.

An edge is known by its key. A cross edge's level is not stored: it is that of its higher end. A
sampled edge is marked at both ends, and belongs to the match of the end that says `HERE`.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int8Array, Int32Array
from batchdyn_kernels.graph.neighbour_tables import (
    Tables,
)
from batchdyn_kernels.runtime.jit import inline

# A vertex's height is its match's level plus one, so that fresh memory needs no filling.
UNMATCHED, LOWEST = 0, 1
MOST_HEIGHT = 32
# The marks of a sampled edge.
HERE, THERE = 1, 2
NO_MATE = -1


class State(NamedTuple):
    heights: Int8Array  # small, so that scans find it in cache
    mates: Int32Array  # counts only for a vertex with a height


@inline
def is_matched_to(state: State, vertex: int, other: int) -> bool:
    """A stolen match keeps one vertex that is still matched to the other."""
    return state.mates[vertex] == other and state.heights[vertex] != UNMATCHED


@inline
def is_free(state: State, one: int, other: int) -> bool:
    return state.heights[one] | state.heights[other] == UNMATCHED


@inline
def make_match(state: State, one: int, other: int, height: int) -> None:
    state.heights[one] = state.heights[other] = height
    state.mates[one], state.mates[other] = other, one


@inline
def is_surely_light(tables: Tables, one: int, other: int, level: int, heavy: int) -> bool:
    """Whether a match has too few edges to be heavy, even if it owns them all."""
    return tables.records[one].degree + tables.records[other].degree >> level < heavy
