"""Other libraries' set covers within a time. A matrix has a row for each element."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor

from batchdyn_kernels.arrays import Float64Array, Int64Array

# A guided search cannot be given a time, so a trial of so many iterations finds its pace.
_TRIAL_ITERATIONS = 200
# The share of the cover that a round of OR-Tools' large neighbourhood search clears. A third
# of it, or three times as much, does about as well.
_CLEARED = 0.1
# HiGHS can overrun its time limit by minutes, so it is ended after so many seconds.
_PATIENCE = 60.0


class OrTools:
    """The heuristics of OR-Tools' set cover module. Building its model is not timed."""

    def __init__(self, matrix: Any, costs: Float64Array) -> None:
        from ortools.set_cover.python import set_cover

        self._module, self._model, by_set = set_cover, set_cover.SetCoverModel(), matrix.tocsc()
        for cost, elements in zip(
            costs, np.split(by_set.indices, by_set.indptr[1:-1]), strict=True
        ):
            self._model.add_empty_subset(cost)
            for element in elements.tolist():
                self._model.add_element_to_last_subset(element)
        self._model.create_sparse_row_view()

    def _descend(self, state: Any, generator: Callable[[Any], Any]) -> Any:
        generator(state).next_solution()
        self._module.SteepestSearch(state).next_solution()
        return state

    def _first(self) -> Any:
        """The better of its two greedy covers."""
        module = self._module
        generators = module.GreedySolutionGenerator, module.LazyElementDegreeSolutionGenerator
        states = [self._descend(module.SetCoverInvariant(self._model), each) for each in generators]
        return min(states, key=lambda state: state.cost())

    def covers(self, seconds: float) -> list[Int64Array]:
        """One from each of its three searches, which each get all the time."""
        guided = self._module.GuidedLocalSearch, self._module.GuidedTabuSearch
        return [self._by_clearing(seconds), *(self._by_guidance(each, seconds) for each in guided)]

    def _by_guidance(self, kind: Any, seconds: float) -> Int64Array:
        """Calls that grow longer, until one takes all the time that is left."""
        end, state, iterations = time.perf_counter() + seconds, self._first(), _TRIAL_ITERATIONS
        while iterations >= _TRIAL_ITERATIONS:
            began, search = time.perf_counter(), kind(state)
            search.initialize()
            search.set_max_iterations(iterations)
            search.next_solution()
            now = time.perf_counter()
            iterations = int(iterations * min((end - now) / (now - began), 10))
        return np.flatnonzero(state.is_selected())

    def _holding(self, sets: Int64Array) -> Any:
        """Python cannot call its `load_solution`, and importing a proto aborts the process."""
        state = self._module.SetCoverInvariant(self._model)
        for each in sets.tolist():
            state.select(each, self._module.consistency_level.FREE_AND_UNCOVERED)
        return state

    def _by_clearing(self, seconds: float) -> Int64Array:
        """Again and again, clear a random part of the best cover, and cover it anew."""
        module, end, state = self._module, time.perf_counter() + seconds, self._first()
        best, least = np.flatnonzero(state.is_selected()), state.cost()
        while time.perf_counter() < end:
            module.clear_random_subsets(max(int(_CLEARED * len(best)), 2), state)
            if self._descend(state, module.GreedySolutionGenerator).cost() <= least:
                best, least = np.flatnonzero(state.is_selected()), state.cost()
            else:
                state = self._holding(best)
        return best


def by_highs(matrix: Any, costs: Float64Array, seconds: float) -> tuple[Int64Array | None, float]:
    """Its best cover if it has one, and the seconds that it took."""
    process = ProcessPoolExecutor(1)
    try:
        return process.submit(_run_highs, matrix, costs, seconds).result(_PATIENCE)
    except TimeoutError:
        return None, _PATIENCE
    finally:
        process.shutdown(kill_workers=True)


def _run_highs(matrix: Any, costs: Float64Array, seconds: float) -> tuple[Int64Array | None, float]:
    from scipy import optimize

    began = time.perf_counter()
    result = optimize.milp(
        costs,
        constraints=optimize.LinearConstraint(matrix, 1),
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    cover = None if result.x is None else np.flatnonzero(result.x > 0.5)
    return cover, time.perf_counter() - began
