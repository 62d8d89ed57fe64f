"""From any int64 codes to vertex numbers that can index arrays."""

import numpy as np

from batchdyn._core.key_table import KeyTable
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.primitives.elementwise import arange, bounds, take
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.runtime.threads import Team

MAX_VERTICES = 1 << 30
# Codes up to this, plus a few for each pin, waste little as numbers and need no hashing.
DIRECT_ALLOWANCE = 1 << 16
_DIRECT_PER_PIN = 4


def _direct_limit(pins: int) -> int:
    return min(DIRECT_ALLOWANCE + _DIRECT_PER_PIN * pins, MAX_VERTICES // 2)


class VertexIndex:
    """Small codes are their own numbers. The first that is not switches to a hash table."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._table: KeyTable | None = None
        self._low, self._high = 0, -1
        self.count = 0

    @property
    def codes(self) -> Int64Array:
        """By vertex. Empty while the codes are the numbers."""
        return NO_INTEGERS if self._table is None else self._table.arrays.keys

    @property
    def hashed_codes(self) -> Int64Array:
        """All the codes that can be those of names."""
        return self.codes[: self.count]

    def is_wasteful(self, pins: int) -> bool:
        """Whether a new index for a graph with this many pins would be much smaller or faster."""
        limit = _direct_limit(pins)
        if self._table is not None and self._low >= 0 and self._high < limit // 2:
            return True
        return self.count > 2 * limit

    def add(self, codes: Int64Array, pins: int) -> Int64Array:
        """The number of each code, new if need be, in a graph that will have this many pins."""
        threads = self._team.size
        low, high = bounds(codes, threads)
        self._low, self._high = min(self._low, low), max(self._high, high)
        if self._table is None:
            if low >= 0 and (high < self.count or high < _direct_limit(pins)):
                self.count = self._high + 1
                return codes
            self._table = KeyTable(self._team)
            self._table.insert(arange(0, self.count, threads))
        numbers = self._table.intern(codes)
        self.count = self._table.used
        return numbers

    def find_unchecked(self, codes: Int64Array) -> Int64Array:
        """The number of each code. For an unknown one, anything outside `range(count)`."""
        return codes if self._table is None else self._table.find(codes)

    def find(self, codes: Int64Array) -> Int64Array:
        """The number of each code, or `ABSENT`."""
        numbers = self.find_unchecked(codes)
        return np.where((numbers >= 0) & (numbers < self.count), numbers, ABSENT)

    def decode(self, numbers: Int64Array) -> Int64Array:
        return numbers if self._table is None else take(self.codes, numbers, self._team.size)
