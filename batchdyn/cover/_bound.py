"""A lower bound on the cost of any cover."""

import math
from typing import Any

import numpy as np

from batchdyn._core import MAX_COST
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import GENEROUS_GROWTH, grown, tallied
from batchdyn.cover._instance import Instance, Schedule, Step
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.cover.dual import Dual, settle_batch, share_costs
from batchdyn_kernels.cover.tally import ABSOLUTE_MARGIN, RELATIVE_MARGIN
from batchdyn_kernels.primitives.hash_table import MAX_SLOTS

# Above the rounding of NumPy's pairwise sum.
_SUM_MARGIN = 2.0**-40


class LowerBound:
    """The better of two: the matched elements, which share no set, and the dual's payments."""

    _paid = tallied("paid")  # at most the sum of the payments
    _sets, _elements = tallied("bound_sets"), tallied("bound_elements")

    def __init__(self, instance: Instance) -> None:
        self._instance, self.tally = instance, instance.tally
        self.dual = Dual(np.empty(0), np.empty(0))
        self._paid = self._sets = self._elements = 0
        self.schedule = Schedule(instance)
        self.fit()
        if instance.store.pins:
            self.refresh()

    @staticmethod
    def safely(paid: Any) -> Any:
        return paid * (1 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN

    @property
    def value(self) -> float:
        instance = self._instance
        bound = max(instance.matches * instance.least_cost, self.safely(self._paid))
        return math.ceil(bound) if instance.costs_are_whole else bound

    def fit(self, extra: int = 0) -> None:
        """Follow the instance's growth, and make room for so many more elements."""
        instance, (payments, slack) = self._instance, self.dual
        threads, elements = instance.team.size, instance.store.table.used
        if elements + extra > len(payments):
            size = GENEROUS_GROWTH * (elements + extra)
            payments = grown(payments[: self._elements], size, threads)
        if len(slack) < len(instance.costs):
            slack = grown(slack, len(instance.costs), threads)
        slack[self._sets : instance.num_sets] = instance.costs[self._sets : instance.num_sets]
        self.dual, self._sets, self._elements = Dual(payments, slack), instance.num_sets, elements

    def note_prices(self, unused_sets: Int64Array) -> None:
        self.dual.slack[unused_sets] = self._instance.costs[unused_sets]

    def follow(self, step: Step) -> None:
        """Payments drift from a good spread, so they start anew once the churn has paid for it."""
        self.fit()
        if self.schedule.is_due_after(step):
            self.refresh()
            return
        change = settle_batch(self._instance.store.graph, self.dual, step.deleted, step.inserted)
        self._paid = math.nextafter(self._paid + change, -math.inf)

    def refresh(self) -> None:
        instance, store = self._instance, self._instance.store
        live = store.table.live_slots()
        in_use = Dual(self.dual.payments, self.dual.slack[: self._sets])
        share_costs(store.graph, in_use, instance.costs[: self._sets], live, instance.team.size)
        settle_batch(store.graph, self.dual, NO_INTEGERS, live)
        self._paid = float(self.dual.payments[live].sum()) * (1 - _SUM_MARGIN)
        self.schedule.restart()

    def snapshot(self) -> Snapshot:
        return {
            "payments": self.dual.payments[: self._elements].copy(),
            "slack": self.dual.slack[: self._sets].copy(),
            "paid": float(self._paid),
            "schedule": self.schedule.snapshot(),
        }

    def restore(self, saved: SnapshotReader) -> None:
        self.fit()
        (payments, slack), most = self.dual, MAX_COST * MAX_SLOTS
        payments[: self._elements] = saved.array("payments", np.float64, self._elements, (0, most))
        slack[: self._sets] = saved.array("slack", np.float64, self._sets, (-most, most))
        self._paid = saved.number("paid", -most, most)
        self.schedule.restore(saved.part("schedule"))
