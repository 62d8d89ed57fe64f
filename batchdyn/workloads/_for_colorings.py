"""Henzinger and Noe's two hard streams for colorings."""

import numpy as np

from batchdyn._core import integer
from batchdyn._core.store import MAX_VERTICES, KeyTable
from batchdyn.coloring import DynamicColoring
from batchdyn.workloads._arguments import check_total, generator_for
from batchdyn.workloads._edges import Edges
from batchdyn.workloads._stream import Stream
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pairs, encode_pairs
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.workloads.overlay import toggle_overlay

# The share of all that the degrees allow, at which a clashing stream ends.
_FILLED = 0.9
# So few pairs in a round that one's cascade seldom reaches another.
_VERTICES_PER_PAIR = 64
_PAIRING_ROUNDS = 20


def _checked(vertices: int, degree: int) -> tuple[int, int]:
    vertices = integer(vertices, "vertices", 4, MAX_VERTICES)
    degree = integer(degree, "degree", 2, vertices // 2)
    check_total(vertices * degree // 2, "edges")
    return vertices, degree


def _same_colored(
    coloring: DynamicColoring, open_vertices: Int64Array, count: int, rng: np.random.Generator
) -> Int64Array:
    """Up to so many disjoint new edges, each between two of these vertices with one color."""
    vertices = rng.permutation(open_vertices)
    colors = coloring.colors(vertices)
    order = colors.argsort(kind="stable")[: len(vertices) // 2 * 2].reshape(-1, 2)
    pairs = vertices[order[colors[order[:, 0]] == colors[order[:, 1]]]]
    return pairs[rng.permutation(len(pairs))[:count]]  # a proper coloring has no such edge


def clashing(
    vertices: int = 4096, degree: int = 128, seed: int = 0, algorithm: str = "recurse"
) -> Stream:
    """Insertions between vertices to which `DynamicColoring(algorithm, seed)` has given one color.

    A star first makes Δ known, and a matching gives every vertex a color. No degree goes above
    `degree`. A sequential algorithm meets the clashes in batches of any size.
    """
    vertices, degree = _checked(vertices, degree)
    coloring = DynamicColoring(algorithm, integer(seed, "seed"), threads=1)
    rng, others = generator_for(seed, "clashing"), np.arange(degree + 1, vertices - 1, 2)
    leaves = np.arange(1, degree + 1)
    star, matching = np.column_stack([0 * leaves, leaves]), np.column_stack([others, others + 1])
    pairs, rounds = np.concatenate([star, matching]), []
    degrees, left = np.zeros(vertices, np.int64), int(_FILLED * vertices * degree / 2)
    while len(pairs):
        coloring.insert(pairs)
        rounds.append(pairs)
        np.add.at(degrees, pairs.ravel(), 1)
        left -= len(pairs)
        count = min(max(left, 0), -(-vertices // _VERTICES_PER_PAIR))
        is_open = (degrees > 0) & (degrees < degree)
        pairs = _same_colored(coloring, np.flatnonzero(is_open), count, rng)
    edges = Edges(np.concatenate(rounds), False)
    return Stream(edges, np.ones(len(edges), np.bool_), np.arange(len(edges)))


def _almost_regular(vertices: int, degree: int, rng: np.random.Generator) -> KeyTable:
    """Pair the free ends at random, again and again, leaving out loops and repeats."""
    table, missing = KeyTable(Team(1)), np.full(vertices, degree)
    for _ in range(_PAIRING_ROUNDS):
        keys, _ = encode_pairs(rng.permutation(np.arange(vertices).repeat(missing)), vertices, 1)
        slots = table.insert(keys[keys != NO_EDGE])
        ends = decode_pairs(table.arrays.keys[slots], NO_INTEGERS, 1)
        missing -= np.bincount(ends, minlength=vertices)
    return table


def near_regular(
    vertices: int = 4096, degree: int = 128, updates: int = 1_000_000, seed: int | None = None
) -> Stream:
    """A graph with nearly every degree at `degree - 1`, then updates to a matching on top of it.

    Each draws a vertex, and deletes its edge of that matching or gives it one. So a vertex has
    hardly a color to spare.
    """
    vertices, degree = _checked(vertices, degree)
    check_total(vertices * degree // 2 + integer(updates, "updates", 0), "updates")
    rng = generator_for(seed, "near-regular")
    table = _almost_regular(vertices, degree - 1, rng)
    base = table.arrays.keys[table.live_slots()]
    keys, inserts = toggle_overlay(table.arrays, vertices, updates, int(rng.integers(1 << 62)))
    distinct, ids = np.unique(keys, return_inverse=True)
    ends = decode_pairs(np.append(base, distinct), NO_INTEGERS, 1)
    return Stream(
        Edges(ends.reshape(-1, 2), False),
        np.append(np.ones(len(base), np.bool_), inserts),
        np.append(np.arange(len(base)), len(base) + ids),
    )
