"""A lower bound on the cost of any cover."""

import math
from typing import Any

import numpy as np

from batchdyn._core import MAX_COST
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import GENEROUS_GROWTH, Renumbering, copy_into, grown, tallied
from batchdyn.cover._edit import Edit
from batchdyn.cover._instance import Instance, Schedule, Step
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.cover import dual
from batchdyn_kernels.cover.dual import Dual
from batchdyn_kernels.cover.set_sums import add_to_sets
from batchdyn_kernels.cover.tally import ABSOLUTE_MARGIN, RELATIVE_MARGIN
from batchdyn_kernels.primitives.elementwise import fill, take
from batchdyn_kernels.primitives.hash_table import ABSENT, MAX_SLOTS

# Above the rounding of NumPy's pairwise sum.
_SUM_MARGIN = 2.0**-40
# If the sum of the payments falls to this share of itself, its margins may be much of what is left.
_MOSTLY_ROUNDING = 2.0**-16
_NO_LIMITS = np.empty(0)
# Enough to share among threads, and few enough that most of those who could pay still can.
_CHARGED_AT_ONCE = 1 << 14
# Above what rounding takes from the same payments.
_LEAST_LOSS = 2.0**-30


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
        copy_into(slack[self._sets :], instance.costs[self._sets : instance.num_sets], threads)
        self.dual, self._sets, self._elements = Dual(payments, slack), instance.num_sets, elements

    def note_prices(self, sets: Int64Array) -> None:
        """No element of these sets pays anything."""
        self.dual.slack[sets] = self._instance.costs[sets]

    def follow(self, step: Step) -> None:
        """Payments drift from a good spread, so they start anew once the churn has paid for it."""
        self.fit()
        before = self._paid
        if step.edit:
            self._follow_sets(step, step.edit)
        else:
            self._refund(step.deleted)
            self._charge(step.inserted)
        if self.schedule.is_due_after(step):
            self.refresh()
        elif before > 0 and self._paid < before * _MOSTLY_ROUNDING:
            self._count_paid(self._payments_of(self._instance.store.live_slots()))

    def _payments_of(self, elements: Int64Array) -> Float64Array:
        return take(self.dual.payments, elements, self._instance.team.size)

    def _count_paid(self, payments: Float64Array) -> None:
        self._paid = float(payments.sum()) * (1 - _SUM_MARGIN)

    def _note_paid(self, change: float) -> None:
        self._paid = math.nextafter(self._paid + change, -math.inf)

    def _refund(self, gone: Int64Array) -> None:
        instance, slack, amounts = self._instance, self.dual.slack, self._payments_of(gone)
        add_to_sets(instance.store.graph, gone, amounts, slack[: self._sets], instance.team.size)
        self._note_paid(-amounts.sum() * (1 + _SUM_MARGIN))

    def _charge_in_turn(self, new: Int64Array, limits: Float64Array = _NO_LIMITS) -> None:
        self._note_paid(dual.charge(self._instance.store.graph, self.dual, new, limits))

    def _follow_sets(self, step: Step, edit: Edit) -> None:
        """The changed sets' elements are refunded, and pay what they did as far as they can."""
        (payments, _), offsets = self.dual, self._instance.store.offsets
        elements = np.append(step.inserted, edit.staying)
        former = np.append(edit.former, edit.staying)
        before = np.where(former == ABSENT, 0.0, payments[former])
        self._refund(np.append(step.deleted, edit.staying))
        payments[edit.staying] = 0
        self.note_prices(step.sets)
        # An element with one set takes nothing from any other, so it goes first.
        self._charge_in_turn(elements[offsets[elements + 1] - offsets[elements] == 1])
        self._charge_in_turn(elements, before)
        self._charge(elements)

    def _charge(self, elements: Int64Array) -> None:
        """All that their sets allow, in turn. Most meet a set with no slack, and need no turn."""
        graph, threads = self._instance.store.graph, self._instance.team.size
        for start in range(0, len(elements), _CHARGED_AT_ONCE):
            some = elements[start : start + _CHARGED_AT_ONCE]
            self._charge_in_turn(dual.able_to_pay(graph, self.dual, some, threads))

    def _compare_with_costs(self, live: Int64Array, amounts: Float64Array, as_ratio: bool) -> None:
        """Put in each set's `slack` its cost, less its elements' amounts or divided by them."""
        instance, slack = self._instance, self.dual.slack[: self._sets]
        threads = instance.team.size
        fill(slack, 0, threads)
        add_to_sets(instance.store.graph, live, amounts, slack, threads)
        dual.compare_with_costs(instance.costs[: self._sets], as_ratio, slack, threads)

    def _go_on_from(self, live: Int64Array, payments: Float64Array) -> None:
        self.dual.payments[live] = payments
        self._compare_with_costs(live, payments, as_ratio=False)
        self._count_paid(payments)

    def take(self, live: Int64Array, payments: Float64Array) -> None:
        """Go on from these payments of all elements, which exceed no set's cost."""
        self._go_on_from(live, payments)
        self._charge(live)
        self.schedule.restart()

    def _shares(self, live: Int64Array) -> Float64Array:
        """Payments that leave room for all the elements. It spoils the slack.

        An element's weight is the cube of its least even share of a set's cost, which favours those
        that are hard to cover. It then pays its least share by weight.
        """
        shares, graph = np.ones(len(live)), self._instance.store.graph
        for power in (3, 1):
            self._compare_with_costs(live, shares, as_ratio=True)
            dual.scale_by_least(
                graph, self.dual.slack, live, shares, power, self._instance.team.size
            )
        return shares

    def refresh(self) -> None:
        """Spread the payments anew, unless the present ones are better."""
        live = self._instance.store.table.live_slots()
        before = self._payments_of(live)
        self.take(live, self._shares(live))
        if self._paid < before.sum() * (1 - _LEAST_LOSS):
            self.take(live, before)

    def move(self, renumbering: Renumbering) -> None:
        """The instance is on a new store. A failed batch may have left payments half changed."""
        live, payments = renumbering.live, self.dual.payments
        self._start()
        if renumbering.is_compaction:
            self._go_on_from(np.arange(len(live)), take(payments, live, self._instance.team.size))
        else:
            self.refresh()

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
