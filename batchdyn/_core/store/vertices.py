"""From any int64 codes to vertex numbers that can index arrays."""

from collections.abc import Callable

import numpy as np

from batchdyn._core.labels import RESERVED_STOP, UNKNOWN
from batchdyn._core.names import FEWEST_TEXTS
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store.key_table import KeyTable
from batchdyn_kernels.arrays import NO_INTEGERS, Int64Array
from batchdyn_kernels.primitives.elementwise import arange, bounds, take
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.windows import look_up
from batchdyn_kernels.runtime.threads import Team

MAX_VERTICES = 1 << 30
MOST_DIRECT = MAX_VERTICES // 2
# Codes up to this, plus a few for each pin, waste little as numbers and need no hashing.
DIRECT_ALLOWANCE = 1 << 16
_DIRECT_PER_PIN = 4
# The array for the numbers of names goes back this many codes for each vertex.
_CODES_PER_VERTEX = 4
# The first batches of a large graph have its ids, but few of its pins. For them the allowance
# grows by this much for each pin, up to this many times itself.
_EARLY_PER_PIN, _EARLY_FACTOR = 16, 32


def _direct_limit(pins: int) -> int:
    allowance = min(DIRECT_ALLOWANCE + _EARLY_PER_PIN * pins, _EARLY_FACTOR * DIRECT_ALLOWANCE)
    return min(allowance + _DIRECT_PER_PIN * pins, MOST_DIRECT)


class _NumbersOfNames:
    """Names' codes count up. So an array can remember what a hash table has said of the latest."""

    def __init__(self) -> None:
        self._first, self._numbers = UNKNOWN, np.empty(0, np.int32)

    def cover(self, last: int, vertices: int) -> None:
        """Move on, if need be, to take in this code, and as many later ones as it keeps before."""
        if last >= self._first + len(self._numbers):
            first = max(last - _CODES_PER_VERTEX * vertices, self._first)
            numbers = np.full(2 * (last + 1 - first), ABSENT, np.int32)
            kept = self._numbers[first - self._first :]
            numbers[: len(kept)] = kept
            self._first, self._numbers = first, numbers

    def of(
        self, codes: Int64Array, ask: Callable[[Int64Array], Int64Array], threads: int
    ) -> Int64Array:
        numbers, found = look_up(self._numbers, self._first, codes, threads)
        if found < len(codes):
            missing = np.flatnonzero(numbers == ABSENT)
            codes = codes[missing]
            numbers[missing] = answers = ask(codes)
            is_within = (self._first <= codes) & (codes < self._first + len(self._numbers))
            self._numbers[codes[is_within] - self._first] = answers[is_within]
        return numbers


class VertexIndex:
    """Small codes are their own numbers. The first that is not switches to a hash table."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self.table: KeyTable | None = None
        self._low, self._high = 0, -1
        self._of_names = _NumbersOfNames()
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
        if high < RESERVED_STOP and len(codes) >= FEWEST_TEXTS:
            self._of_names.cover(high, self.count + len(codes))
        numbers = self._hashed(codes, self.table.intern)
        self.count = self.table.used
        return numbers

    def _hashed(self, codes: Int64Array, ask: Callable[[Int64Array], Int64Array]) -> Int64Array:
        if len(codes) < FEWEST_TEXTS or codes[0] >= RESERVED_STOP:
            return ask(codes)
        return self._of_names.of(codes, ask, self._team.size)

    def find_unchecked(self, codes: Int64Array) -> Int64Array:
        """The number of each code. For an unknown one, anything outside `range(count)`."""
        return codes if self.table is None else self._hashed(codes, self.table.find)

    def find(self, codes: Int64Array) -> Int64Array:
        """The number of each code, or `ABSENT`."""
        numbers = self.find_unchecked(codes)
        return np.where((numbers >= 0) & (numbers < self.count), numbers, ABSENT)

    def number_of(self, code: int) -> int:
        """`find` for a single code, quickly."""
        if self.table is None:
            return code if 0 <= code < self.count else ABSENT
        return self.table.slot_of(code)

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
