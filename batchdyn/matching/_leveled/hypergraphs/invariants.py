"""Definition 4.1 of the paper, checked in plain NumPy for a matching known to be maximal."""

import numpy as np

from batchdyn._core import require
from batchdyn.matching._checks import LivePins
from batchdyn.matching._leveled.hypergraphs.structure import HypergraphStructure
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.leveled.state import MATCHED, NO_LEVEL, SAMPLED, TAG_BITS


def check_invariants(structure: HypergraphStructure) -> None:
    pins = LivePins.of(structure.store)
    tags, match_of, level_of = structure.state
    kinds = tags[pins.slots]
    require(((kinds <= SAMPLED) | (kinds >= MATCHED)).all(), "an edge is neither cross nor sampled")
    is_held = match_of != FREE
    require(
        np.array_equal(np.unique(match_of[is_held]), pins.slots[kinds >= MATCHED]),
        "the edges that are marked as matched are not the matching",
    )
    require(
        (level_of[is_held] == tags[match_of[is_held]] - MATCHED).all()
        and (level_of[~is_held] == NO_LEVEL).all(),
        "a vertex is not at the level of its match",
    )
    _check_samples(structure, pins)
    _check_cross_edges(structure, pins)


def _check_samples(structure: HypergraphStructure, pins: LivePins) -> None:
    tags, match_of, _ = structure.state
    edges, owners = structure.samples()
    require(
        np.array_equal(np.sort(edges), pins.slots[tags[pins.slots] == SAMPLED]),
        "a sampled edge is not in exactly one sample",
    )
    owner_of = np.full(structure.store.table.used, -1, np.int32)
    owner_of[edges] = owners
    meets_owner = pins.reduce(np.logical_or, match_of[pins.vertices] == owner_of[pins.edges])
    require(meets_owner.sum() == len(edges), "a sampled edge does not meet the match that owns it")
    # A level is fixed when its match is made, and from then on the sample only shrinks.
    matches, others = np.unique(owners, return_counts=True)
    levels = tags[matches].astype(np.int64) - MATCHED
    require((others + 1 < 2 << levels).all(), "a sample is too large for the level of its match")


def _check_cross_edges(structure: HypergraphStructure, pins: LivePins) -> None:
    tags, _, level_of = structure.state
    kinds = tags[pins.slots]
    highest = pins.reduce(np.maximum, level_of[pins.vertices])
    require(
        (kinds == highest)[kinds < SAMPLED].all(),
        "a cross edge is not at the highest level that it touches",
    )
    level_zero_keys = np.arange(structure.store.vertices.count) << TAG_BITS
    keys = np.concatenate([level_zero_keys, structure.lists.upper_keys()])
    edges, sources = structure.lists.read(keys, clear=False)
    listed, is_cross = tags[edges] < SAMPLED, tags[pins.edges] < SAMPLED
    require(
        np.array_equal(
            _distinct_pins(edges[listed], (keys >> TAG_BITS)[sources[listed]]),
            _distinct_pins(pins.edges[is_cross], pins.vertices[is_cross]),
        ),
        "a cross edge is not listed under its level at just its own vertices",
    )


def _distinct_pins(edges: Int64Array, vertices: Int64Array) -> Int64Array:
    pins = np.sort(edges << 32 | vertices)
    return pins[np.diff(pins, prepend=-1) != 0]
