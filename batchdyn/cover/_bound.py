"""A lower bound on the cost of any cover."""

import math
from typing import Any

import numpy as np

from batchdyn._core import MAX_COST
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import GENEROUS_GROWTH, Renumbering, grown, tallied
from batchdyn.cover._edit import Edit
from batchdyn.cover._instance import Instance, Schedule, Step
from batchdyn_kernels.arrays import NO_INTEGERS, Float64Array, Int64Array
from batchdyn_kernels.cover.dual import Dual, count_slack, settle_batch, share_costs
from batchdyn_kernels.cover.tally import ABSOLUTE_MARGIN, RELATIVE_MARGIN
from batchdyn_kernels.graph.incidence import Incidence
from batchdyn_kernels.primitives.hash_table import ABSENT, MAX_SLOTS

# Above the rounding of NumPy's pairwise sum.
_SUM_MARGIN = 2.0**-40
_NO_LIMITS = np.empty(0)


class LowerBound:
    """The better of two: the matched elements, which share no set, and the dual's payments."""

    _paid = tallied("paid")  # at most the sum of the payments
    _sets, _elements = tallied("bound_sets"), tallied("bound_elements")

    def __init__(self, instance: Instance) -> None:
        self._instance, self.tally = instance, instance.tally
        self.schedule = Schedule(instance)
        self._start()

    def _start(self) -> None:
        self.dual = Dual(np.empty(0), np.empty(0))
        self._paid = self._sets = self._elements = 0
        self.fit()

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

    def note_prices(self, sets: Int64Array) -> None:
        """No element of these sets pays anything."""
        self.dual.slack[sets] = self._instance.costs[sets]

    def follow(self, step: Step) -> None:
        """Payments drift from a good spread, so they start anew once the churn has paid for it."""
        self.fit()
        if step.edit:
            self._follow_sets(step, step.edit)
        else:
            self._settle(step.deleted, step.inserted)
        if self.schedule.is_due_after(step):
            self.refresh()

    def _settle(self, gone: Int64Array, new: Int64Array, limits: Float64Array = _NO_LIMITS) -> None:
        change = settle_batch(self._instance.store.graph, self.dual, gone, new, limits)
        self._paid = math.nextafter(self._paid + change, -math.inf)

    def _follow_sets(self, step: Step, edit: Edit) -> None:
        """The changed sets' elements are refunded, and pay what they did as far as they can."""
        (payments, _), offsets = self.dual, self._instance.store.offsets
        elements = np.append(step.inserted, edit.staying)
        former = np.append(edit.former, edit.staying)
        before = np.where(former == ABSENT, 0.0, payments[former])
        self._settle(np.append(step.deleted, edit.staying), NO_INTEGERS)
        payments[edit.staying] = 0
        self.note_prices(step.sets)
        # An element with one set takes nothing from any other, so it goes first.
        self._settle(NO_INTEGERS, elements[offsets[elements + 1] - offsets[elements] == 1])
        self._settle(NO_INTEGERS, elements, before)
        self._settle(NO_INTEGERS, elements)

    def _in_use(self) -> tuple[Incidence, Dual, Float64Array]:
        instance, (payments, slack), sets = self._instance, self.dual, self._sets
        return instance.store.graph, Dual(payments, slack[:sets]), instance.costs[:sets]

    def _top_up(self, live: Int64Array) -> None:
        """The slack is exact. Charge each element what its sets still allow."""
        self._settle(NO_INTEGERS, live)
        self._paid = float(self.dual.payments[live].sum()) * (1 - _SUM_MARGIN)

    def _go_on_from(self, live: Int64Array, payments: Float64Array) -> None:
        self.dual.payments[live] = payments
        count_slack(*self._in_use(), live, self._instance.team.size)
        self._top_up(live)

    def take(self, live: Int64Array, payments: Float64Array) -> None:
        """Go on from these payments of all elements, which no set's cost is exceeded by."""
        self._go_on_from(live, payments)
        self.schedule.restart()

    def refresh(self) -> None:
        """Spread the payments anew, unless the present ones are better."""
        live = self._instance.store.table.live_slots()
        before = self.dual.payments[live]
        share_costs(*self._in_use(), live, self._instance.team.size)
        self._top_up(live)
        if self._paid < before.sum() * (1 - 2 * _SUM_MARGIN):
            self._go_on_from(live, before)
        self.schedule.restart()

    def move(self, renumbering: Renumbering) -> None:
        """The instance is on a new store. A failed batch may have left payments half changed."""
        payments = self.dual.payments[renumbering.live] if renumbering.is_compaction else None
        self._start()
        if payments is None:
            self.refresh()
        else:
            self._go_on_from(np.arange(len(payments)), payments)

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
