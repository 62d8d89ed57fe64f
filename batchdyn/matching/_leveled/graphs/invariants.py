"""A graph's maximal matching and Definition 4.1 of the paper, checked in plain NumPy.

A cross edge is at the highest level that it touches by construction: its level is not stored.
"""

import numpy as np

from batchdyn._core import require
from batchdyn._core.store import chunks
from batchdyn.matching._leveled.graphs.structure import GraphStructure
from batchdyn_kernels.graph.neighbour_tables import MARK_MASK, NOWHERE
from batchdyn_kernels.matching.leveled_pairs.state import HERE, LOWEST, THERE, UNMATCHED


def check_invariants(structure: GraphStructure, size: int) -> None:
    structure.store.check_tables()
    _check_matches(structure, size)
    _check_other_edges(structure)


def _check_matches(structure: GraphStructure, size: int) -> None:
    (heights, mates), store = structure.state, structure.store
    matched = np.flatnonzero(heights != UNMATCHED)
    others = mates[matched].astype(np.int64)
    require(
        ((others >= 0) & (np.maximum(matched, others) < store.vertices.count)).all()
        and (store.places(matched << 32 | others) != NOWHERE).all(),
        "a vertex is matched by an edge that is not in the graph or does not touch it",
    )
    require(
        ((mates[others] == matched) & (heights[others] != UNMATCHED)).all(),
        "a matched edge does not hold all its vertices",
    )
    require(
        ((heights[others] == heights[matched]) & (heights[matched] >= LOWEST)).all(),
        "a vertex is not at the level of its match",
    )
    require(len(matched) == 2 * size, "the matching's size is miscounted")


def _check_other_edges(structure: GraphStructure) -> None:
    (heights, mates), store = structure.state, structure.store
    held = np.zeros(store.vertices.count, np.int64)  # by vertex: the sampled edges
    for chunk in chunks(store.vertices.count):
        vertices, neighbours, marks, _ = store.arcs(np.arange(chunk.start, chunk.stop))
        require(
            (heights[vertices] | heights[neighbours] != UNMATCHED).all(),
            "the matching is not maximal: an edge has only free vertices",
        )
        vertices, neighbours, marks = (each[marks != 0] for each in (vertices, neighbours, marks))
        there = store.tables.words[store.places(neighbours << 32 | vertices)] & MARK_MASK
        require(
            ((marks + there == HERE + THERE) & (there != 0)).all(),
            "a sampled edge is not in exactly one sample",
        )
        holders, others = vertices[marks == HERE], neighbours[marks == HERE]
        require(
            ((heights[holders] != UNMATCHED) & (mates[holders] != others)).all(),
            "a sampled edge does not meet the match that owns it",
        )
        held[chunk] = np.bincount(holders - chunk.start, minlength=chunk.stop - chunk.start)
    # A level is fixed when its match is made, and from then on the sample only shrinks.
    holders = np.flatnonzero(held)
    sizes, levels = (
        1 + held[holders] + held[mates[holders]],
        heights[holders].astype(np.int64) - LOWEST,
    )
    require((sizes < 2 << levels).all(), "a sample is too large for the level of its match")
