"""What follows from `Algorithm.slots_at`: degrees, neighbours, and the batch that deletes vertices.

The order of an algorithm's lists may depend on its threads. So edges are put oldest first.
"""

from collections.abc import Callable

import numpy as np

from batchdyn._core.input import Batch, Flat, Input
from batchdyn._core.input.strict import refuse
from batchdyn._core.solver.algorithm import Algorithm
from batchdyn._core.store import PairKeys
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.semisort import first_occurrences


def degrees_and_slots(algorithm: Algorithm, numbers: Int64Array) -> tuple[Int64Array, Int64Array]:
    """`slots_at` for vertices that may be `ABSENT` or repeat. Each list is read once."""
    is_known, degrees = numbers != ABSENT, np.zeros(len(numbers), np.int64)
    distinct, places = np.unique(numbers[is_known], return_inverse=True)
    found, slots = algorithm.slots_at(distinct)
    degrees[is_known] = found[places]
    return degrees, slots


def other_ends(
    store: PairKeys, number: int, slots_at: Callable[[Int64Array], Int64Array]
) -> Int64Array:
    """Of the edges that `slots_at` lists for a graph's vertex, which may be `ABSENT`."""
    vertices = np.array([number] * (number != ABSENT), np.int64)
    ones, others = store.pairs(store.oldest_first(slots_at(vertices))).T
    return (ones ^ others ^ number).astype(np.int64)


def neighbours(algorithm: Algorithm, number: int) -> Int64Array:
    return other_ends(algorithm.store, number, lambda vertices: algorithm.slots_at(vertices)[1])


def deleting_vertices(algorithm: Algorithm, labels: Input, vertices: Flat, side: str) -> Batch:
    """A vertex that has no edge before the batch, or that comes again, changes nothing."""
    store = algorithm.store
    numbers = labels.vertex_numbers(store, vertices, side)
    degrees, slots = degrees_and_slots(algorithm, numbers)
    is_bare, is_repeat = degrees == 0, ~first_occurrences(numbers, store.team.size)
    if labels.is_strict:
        refuse(is_bare, "vertices", "the vertex has no edge")
        refuse(is_repeat, "vertices", "the vertex is deleted by an earlier row")
    idle = int(np.count_nonzero(is_bare | is_repeat))
    return labels.deleting(store, store.keys_of(store.oldest_first(slots)), idle)
