"""`verify` must notice each kind of damage."""

import numpy as np
import pytest

import batchdyn as bd
from batchdyn_kernels.graph.neighbour_tables import CELLS
from batchdyn_kernels.graph.neighbour_tables import EDGES as EDGE_COUNT
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    UNSETTLED,
)
from batchdyn_kernels.matching.leveled_pairs.state import HERE, LOWEST, THERE, UNMATCHED
from oracles import skewed

EDGES = skewed(np.random.default_rng(0), 400, (900, 2))
EDGES = EDGES[EDGES[:, 0] != EDGES[:, 1]]


def first(tags, tag):
    return np.flatnonzero(tags == tag)[0]


def unmatch(structure, tags, match_of, level_of):
    match_of[:], level_of[:] = FREE, NO_LEVEL


def free_one_vertex(structure, tags, match_of, level_of):
    match_of[first(match_of != FREE, True)] = FREE


def match_a_stranger(structure, tags, match_of, level_of):
    match_of[first(match_of, FREE)] = first(tags, MATCHED)


def lift_a_vertex(structure, tags, match_of, level_of):
    level_of[first(level_of, LEVEL_ZERO)] = 3


def retag(old, new):
    def damage(structure, tags, match_of, level_of):
        tags[first(tags, old)] = new

    return damage


def lower_the_top_match(structure, tags, match_of, level_of):
    edge = tags.argmax()
    tags[edge], level_of[match_of == edge] = MATCHED, LEVEL_ZERO


def empty_the_lists_of_level_zero(structure, tags, match_of, level_of):
    structure.lists.lists.arrays.headers["length"][: len(match_of)] = 0


def clear_the_table(structure, tags, match_of, level_of):
    structure.store.table.arrays.cells[:] = 0


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (unmatch, "not maximal"),
        (free_one_vertex, "does not hold all its vertices"),
        (match_a_stranger, "does not touch it"),
        (lift_a_vertex, "level of its match"),
        (retag(LEVEL_ZERO, UNSETTLED), "neither cross nor sampled"),
        (retag(LEVEL_ZERO, SAMPLED), "exactly one sample"),
        (retag(LEVEL_ZERO, 9), "highest level"),
        (retag(LEVEL_ZERO, MATCHED), "marked as matched"),
        (retag(LEVEL_ZERO, -1), "miscounted"),
        (lower_the_top_match, "too large for the level"),
        (empty_the_lists_of_level_zero, "not listed"),
        (clear_the_table, "cannot be found"),
    ],
)
def test_damage_to_a_hypergraph_is_found(damage, fault):
    matching = bd.DynamicHypergraphMatching(seed=0, heavy_factor=4)
    matching.insert(range(len(EDGES)), EDGES)
    matching.delete(matching.matching())
    matching.verify()
    structure = matching._algorithm._structure
    tags, match_of, level_of = structure.state
    count = structure.store.vertices.count
    damage(structure, tags[: structure.store.table.used], match_of[:count], level_of[:count])
    with pytest.raises(bd.VerificationError, match=fault):
        matching.verify()


def places(store, *arcs):
    return store.places(np.array([vertex << 32 | neighbour for vertex, neighbour in arcs]))


def a_cross_edge(store, heights):
    """From a free vertex, and back."""
    vertices, neighbours, marks, _ = store.arcs(np.flatnonzero(heights == UNMATCHED))
    vertex, neighbour = vertices[marks == 0][0], neighbours[marks == 0][0]
    return places(store, (vertex, neighbour), (neighbour, vertex))


def free_a_match(algorithm, store, heights, mates):
    vertex = first(heights, LOWEST)
    heights[[vertex, mates[vertex]]] = UNMATCHED
    algorithm.size -= 1


def free_one_end(algorithm, store, heights, mates):
    heights[first(heights, LOWEST)] = UNMATCHED


def match_to_itself(algorithm, store, heights, mates):
    mates[first(heights, LOWEST)] = first(heights, LOWEST)


def lift_one_end(algorithm, store, heights, mates):
    heights[first(heights, LOWEST)] = 4


def lower_the_top(algorithm, store, heights, mates):
    heights[heights == heights.max()] = LOWEST


def mark(*marks):
    def damage(algorithm, store, heights, mates):
        store.tables.words[a_cross_edge(store, heights)] |= np.array(marks, np.uint32)

    return damage


def lose_one_end(algorithm, store, heights, mates):
    store.tables.words[a_cross_edge(store, heights)[0]] += 1 << 20


def age_one_end(algorithm, store, heights, mates):
    store.tables.words[a_cross_edge(store, heights)[0] + CELLS] += 1


def miscount_edges(algorithm, store, heights, mates):
    store.tables.counters[EDGE_COUNT] += 1


def miscount_matches(algorithm, store, heights, mates):
    algorithm.size += 1


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (free_a_match, "not maximal"),
        (free_one_end, "does not hold all its vertices"),
        (match_to_itself, "not in the graph"),
        (lift_one_end, "level of its match"),
        (lower_the_top, "too large for the level"),
        (mark(HERE, HERE), "exactly one sample"),
        (mark(0, HERE), "exactly one sample"),
        (mark(HERE, THERE), "does not meet the match"),
        (lose_one_end, "cannot be found"),
        (age_one_end, "differ on its age"),
        (miscount_edges, "edges are miscounted"),
        (miscount_matches, "size is miscounted"),
    ],
)
def test_damage_to_a_graph_is_found(damage, fault):
    matching = bd.DynamicMatching(seed=0, heavy_factor=4)
    matching.insert(EDGES)
    matching.delete(matching.matching())
    matching.verify()
    algorithm, count = matching._algorithm, matching._store.vertices.count
    damage(algorithm, matching._store, *(each[:count] for each in algorithm._structure.state))
    with pytest.raises(bd.VerificationError, match=fault):
        matching.verify()
