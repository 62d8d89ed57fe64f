"""From any int64 codes to vertex numbers that can index arrays."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.key_table import KeyTable
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.primitives.elementwise import arange, bounds, take
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.runtime.threads import Team

MAX_VERTICES = 1 << 30
MOST_DIRECT = MAX_VERTICES // 2
# Codes up to this, plus a few for each pin, waste little as numbers and need no hashing.
DIRECT_ALLOWANCE = 1 << 16
_DIRECT_PER_PIN = 4
# The first batches of a large graph have its ids, but few of its pins. For them the allowance
# grows by this much for each pin, up to this many times itself.
_EARLY_PER_PIN, _EARLY_FACTOR = 16, 32


def _direct_limit(pins: int) -> int:
    allowance = min(DIRECT_ALLOWANCE + _EARLY_PER_PIN * pins, _EARLY_FACTOR * DIRECT_ALLOWANCE)
    return min(allowance + _DIRECT_PER_PIN * pins, MOST_DIRECT)


class VertexIndex:
    """Small codes are their own numbers. The first that is not switches to a hash table."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self.table: KeyTable | None = None
        self._low, self._high = 0, -1
        self.count = 0

    @property
    def is_direct(self) -> bool:
        return self.table is None

    @property
    def codes(self) -> Int64Array:
        """By vertex. Empty while the codes are the numbers."""
        return NO_INTEGERS if self.table is None else self.table.arrays.keys

    @property
    def hashed_codes(self) -> Int64Array:
        """All the codes that can be those of names."""
        return self.codes[: self.count]

    def is_wasteful(self, pins: int) -> bool:
        """Whether a new index for a graph with this many pins would be much smaller or faster."""
        limit = _direct_limit(pins)
        if self.table is not None and self._low >= 0 and self._high < limit // 2:
            return True
        return self.count > 2 * limit

    def _widen(self, codes: Int64Array) -> tuple[int, int]:
        low, high = bounds(codes, self._team.size)
        self._low, self._high = min(self._low, low), max(self._high, high)
        return low, high

    def follow(self, count: int) -> None:
        """A kernel has numbered more vertices, within the room that there was."""
        if self.table is None:
            self._high = count - 1
        elif count > self.count:
            self._widen(self.codes[self.count : count])
            self.table.used = self.table.live = count
        self.count = count

    def add(self, codes: Int64Array, pins: int) -> Int64Array:
        """The number of each code, new if need be, in a graph that will have this many pins."""
        threads = self._team.size
        low, high = self._widen(codes)
        if self.table is None:
            if low >= 0 and (high < self.count or high < _direct_limit(pins)):
                self.count = self._high + 1
                return codes
            table = KeyTable(self._team)
            table.insert(arange(0, self.count, threads))
            self.table = table
        numbers = self.table.intern(codes)
        self.count = self.table.used
        return numbers

    def find_unchecked(self, codes: Int64Array) -> Int64Array:
        """The number of each code. For an unknown one, anything outside `range(count)`."""
        return codes if self.table is None else self.table.find(codes)

    def find(self, codes: Int64Array) -> Int64Array:
        """The number of each code, or `ABSENT`."""
        numbers = self.find_unchecked(codes)
        return np.where((numbers >= 0) & (numbers < self.count), numbers, ABSENT)

    def decode(self, numbers: Int64Array) -> Int64Array:
        return numbers if self.table is None else take(self.codes, numbers, self._team.size)

    def snapshot(self) -> Snapshot:
        codes = self.decode(np.arange(self.count))
        return {
            "codes": codes,
            "are_hashed": not self.is_direct,
            "low": self._low,
            "high": self._high,
        }

    def restore(self, saved: SnapshotReader) -> None:
        codes = saved.array("codes", np.int64)
        self.count, self._high = len(codes), len(codes) - 1
        if saved.value("are_hashed", bool):
            saved.check(len(codes), "codes", "is empty")
            self.table = KeyTable(self._team)
            self.table.restore(codes, np.zeros(len(codes), np.int8))
            self._low, self._high = saved.value("low", int), saved.value("high", int)
        else:
            saved.check(np.array_equal(codes, np.arange(len(codes))), "codes", "do not count up")
