"""Partial covers as integer programs for HiGHS, and random instances of them."""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from batchdyn_kernels.arrays import Float64Array


def random_instance(
    elements: int, sets: int, frequency: int, seed: int
) -> tuple[Any, Float64Array]:
    """Each element draws so many sets, which cost from 1 to 100."""
    rng = np.random.default_rng(seed)
    places = np.arange(elements).repeat(frequency), rng.integers(sets, size=elements * frequency)
    matrix = sparse.csr_array((np.ones(len(places[0]), np.bool_), places), (elements, sets))
    return matrix, rng.integers(1, 101, sets).astype(np.float64)


def _least(matrix: Any, objective: Any, side: Any, is_whole: bool, seconds: float) -> float:
    """The variables are the sets and then the elements. NaN unless the optimum is proven."""
    elements, sets = matrix.shape
    holds = sparse.hstack([matrix.astype(np.float64), -sparse.eye_array(elements)])
    result = optimize.milp(
        objective,
        constraints=[optimize.LinearConstraint(holds, lb=0), side],
        integrality=np.append(np.full(sets, is_whole), np.zeros(elements)),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    return result.fun if result.success else np.nan


def _vectors(matrix: Any, costs: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Those that give the cost, and the number of covered elements."""
    ones = np.ones(matrix.shape[0])
    return np.append(costs, 0 * ones), np.append(0 * costs, ones)


def cheapest(matrix: Any, costs: Any, need: int, is_whole: bool, seconds: float = 60) -> float:
    cost, covered = _vectors(matrix, costs)
    return _least(matrix, cost, optimize.LinearConstraint(covered, lb=need), is_whole, seconds)


def fullest(matrix: Any, costs: Any, budget: float, is_whole: bool, seconds: float = 60) -> float:
    cost, covered = _vectors(matrix, costs)
    return -_least(matrix, -covered, optimize.LinearConstraint(cost, ub=budget), is_whole, seconds)
