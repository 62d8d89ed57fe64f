"""The local search alone, for the neighbourhood of a change."""

from batchdyn.cover._problem import Problem
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.cover.improving.brief import search_from
from batchdyn_kernels.cover.improving.table import Side


def search_briefly(problem: Problem, start: Int64Array, work: int, seed: int) -> Int64Array:
    """A sorted cover with no redundant set that is no dearer than `start`.

    It reads about `work` list entries, on one thread. What `start` leaves uncovered is covered
    greedily first.
    """
    sets = Side(problem.offsets, problem.sets)
    return search_from(sets, problem.costs, start, work, seed).nonzero()[0]
