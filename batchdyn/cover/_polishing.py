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
# first takes about as long as a batch does anyway, and takes in the whole of a small instance.
_READS_PER_BATCH, _READS_PER_PIN = 2048, 2
# A local search does less well on a part around more changes than this.
_SEEDS_PER_PART = 16
# Less than this would not pay for the calls.
_LEAST_READS = 1024
# For each unit of effort: the local search's work for a batch, and for each pin of a part.
_WORK_PER_BATCH, _WORK_PER_PIN = 1 << 16, 8


def _solve_part(
    instance: Instance,
    state: State,
    seeds: Int64Array,
    reads: int,
    work: tuple[int, int],
    seed: int,
) -> None:
    part, read = part_around(instance.store.graph, state.cover, state.offers.gains, seeds, reads)
    state.work += read
    if not len(part.freed):
        return
    costs, allowed = instance.costs[part.sets], work[0] + work[1] * len(part.pins)
    found = search_briefly(Problem(part.offsets, part.pins, costs), part.freed, allowed, seed)
    state.work += allowed
    if math.fsum(costs[found].tolist()) < math.fsum(costs[part.freed].tolist()):
        old, new = np.setdiff1d(part.freed, found), np.setdiff1d(found, part.freed)
        state.work += exchange(state.cover, part.sets[old], part.sets[new])


def polish(instance: Instance, state: State, step: Step, effort: int, seed: int) -> None:
    """The parts are around the changed sets, and around those that the repair has taken."""
    touched = state.cover.touched.items
    came = touched[1 : 1 + touched[0]]
    seeds = np.union1d(step.sets, came[state.cover.chosen[came]])
    reads = effort * (_READS_PER_BATCH + _READS_PER_PIN * step.pins)
    parts = max(min(-(-len(seeds) // _SEEDS_PER_PART), reads // _LEAST_READS), 1)
    work = effort * _WORK_PER_BATCH // parts, effort * _WORK_PER_PIN
    for number, some in enumerate(np.array_split(seeds, parts)):
        _solve_part(instance, state, some, reads // parts, work, seed + number)
    state.forget_weak_sets()
