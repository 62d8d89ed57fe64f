"""A maximum matching's small batch in one call, by the steps of a large one."""

from typing import NamedTuple

from batchdyn_kernels.arrays import Array
from batchdyn_kernels.graph.staging import DECLINED, Outcome, Pairs, enter, stage
from batchdyn_kernels.matching.forest import UNBOUNDED, Forest
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.matching.maximum import (
    DONE,
    UNFINISHED,
    note_deletions,
    note_insertions,
    search,
)
from batchdyn_kernels.matching.small_batch import Matched, numbers_with, relink, report
from batchdyn_kernels.runtime.jit import lean_kernel

NUMBERS = numbers_with("parked", "work_per_call", "large_queue")


class Arrays(NamedTuple):
    numbers: Array  # one NUMBERS
    matched: Matched
    forest: Forest


@lean_kernel
def apply(pairs: Pairs, own: Arrays, gone: Array, new: Array, least: int) -> Outcome:
    staged, numbers = stage(pairs, gone, new, least), own.numbers[0]
    if staged.slots == DECLINED:
        return DECLINED, 0, 0, 0
    graph, mates, ignored = own.matched.graph, own.matched.mates, enter(pairs, staged)
    relink(graph, staged)
    note_deletions(graph, mates, own.forest, staged.gone)
    note_insertions(graph, mates, own.forest, staged.new)
    large = numbers.large_queue
    while True:
        outcome = search(graph, mates, own.forest, numbers.work_per_call, large, numbers.parked)
        if outcome == DONE:
            break
        if outcome != UNFINISHED:
            numbers.parked, large = outcome, numbers.large_queue if outcome == NOBODY else UNBOUNDED
    added, stop = report(pairs, own.matched)
    return added, stop, 0, ignored
