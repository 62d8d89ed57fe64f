"""Checks for the arguments that the generators share."""

import numpy as np

from batchdyn._core import InputError, Seeds, integer, number
from batchdyn._core.store import MAX_VERTICES
from batchdyn_kernels.primitives.hash_table import MAX_SLOTS


def generator_for(seed: int | None, purpose: str) -> np.random.Generator:
    """A graph and the stream over it may have one seed, and are still independent."""
    return np.random.default_rng([Seeds(seed).draw(), *purpose.encode()])


def checked_counts(vertices: int, edges: int) -> tuple[int, int]:
    return integer(vertices, "vertices", 1, MAX_VERTICES), integer(edges, "edges", 0, MAX_SLOTS)


def count_pairs(vertices: int) -> int:
    return vertices * (vertices - 1) // 2


def checked_graph_size(vertices: int, edges: int) -> tuple[int, int]:
    vertices, edges = checked_counts(vertices, edges)
    if edges > count_pairs(vertices):
        raise InputError(
            f"{vertices:,} vertices have at most {count_pairs(vertices):,} edges, not {edges:,}"
        )
    return vertices, edges


def checked_exponent(exponent: float) -> float:
    """At 2 the mean degree of a power law is infinite."""
    return number(exponent, "exponent", 2.05, 10)


def check_total(edges: int, what: str) -> None:
    if edges > MAX_SLOTS:
        raise InputError(f"that makes {edges:,} {what}; the limit is {MAX_SLOTS:,}")
