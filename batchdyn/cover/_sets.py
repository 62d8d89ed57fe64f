"""What the caller has said of the sets: their costs, and which are required or forbidden."""

import math
from typing import NamedTuple

import numpy as np

from batchdyn._core import MAX_COST
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import VertexIndex, grown
from batchdyn_kernels.arrays import Array, Float64Array, Int8Array, Int64Array
from batchdyn_kernels.primitives.semisort import first_occurrences
from batchdyn_kernels.runtime.threads import Team

# A set's rule.
OPTIONAL, REQUIRED, FORBIDDEN = range(3)


class Entries(NamedTuple):
    """Some distinct sets."""

    codes: Int64Array
    costs: Float64Array  # NaN for a set that has no entry, and then no rule either
    rules: Int8Array


class Census(NamedTuple):
    """Counts of entries. They follow from the entries alone, whatever the history."""

    entries: int = 0
    fractional: int = 0
    required: int = 0
    forbidden: int = 0
    cheapest: int = 0  # those that cost the least
    least: float = math.inf


def _census(costs: Float64Array, rules: Int8Array, least: float) -> Census:
    costs = costs[~np.isnan(costs)]
    flags = costs % 1, rules == REQUIRED, rules == FORBIDDEN, costs == least
    return Census._make([len(costs), *(int(np.count_nonzero(each)) for each in flags), least])


def _least(costs: Float64Array) -> float:
    return float(np.fmin.reduce(costs, initial=math.inf))


class Sets:
    """A table by the sets' codes. A set with no entry has the `usual` cost, and is optional."""

    def __init__(self, team: Team, has_costs: bool) -> None:
        self._team, self.usual = team, math.nan if has_costs else 1.0
        self.index = VertexIndex(team)
        # By number in the index. The last place serves `ABSENT`.
        self.costs, self._rules = np.full(1, np.nan), np.zeros(1, np.int8)
        self.census = Census()
        self.waste = 0  # about the entries and names that may have fallen out of use
        self._before: tuple[Int64Array, Entries, Census, int] | None = None

    @property
    def needs_costs(self) -> bool:
        return math.isnan(self.usual)

    @property
    def are_plain(self) -> bool:
        """Whether every set costs 1 and is optional, because none has an entry."""
        return not (self.census.entries or self.needs_costs)

    @property
    def least(self) -> float:
        """No set costs less."""
        least = self.census.least if self.needs_costs else min(self.census.least, self.usual)
        return least if least < math.inf else 0.0

    @property
    def are_equal(self) -> bool:
        census = self.census
        if not census.entries:
            return not self.needs_costs
        return census.cheapest == census.entries and (self.needs_costs or census.least == 1)

    def _numbers(self, codes: Int64Array) -> Int64Array:
        # The index runs ahead of the arrays if there was no memory for them.
        return np.minimum(self.index.find(codes), len(self.costs) - 1)

    def entries(self, codes: Int64Array) -> Entries:
        numbers = self._numbers(codes)
        return Entries(codes, self.costs[numbers], self._rules[numbers])

    def costs_of(self, codes: Int64Array) -> Float64Array:
        """NaN where a set has none."""
        return np.nan_to_num(self.costs[self._numbers(codes)], False, self.usual)

    def rules_of(self, codes: Int64Array) -> Int8Array:
        return self._rules[self._numbers(codes)]

    def all_entries(self) -> Entries:
        numbers = np.flatnonzero(~np.isnan(self.costs))
        return Entries(self.index.decode(numbers), self.costs[numbers], self._rules[numbers])

    def change(self, new: Entries) -> None:
        """Until `commit`, the change can be taken back."""
        numbers = self.index.add(new.codes, self.census.entries + len(new.codes))
        if self.index.count >= len(self.costs):
            size, threads = max(self.index.count + 1, 2 * len(self.costs)), self._team.size
            self._rules = grown(self._rules[: len(self.costs)], size, threads)
            self.costs = grown(self.costs, size, threads, math.nan)
        old = Entries(new.codes, self.costs[numbers], self._rules[numbers])
        self._before = numbers, old, self.census, self.waste
        self.costs[numbers], self._rules[numbers] = new.costs, new.rules
        self.census = self._recounted(old, new)
        self.waste += int(np.count_nonzero(np.isnan(new.costs)))

    def _recounted(self, old: Entries, new: Entries) -> Census:
        """It passes over all sets only if the last of the cheapest has changed."""
        before = self.census
        least = min(before.least, _least(new.costs))
        before = before._replace(cheapest=before.cheapest * (least == before.least))
        parts = before, _census(*old[1:], least), _census(*new[1:], least)
        counts = [had - went + came for had, went, came in zip(*parts, strict=True)]
        census = Census._make([*counts[:-1], least])
        if census.cheapest:
            return census
        least = _least(self.costs)
        return census._replace(cheapest=int(np.count_nonzero(self.costs == least)), least=least)

    def commit(self) -> None:
        self._before = None

    def take_back(self) -> None:
        if self._before:
            numbers, old, self.census, self.waste = self._before
            self.costs[numbers], self._rules[numbers] = old.costs, old.rules
            self._before = None

    def compact(self) -> None:
        """Give up the numbers of the sets that have no entry. If it raises, nothing has changed."""
        fresh = Sets(self._team, self.needs_costs)
        fresh.change(self.all_entries())
        fresh.commit()
        vars(self).update(vars(fresh))

    def snapshot(self) -> Snapshot | None:
        if self.are_plain and not self.waste:
            return None
        codes, costs, rules = self.all_entries()
        return {
            "sets": codes,
            "values": costs,
            "rules": rules if rules.any() else None,
            "usual": None if self.needs_costs else self.usual,
            "waste": self.waste or None,
        }

    def restore(self, saved: SnapshotReader) -> None:
        codes = saved.array("sets", np.int64)
        saved.check(first_occurrences(codes, self._team.size).all(), "sets", "repeat")
        costs = saved.array("values", np.float64, len(codes), (0, MAX_COST))
        rules: Array = np.zeros(len(codes), np.int8)
        if "rules" in saved:
            rules = saved.array("rules", np.int8, len(codes), (OPTIONAL, FORBIDDEN))
        self.change(Entries(codes, costs, rules))
        self.commit()
        self.waste = saved.integer("waste") if "waste" in saved else 0
