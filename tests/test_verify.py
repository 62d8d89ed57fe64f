"""`verify` must notice each kind of damage."""

import numpy as np
import pytest

import batchdyn as bd
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.state import (
    LEVEL_ZERO,
    MATCHED,
    NO_LEVEL,
    SAMPLED,
    UNSETTLED,
)
from oracles import skewed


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


@pytest.mark.parametrize("rank", [None, 2])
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
def test_damage_is_found(rank, damage, fault):
    edges = skewed(np.random.default_rng(0), 400, (900, 2))
    edges = edges[edges[:, 0] != edges[:, 1]]
    if rank is None:
        matching = bd.DynamicMatching(seed=0, heavy_factor=4)
        matching.insert(edges)
    else:
        matching = bd.DynamicHypergraphMatching(seed=0, heavy_factor=4)
        matching.insert(range(len(edges)), edges)
    matching.delete(matching.matching())
    matching.verify()
    structure = matching._algorithm._structure
    tags, match_of, level_of = structure.state
    count = structure.store.vertices.count
    damage(structure, tags[: structure.store.table.used], match_of[:count], level_of[:count])
    with pytest.raises(bd.VerificationError, match=fault):
        matching.verify()
