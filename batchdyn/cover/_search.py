"""`improve`: from a dynamic cover to the search on a fixed instance, and back."""

from batchdyn._core import Seeds
from batchdyn._core.input import Batch, Counts
from batchdyn._core.solver.loop import Solver
from batchdyn.cover._edit import Improvement
from batchdyn.cover._improving import Improver, Limits
from batchdyn_kernels.arrays import NO_INTEGERS


class Search:
    """The cover does not change between `run` and `batch`."""

    def __init__(self, solver: Solver, seeds: Seeds) -> None:
        self._solver, self._seeds = solver, seeds
        self._improver: Improver | None = None

    def run(self, limits: Limits, progress: bool | None) -> None:
        cover = self._solver.algorithm
        self._elements, problem = cover.problem()
        payments, threads = cover.bound.dual.payments[self._elements], cover.store.team.size
        self._improver = Improver(
            problem, cover.chosen_sets(), payments, self._seeds.draw(), threads
        )
        self._improver.run(limits, progress)

    def batch(self) -> Batch:
        """With the best so far, also if `run` was interrupted."""
        found = self._improver
        edit = found and Improvement(found.cover, self._elements, found.prices)
        return Batch(NO_INTEGERS, None, 0, edit=edit, counts=Counts(0, 0, 0, 0))
