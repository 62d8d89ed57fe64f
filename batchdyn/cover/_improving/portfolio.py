"""Local searches that run side by side, one in each *lane*."""

import numpy as np

from batchdyn._core import Seeds
from batchdyn.cover._improving.limits import SLICE
from batchdyn.cover._improving.parts import num_elements
from batchdyn_kernels.arrays import BoolArray
from batchdyn_kernels.cover.improving.greedy import mend
from batchdyn_kernels.cover.improving.lane import ELEMENT, SET, TALLY, Lane
from batchdyn_kernels.cover.improving.merging import merge
from batchdyn_kernels.cover.improving.portfolio import advance_lanes
from batchdyn_kernels.cover.improving.table import Table


class Portfolio:
    def __init__(self, table: Table, start: BoolArray, count: int, seeds: Seeds) -> None:
        self._table, self.best = table, start.copy()
        by_set, by_element = (count, len(start)), (count, num_elements(table))
        self._lanes = lanes = Lane(
            np.zeros(by_set, SET),
            np.zeros(by_element, ELEMENT),
            np.zeros(by_set, np.int64),
            np.zeros(by_set, np.int32),
            np.zeros(by_element, np.int32),
            np.tile(start, (count, 1)),
            np.zeros(by_set, np.int32),
            np.zeros((count, 1), TALLY),
        )
        self._tally = lanes.tally[:, 0]
        self._tally["draws"] = np.random.default_rng(seeds.draw()).integers(1 << 62, size=count)
        self._tally["p"][:, :2] = 64, 1
        self._records = np.ones(count, np.int64)
        lanes.elements["weight"] = 1

    def advance(self, threads: int) -> int:
        """Return the work."""
        advance_lanes(self._table, self._lanes, SLICE, threads)
        return SLICE * len(self._tally)

    def gather(self) -> bool:
        """Merge the lanes' new covers into `best`. Return whether there were any."""
        news = np.flatnonzero(self._tally["records"] > self._records)
        self._records = self._tally["records"].copy()
        for lane in news:
            found = self._lanes.best[lane].copy()
            mend(self._table, found)
            merge(self._table, self.best, found)
        return bool(len(news))
