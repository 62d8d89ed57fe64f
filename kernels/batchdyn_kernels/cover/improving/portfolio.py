"""Runs local searches: many side by side, or one briefly."""

from batchdyn_kernels.cover.improving.annealing import search_by_annealing
from batchdyn_kernels.cover.improving.lane import Lane, begin
from batchdyn_kernels.cover.improving.table import Table
from batchdyn_kernels.cover.improving.weighting import search_by_weighting
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.parallel import Block, Plan, parallel

WEIGHTING, ANNEALING = range(2)


@parallel
def _advance(block: Block, table: Table, lanes: Lane, work: int) -> None:
    i = block.number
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
        begin(table, lane)
    tally.work = -work
    if tally.method == WEIGHTING:
        search_by_weighting(table, lane)
    else:
        search_by_annealing(table, lane)


@kernel
def advance_lanes(table: Table, lanes: Lane, work: int, threads: int) -> None:
    """Give each lane so much work."""
    _advance(Plan(len(lanes.tally), len(lanes.tally), threads), table, lanes, work)
