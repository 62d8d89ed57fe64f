"""The costs of sets, as the caller gave them."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from batchdyn._core import MAX_COST, InputError, InputTypeError, Labels
from batchdyn._core.input import Flat, plain_repr, read_labels
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import VertexIndex, grown
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.primitives.semisort import first_occurrences
from batchdyn_kernels.runtime.threads import Team


def _as_float(value: Any) -> float:
    """NaN for what is no number."""
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        return math.nan
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.nan


def read_costs(costs: Any) -> tuple[Flat, Float64Array]:
    """The sets and their costs, from a mapping, a pandas Series, or a sequence indexed by set."""
    if hasattr(costs, "keys"):
        sets = read_labels(costs.keys(), "costs")
        costs = costs.values() if callable(costs.values) else costs
    elif isinstance(costs, str | bytes | set | frozenset) or not np.iterable(costs):
        raise InputTypeError(f"costs: expected a mapping or an array, by set, not {costs!r}")
    else:
        sets = None
    is_array = hasattr(costs, "__array__") and not np.ma.is_masked(costs)
    given = np.asarray(costs) if is_array else np.fromiter(costs, object)
    if given.ndim != 1:
        raise InputError(f"costs: expected one number for each set, not the shape {given.shape}")
    sets = sets or read_labels(np.arange(len(given)), "costs")
    if given.dtype.kind in "iufb" or set(map(type, given)) <= {float, np.float64, np.int64}:
        values = given.astype(np.float64)
    else:
        values = np.fromiter(map(_as_float, given), np.float64, len(given))
    is_valid = (values >= 0) & (values <= MAX_COST)
    if not is_valid.all():
        index = int(is_valid.argmin())
        raise InputError(
            f"costs: set {sets.shown(index)} costs {plain_repr(given[index])},"
            f" but a cost is a number from 0 to {MAX_COST:g}"
        )
    return sets, values + 0.0  # no -0.0


class Costs:
    """A copy of the costs, by the codes of their sets."""

    def __init__(self, team: Team, labels: Labels) -> None:
        self._team, self._labels = team, labels
        self.index = VertexIndex(team)
        self.values = np.full(1, np.nan)  # by number in the index. The last serves `ABSENT`.
        self._count = 0
        self.least, self.greatest = math.inf, 0.0
        self.are_whole = True

    def of(self, codes: Int64Array) -> Float64Array:
        """NaN where a set has none."""
        # The index runs ahead of the values if there was no memory for them.
        return self.values[np.minimum(self.index.find(codes), len(self.values) - 1)]

    def require(self, sets: Flat, codes: Int64Array) -> None:
        is_missing = np.isnan(self.of(codes))
        if is_missing.any():
            index = int(is_missing.argmax())
            raise InputError(f"{sets.where(index)}: set {sets.shown(index)} has no cost")

    def add(self, sets: Flat, values: Float64Array) -> Int64Array:
        """Return the codes of the sets that had no cost before."""
        with self._labels.tentatively():
            codes = self._labels.encode(*sets, add=True)
            known = self.of(codes)
            _refuse_second_costs(sets, codes, values, known)
        fresh = codes[np.isnan(known)]
        self._store(codes, values)
        return fresh

    def _store(self, codes: Int64Array, values: Float64Array) -> None:
        are_whole = not (values % 1).any()
        self._count += len(codes)
        numbers = self.index.add(codes, self._count)
        if self.index.count >= len(self.values):
            size = max(self.index.count + 1, 2 * len(self.values))
            self.values = grown(self.values, size, self._team.size, math.nan)
        self.values[numbers] = values
        self.least = min(self.least, float(values.min(initial=math.inf)))
        self.greatest = max(self.greatest, float(values.max(initial=0)))
        self.are_whole &= are_whole

    def snapshot(self) -> Snapshot:
        numbers = np.flatnonzero(~np.isnan(self.values))
        return {"sets": self.index.decode(numbers), "values": self.values[numbers]}

    def restore(self, saved: SnapshotReader) -> None:
        sets = saved.array("sets", np.int64)
        saved.check(first_occurrences(sets, self._team.size).all(), "sets", "repeat")
        self._store(sets, saved.array("values", np.float64, len(sets), (0, MAX_COST)))


def _refuse_second_costs(
    sets: Flat, codes: Int64Array, values: Float64Array, known: Float64Array
) -> None:
    _, firsts, groups = np.unique(codes, return_index=True, return_inverse=True)
    earlier = np.where(np.isnan(known), values[firsts[groups]], known)
    if (differs := earlier != values).any():
        index = int(differs.argmax())
        raise InputError(
            f"costs: set {sets.shown(index)} costs {earlier[index]:.15g} already, for good"
        )
