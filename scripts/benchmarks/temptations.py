"""Large inputs, each with a round of small batches that tempts an algorithm to read it all.

A case takes a number of edges and the first vertex's id.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

import batchdyn as bd
from batchdyn_kernels.arrays import Int64Array

# A solver, and the keywords of `update` for each batch of a round.
Case = tuple[Any, list[dict[str, Any]]]


def clique(first: int, size: int) -> Int64Array:
    return first + np.column_stack(np.triu_indices(size, 1))


def spokes(hub: int, leaves: Int64Array) -> Int64Array:
    return np.column_stack([np.full(len(leaves), hub), leaves])


def random_graph(first: int, edges: int) -> Int64Array:
    """Its largest out-degree is 5 at best. The first hundred vertices are left out."""
    return first + np.random.default_rng(first).integers(100, 100 + int(edges / 4.5), (edges, 2))


def coloring_beside_a_clique(size: int, first: int) -> Case:
    coloring, count = bd.DynamicColoring(seed=1), int((2 * size) ** 0.5)
    coloring.insert(clique(first, count))
    star = spokes(first + count, first + count + np.arange(1, 65))
    return coloring, [{"delete": star, "insert": star}]


def matching_with_a_free_hub(size: int, first: int) -> Case:
    matching, leaves = bd.DynamicMatching("augmenting", seed=1), first + np.arange(1, size + 1)
    matching.insert(np.column_stack([leaves, leaves + size]))
    matching.insert(spokes(first, leaves))
    return matching, [{"delete": [(first, first + 1)]}, {"insert": [(first, first + 1)]}]


def cover_with_a_huge_set(size: int, first: int, **parameters: Any) -> Case:
    """The huge set is `first`, and is not chosen."""
    cover, others = bd.DynamicSetCover(seed=1, **parameters), first + np.arange(1, size + 1)
    cover.insert(others, others[:, None])
    cover.insert(others + size, spokes(first, others))
    return cover, [{"insert": ([-1], [(first, first + size + 1)])}, {"delete": [-1]}]


def orientation_with_cliques(
    size: int, first: int, cliques: Iterable[tuple[int, int]] = ((0, 12),)
) -> Case:
    """The cliques come one by one, and go in the reverse order."""
    orientation, parts = bd.DynamicOrientation(seed=1), [clique(first + a, k) for a, k in cliques]
    orientation.insert(random_graph(first, size))
    return orientation, [{"insert": x} for x in parts] + [{"delete": x} for x in parts[::-1]]


def hub_after_a_wide_edge(size: int, first: int) -> Case:
    matching, others = bd.DynamicHypergraphMatching(seed=1), first + np.arange(1, size + 1)
    matching.insert(others, np.column_stack([others, others + size]))
    matching.insert(others + size, spokes(first, others))
    matching.insert([-1], [first + 3 * size + np.arange(1000)])
    matching.delete([-1])
    return matching, [{"insert": ([-1], [(first, first + 2 * size + 1)])}, {"delete": [-1]}]
