"""Runs local searches side by side."""

from batchdyn_kernels.arrays import Int32Array
from batchdyn_kernels.cover.improving.annealing import search_by_annealing
from batchdyn_kernels.cover.improving.lane import ANNEALING, Lane, begin
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.cover.improving.weighting import search_by_weighting
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel
from batchdyn_kernels.runtime.shared_words import nanoseconds


@parallel
def _advance(
    block: Block, table: Table, lanes: Lane, owners: Int32Array, work: int, duration: int
) -> None:
    i, began = block.number, nanoseconds()
    lane = Lane(
        lanes.sets[i],
        lanes.elements[i],
        lanes.scores[i],
        lanes.chosen[i],
        lanes.uncovered[i],
        lanes.best[i],
        lanes.trail[i],
        lanes.tally[i],
    )
    tally = lane.tally[0]
    if not tally.records:
        begin(table, lane, owners)
    while True:
        tally.work = -work
        if tally.method == ANNEALING:
            search_by_annealing(table, lane)
        else:
            search_by_weighting(table, lane)
        if nanoseconds() - began >= duration:
            return


@kernel
def advance_lanes(
    table: Table, lanes: Lane, owners: Int32Array, work: int, duration: int, threads: int
) -> None:
    """Give each lane so much work, again and again until it has run for so many nanoseconds."""
    loop = Plan(len(lanes.tally), len(lanes.tally), threads)
    _advance(loop, table, lanes, owners, work, duration)
