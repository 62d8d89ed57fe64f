"""Noticing when a few updates have left the cover, or its bound, far behind."""

import math
import sys

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import tallied
from batchdyn_kernels.arrays import Array
from batchdyn_kernels.cover.tally import JUMP


class GapWatch:
    """Grants a pass over everything ahead of schedule, and then waits until work has matched it."""

    _least_ratio, _next_grant = tallied("least_ratio"), tallied("next_grant")

    def __init__(self, tally: Array) -> None:
        self.tally = tally
        self._least_ratio = math.inf
        self._next_grant = 0

    @staticmethod
    def _ratio(cost: float, bound: float) -> float:
        return cost / bound if bound else math.inf if cost else 1

    def has_jumped(self, cost: float, bound: float) -> bool:
        self._least_ratio = min(self._least_ratio, self._ratio(cost, bound))
        return self._ratio(cost, bound) > JUMP * self._least_ratio

    def is_granted(self, work: int) -> bool:
        return work >= self._next_grant

    def restart(self, cost: float, bound: float, next_grant: int) -> None:
        self._least_ratio, self._next_grant = self._ratio(cost, bound), next_grant

    def snapshot(self) -> Snapshot:
        ratio = float(self._least_ratio) if self._least_ratio < math.inf else None
        return {"least_ratio": ratio, "next_grant": int(self._next_grant)}

    def restore(self, saved: SnapshotReader) -> None:
        if "least_ratio" in saved:
            self._least_ratio = saved.number("least_ratio", 0, sys.float_info.max)
        self._next_grant = saved.integer("next_grant")
