"""Two-sided graphs and weights on which assignment solvers are known to hang or to fail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array

Random = np.random.Generator
INT64 = np.iinfo(np.int64)


class Graph(NamedTuple):
    left: Int32Array
    right: Int32Array
    capacities: Int64Array

    def capacity_by_side(self) -> tuple[dict[int, int], ...]:
        """As `DynamicWeightedMatching` takes it."""
        unusual = (np.unique(ends[self.capacities[ends] != 1]) for ends in (self.left, self.right))
        return tuple(
            dict(zip(x.tolist(), self.capacities[x].tolist(), strict=True)) for x in unusual
        )


def graph_of(rows: Array, columns: Array, left_capacity: int = 1, right_capacity: int = 1) -> Graph:
    sizes = [rows.max() + 1, columns.max() + 1]
    capacities = np.repeat([left_capacity, right_capacity], sizes)
    return Graph(rows.astype(np.int32), (columns + sizes[0]).astype(np.int32), capacities)


def random_graph(random: Random, rows: int, columns: int, edges: int, *capacities: int) -> Graph:
    cells = random.choice(rows * columns, min(edges, rows * columns), replace=False)
    return graph_of(cells // columns, cells % columns, *capacities)


def with_hub(random: Random, edges: int, capacity: int) -> Graph:
    side = edges // 10
    left, right, capacities = random_graph(random, side, side, edges - side)
    columns = np.unique(right)
    hub = np.full(len(columns), len(capacities), np.int32)
    return Graph(np.r_[left, hub], np.r_[right, columns], np.r_[capacities, capacity])


def mirrored(graph: Graph) -> Graph:
    return Graph(graph.right, graph.left, graph.capacities)


def by_vertex(random: Random, graph: Graph, ends: Int32Array) -> Array:
    return random.random(len(graph.capacities))[ends]


SHAPES: dict[str, Callable[[Random, int], Graph]] = {
    "random": lambda r, m: random_graph(r, m // 10, m // 10, m),
    "dense": lambda r, m: random_graph(r, int(m**0.5), int(m**0.5), m),
    "no full matching": lambda r, m: random_graph(r, m // 3, m // 3, m),
    "very unequal": lambda r, m: random_graph(r, m // 200, m // 4, m),
    "slightly unequal": lambda r, m: random_graph(r, m // 10 + m // 500, m // 10, m),
    "few places": lambda r, m: random_graph(r, m // 4, 8, m),
    "few large places": lambda r, m: random_graph(r, m // 4, 8, m, 1, m // 50),
    "capacity 3": lambda r, m: random_graph(r, m // 10, m // 10, m, 3, 3),
    "path": lambda r, m: graph_of((np.arange(m) + 1) // 2, np.arange(m) // 2),
    "band": lambda r, m: graph_of(np.arange(m) // 10, np.arange(m) // 10 + np.arange(m) % 10),
    "left hub": lambda r, m: with_hub(r, m, m // 20),
    "right hub": lambda r, m: mirrored(with_hub(r, m, m // 20)),
    "boundless left hub": lambda r, m: with_hub(r, m, 2**31 - 1),
    "boundless right hub": lambda r, m: mirrored(with_hub(r, m, 10**9)),
}
WEIGHTS: dict[str, Callable[[Random, Graph], Array]] = {
    "uniform": lambda r, g: r.random(len(g.left)),
    "signed": lambda r, g: r.integers(-(10**6), 10**6, len(g.left)),
    "equal": lambda r, g: np.full(len(g.left), 0.1),
    "zero": lambda r, g: np.zeros(len(g.left)),
    "ratings": lambda r, g: r.integers(1, 6, len(g.left)),
    "wide": lambda r, g: 10 ** r.uniform(-70, 4, len(g.left)),
    "far apart": lambda r, g: r.choice([1e290, -1e290, 1, 3, 5e-324, -1e-323], len(g.left)),
    "last bit": lambda r, g: 1 + r.integers(0, 4, len(g.left)) * 2.0**-52,
    "above 2**53": lambda r, g: 2**62 + r.integers(0, 1000, len(g.left)),
    "limits": lambda r, g: r.choice(
        [INT64.min, INT64.min + 1, 1, INT64.max - 1, INT64.max], len(g.left)
    ),
    "column": lambda r, g: by_vertex(r, g, g.right),
    "noisy column": lambda r, g: by_vertex(r, g, g.right) + 1e-6 * r.random(len(g.left)),
    "sum": lambda r, g: by_vertex(r, g, g.left) + by_vertex(r, g, g.right),
    "product": lambda r, g: (g.left + 1) * (g.right.astype(np.int64) - g.right.min() + 1),
}
