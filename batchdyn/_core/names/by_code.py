"""From codes back to names."""

from collections.abc import Hashable

import numpy as np

from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int64Array
from batchdyn_kernels.primitives.objects import take_objects

# An array with this many places for each name takes no more memory than a dict.
_PLACES_PER_NAME = 8
# So few are quicker one by one than through NumPy.
_FEW = 16
# With more names than this, their objects are seldom in the cache.
CACHED_NAMES = 1 << 15


def _addresses(objects: Array) -> Int64Array:
    return np.frombuffer(objects.data, np.intp)


def _gathered(objects: Array, places: Int64Array) -> Array:
    """`objects[places]`, for places that are within it."""
    if len(objects) <= CACHED_NAMES:
        return objects.take(places)
    gathered = np.empty(len(places), object)
    take_objects(_addresses(objects), places, _addresses(gathered))
    return gathered


class NamesByCode:
    """Codes count up, and none is used twice. So forgetting names leaves gaps.

    The latest codes, as far back as their gaps are few, index an array. A dict has the others.
    """

    def __init__(
        self, last: int, codes: Int64Array = NO_INTEGERS, names: Array = NO_INTEGERS
    ) -> None:
        """The codes ascend, up to at most the `last` that was given out."""
        is_dense = last - codes < _PLACES_PER_NAME * np.arange(len(codes), 0, -1)
        split = int(is_dense.argmax()) if is_dense.any() else len(codes)
        self.last, self._first = last, int(codes[split]) if split < len(codes) else last + 1
        self._early = dict(zip(codes[:split].tolist(), names[:split].tolist(), strict=True))
        self._late = np.empty(last + 1 - self._first, object)  # with None in the gaps
        self._late[codes[split:] - self._first] = names[split:]
        self._is_named = np.zeros(len(self._late), np.bool_)  # beyond it, there are no gaps
        self._is_named[codes[split:] - self._first] = True

    def _make_room(self, extra: int) -> int:
        """Return the first free place."""
        used = self.last + 1 - self._first
        if used + extra > len(self._late):
            late = np.empty(2 * (used + extra), object)
            late[:used] = self._late[:used]
            self._late = late
        return used

    def append(self, name: Hashable) -> int:
        """Return its code."""
        code = self.last + 1
        if code - self._first == len(self._late):
            self._make_room(1)
        self._late[code - self._first], self.last = name, code
        return code

    def extend(self, names: list[str]) -> Int64Array:
        """Return their codes."""
        place = self._make_room(len(names))
        self._late[place : place + len(names)] = np.fromiter(names, object, len(names))
        self.last += len(names)
        return np.arange(len(names)) + (self.last + 1 - len(names))

    def truncate(self, last: int) -> None:
        """Take back the codes after this one, which `append` and `extend` gave."""
        self._late[last + 1 - self._first : self.last + 1 - self._first] = None
        self.last = last

    def codes(self, after: int) -> Int64Array:
        """The codes after this one that have names, in order."""
        start, stop = max(after + 1 - self._first, 0), self.last + 1 - self._first
        old = np.flatnonzero(self._is_named[start:]) + start
        late = np.append(old, np.arange(max(start, len(self._is_named)), stop)) + self._first
        if after >= self._first - 1:
            return late
        early = np.fromiter(self._early, np.int64, len(self._early))
        return np.append(early[early > after], late)

    def take(self, codes: Int64Array) -> Array:
        """An array of objects: each code's name. An integer that is no name's code is itself."""
        first, last, late = self._first, self.last, self._late
        if len(codes) <= _FEW:
            names = np.empty(len(codes), object)
            for i, code in enumerate(codes.tolist()):
                names[i] = (
                    late[code - first] if first <= code <= last else self._early.get(code, code)
                )
            return names
        places = codes - first
        is_late = places.view(np.uint64) < last + 1 - first
        if np.count_nonzero(is_late) == len(codes):
            return _gathered(late, places)
        names = np.empty(len(codes), object)
        names[is_late] = _gathered(late, places[is_late])
        others = codes[~is_late].tolist()
        names[~is_late] = np.fromiter(map(self._early.get, others, others), object, len(others))
        return names
