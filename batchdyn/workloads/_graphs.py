"""Graphs and hypergraphs whose edges are drawn one by one, and the half graph."""

from collections.abc import Callable

import numpy as np

from batchdyn._core import InputError, integer
from batchdyn.primitives import remove_duplicates
from batchdyn.workloads._arguments import (
    check_total,
    checked_counts,
    checked_exponent,
    checked_graph_size,
    count_pairs,
    generator_for,
)
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array

# With fewer new edges than this among its draws, a generator gives up.
_LEAST_YIELD = 0.002
_FEWEST_DRAWS, _MOST_EXTRA_DRAWS = 1 << 13, 1 << 22


def _distinct(draw: Callable[[int], Int64Array], count: int) -> Int64Array:
    """The first so many distinct keys. `draw(n)` gives up to n of them."""
    keys, share = NO_INTEGERS, 1.0
    while len(keys) < count:
        if share < _LEAST_YIELD:
            raise InputError(
                f"found only {len(keys):,} distinct edges of {count:,}; give more vertices,"
                " fewer edges or a larger exponent"
            )
        known, wanted = len(keys), int(1.05 * (count - len(keys)) / share)
        draws = min(wanted, count + _MOST_EXTRA_DRAWS) + _FEWEST_DRAWS
        keys = remove_duplicates(np.append(keys, draw(draws)))
        share = (len(keys) - known) / draws
    return keys[:count]


def erdos_renyi(vertices: int, edges: int, seed: int | None = None) -> Int64Array:
    """A uniformly random graph with just so many distinct edges, in random order.

    >>> erdos_renyi(100, 400, seed=1).shape
    (400, 2)
    """
    vertices, edges = checked_graph_size(vertices, edges)
    rng, pairs = generator_for(seed, "erdos_renyi"), count_pairs(vertices)
    if 2 * edges > pairs:
        keys = rng.permutation(pairs)[:edges]
    else:
        keys = _distinct(lambda count: rng.integers(0, pairs, count), edges)
    # Around a circle, each pair is one vertex and a step of at most half of the way.
    step, one = np.divmod(keys, vertices)
    return np.column_stack([one, (one + step + 1) % vertices])


def power_law(
    vertices: int, edges: int, seed: int | None = None, *, exponent: float = 2.5
) -> Int64Array:
    """Chung and Lu's random graph, in which the share of degree d falls as d ** -exponent.

    It has just so many distinct edges, in random order, and its hubs have random numbers.
    """
    vertices, edges = checked_graph_size(vertices, edges)
    rng, skew = generator_for(seed, "power_law"), 1 + 1 / (checked_exponent(exponent) - 2)

    def draw(count: int) -> Int64Array:
        one, other = ((vertices * rng.random(count) ** skew).astype(np.int64) for _ in range(2))
        return (np.minimum(one, other) * vertices + np.maximum(one, other))[one != other]

    ends = np.column_stack(np.divmod(_distinct(draw, edges), vertices))
    return rng.permutation(vertices).take(ends)


def half_graph(vertices: int) -> Int64Array:
    """With n = vertices / 2, the edges (i, n + j) for i ≤ j < n.

    It has one perfect matching. In the order given, greedy finds only half of that.

    >>> half_graph(4).tolist()
    [[0, 3], [0, 2], [1, 3]]
    """
    side, odd = divmod(integer(vertices, "vertices", 0), 2)
    if odd:
        raise InputError(f"a half graph has an even number of vertices, not {vertices}")
    check_total(count_pairs(side + 1), "edges")
    left, right = np.triu_indices(side)
    return np.column_stack([left, 2 * side - 1 - (right - left)])


def random_hypergraph(
    vertices: int, edges: int, seed: int | None = None, *, rank: int = 3
) -> Int64Array:
    """So many rows, each of `rank` distinct random vertices in ascending order. Rows may repeat."""
    vertices, edges = checked_counts(vertices, edges)
    rank, rng = integer(rank, "rank", 1, vertices), generator_for(seed, "random_hypergraph")
    if 2 * rank > vertices:
        everyone = np.broadcast_to(np.arange(vertices), (edges, vertices))
        return np.sort(rng.permuted(everyone, axis=1)[:, :rank]).copy(order="C")
    rows = part = rng.integers(0, vertices, (edges, rank))
    numbers = np.arange(edges)
    while len(numbers):
        part.sort()
        repeats = part[:, 1:] == part[:, :-1]
        part[:, 1:][repeats] = rng.integers(0, vertices, np.count_nonzero(repeats))
        rows[numbers] = part
        numbers = numbers[repeats.any(axis=1)]
        part = rows[numbers]
    return rows
