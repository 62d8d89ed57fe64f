"""After sets have changed: solve small parts of the cover around them anew."""

import math

import numpy as np

from batchdyn.cover._improving import search_briefly
from batchdyn.cover._instance import Instance, Step
from batchdyn.cover._problem import Problem
from batchdyn.cover._state import State
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.cover.neighbourhood import exchange, part_around

# For each unit of effort: the list entries and pins that a batch may read to find its parts. The
# first takes about as long as a batch does anyway.
_READS_PER_BATCH, _READS_PER_PIN = 2048, 2
# Likewise, the most for each set that has changed, and after a rebuild has done the bulk of it.
_MOST_READS_PER_SET, _MOST_READS_AFTER_REBUILD = 1024, 1 << 15
# A local search does less well on a part around more changes than this.
_SEEDS_PER_PART = 16
# Less than this would not pay for the calls.
_LEAST_READS = 1024
# For each unit of effort: the local search's work for a batch, and for each pin of a part.
_WORK_PER_BATCH, _WORK_PER_PIN = 1 << 16, 8


class Polisher:
    """One batch's."""

    def __init__(self, instance: Instance, state: State, effort: int, seed: int) -> None:
        self._instance, self._state, self._effort, self._seed = instance, state, effort, seed

    def run(self, step: Step, was_rebuilt: bool) -> None:
        """The parts are around the changed sets, and around those that the repair has taken."""
        state, effort = self._state, self._effort
        most = _MOST_READS_PER_SET * len(step.edit.sets.codes if step.edit else ())
        most = min(most, _MOST_READS_AFTER_REBUILD) if was_rebuilt else most
        reads = effort * (_READS_PER_BATCH + min(_READS_PER_PIN * step.pins, most))
        if self._instance.extent * 2 <= reads:  # one part can take in everything
            seeds, parts = state.chosen_sets(), 1
        else:
            touched = state.cover.touched.items
            came = touched[1 : 1 + touched[0]]
            seeds = np.union1d(step.sets, came[state.cover.chosen[came]])
            parts = max(min(-(-len(seeds) // _SEEDS_PER_PART), reads // _LEAST_READS), 1)
        for some in np.array_split(seeds, parts):
            self._solve_part(some, reads // parts, _WORK_PER_BATCH // parts)
        state.forget_weak_sets()

    def _solve_part(self, seeds: Int64Array, reads: int, least_work: int) -> None:
        state, graph = self._state, self._instance.store.graph
        part, read = part_around(graph, state.cover, state.offers.gains, seeds, reads)
        state.work += read
        if not len(part.freed):
            return
        costs, work = self._instance.costs[part.sets], least_work + _WORK_PER_PIN * len(part.pins)
        self._seed += 1
        problem = Problem(part.offsets, part.pins, costs)
        found = search_briefly(problem, part.freed, self._effort * work, self._seed)
        state.work += self._effort * work
        if math.fsum(costs[found].tolist()) < math.fsum(costs[part.freed].tolist()):
            old, new = np.setdiff1d(part.freed, found), np.setdiff1d(found, part.freed)
            state.work += exchange(state.cover, part.sets[old], part.sets[new])
