"""From the caller's labels to int64 codes and back.

An integer is its own code. Any other label, a *name*, gets a code from a reserved range at the
bottom of int64, and so do the few integers that lie in that range or outside int64.
"""

import numbers
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives.elementwise import bounds
from batchdyn_kernels.runtime.threads import Team

UNKNOWN = -(1 << 63)  # the code of any name that has none of its own
RESERVED_STOP = UNKNOWN + (1 << 48)
_INT64_STOP = 1 << 63
_INTEGERS = frozenset({int, np.int64, np.int32})
_NEVER = 0  # above all reserved codes

# Names the place of the i-th label of a batch, for an error.
Where = Callable[[int], str]


def exact_limit(float_type: Any) -> float:
    """From here on, floats of this type no longer tell neighbouring integers apart."""
    return 2.0 ** min(np.finfo(float_type).nmant + 1, 53)


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas's NA
        return True


def _normalised(label: Any) -> Hashable:
    """The label as an int if it is a number, and else as a plain Python value."""
    if hasattr(label, "as_py"):  # Arrow's scalar
        label = label.as_py()
    if _is_missing(label):
        raise InputError(f"{label} is a missing value, not an id")
    if isinstance(label, numbers.Integral | np.bool_):
        return int(label)
    if isinstance(label, float | np.floating) and not abs(float(label)) < exact_limit(type(label)):
        raise InputError(f"the float {label} is too large to be an exact id; pass integers")
    if isinstance(label, numbers.Number):
        number: Any = label
        if number.imag or number.real % 1:
            raise InputError(f"{label} is not a whole number, so it cannot be an id")
        return int(number.real)
    return label.item() if isinstance(label, np.str_ | np.bytes_) else label


def _is_low_integer(name: Hashable) -> bool:
    return type(name) is int and UNKNOWN <= name < 0


class _Codes(dict[Hashable, int]):
    """The code of each name. Looking up any other label gives its code too."""

    def __init__(self) -> None:
        self.names: dict[int, Hashable] = {}
        self.last = UNKNOWN
        self.adding = False
        self.first_object = _NEVER  # the code of the first name that is no int64

    def __missing__(self, label: Any) -> int:
        if type(label) is not str:
            label = _normalised(label)
            if type(label) is int and RESERVED_STOP <= label < _INT64_STOP:
                return label
            if label in self:  # it was in another form
                return self[label]
        if not self.adding:
            return UNKNOWN
        self[label] = self.last = self.last + 1
        self.names[self.last] = label
        if self.first_object == _NEVER and not _is_low_integer(label):
            self.first_object = self.last
        return self.last


class Labels:
    """One space of labels: the vertices, say, or the ids of hyperedges."""

    def __init__(self, team: Team | None = None) -> None:
        self._team = team or Team(1)
        self._codes = _Codes()

    @property
    def has_names(self) -> bool:
        return self._codes.last != UNKNOWN

    def encode(self, labels: Int64Array | list[Any], where: Where, add: bool) -> Int64Array:
        """The code of each label. Without `add`, a new name's is `UNKNOWN`."""
        if isinstance(labels, np.ndarray):
            if not len(labels) or bounds(labels, self._team.size)[0] >= RESERVED_STOP:
                return labels
            labels = labels.tolist()
        self._codes.adding = add
        unread = iter(labels)
        try:
            return np.fromiter(map(self._codes.__getitem__, unread), np.int64, len(labels))
        except (InputError, TypeError) as error:
            index = len(labels) - 1 - sum(1 for _ in unread)
            if isinstance(error, InputError):
                raise InputError(f"{where(index)}: {error}") from None
            raise InputTypeError(
                f"{where(index)}: {labels[index]!r} is not hashable, so it cannot be an id"
            ) from None

    def known_codes(self, labels: list[Any]) -> Int64Array | None:
        """Quickly, if all are plain integers or strings that have a code."""
        codes = []
        for label in labels:
            if type(label) in _INTEGERS and RESERVED_STOP <= label < _INT64_STOP:
                codes.append(label)
            elif type(label) is str and label in self._codes:
                codes.append(self._codes[label])
            else:
                return None
        return np.array(codes, np.int64)

    def decode(self, codes: Int64Array) -> Array:
        """As int64 until a label that is none has been added, and as objects from then on."""
        if self._codes.last == UNKNOWN:
            return codes
        plain = codes.tolist()
        dtype = np.int64 if self._codes.first_object == _NEVER else object
        return np.fromiter(map(self._codes.names.get, plain, plain), dtype, len(plain))

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """If the block raises, forget the names that were added in it."""
        mark = self._codes.last
        try:
            yield
        except BaseException:
            for code in range(mark + 1, self._codes.last + 1):
                del self._codes[self._codes.names.pop(code)]
            self._codes.last = mark
            if self._codes.first_object > mark:
                self._codes.first_object = _NEVER
            raise

    def keep_only(self, codes: Int64Array) -> None:
        """Forget the names that are no longer in use."""
        if not self.has_names:
            return
        old, kept = self._codes, codes[codes < RESERVED_STOP].tolist()
        self._start_with(kept, [old.names[code] for code in kept], old.last, old.first_object)

    def _start_with(self, codes: list[int], names: list[Any], last: int, first_object: int) -> None:
        new = _Codes()
        new.update(zip(names, codes, strict=True))
        new.names.update(zip(codes, names, strict=True))
        new.last, new.first_object = last, first_object
        self._codes = new

    def snapshot(self) -> Snapshot:
        codes = self._codes
        return {
            "codes": np.fromiter(codes.names, np.int64),
            "names": list(codes.names.values()),
            "issued": codes.last - UNKNOWN,
            "are_objects": codes.first_object != _NEVER,
        }

    def restore(self, saved: SnapshotReader, in_use: Int64Array) -> None:
        last = UNKNOWN + saved.integer("issued", most=(RESERVED_STOP - UNKNOWN) // 2)
        names, are_objects = saved.value("names", list), saved.value("are_objects", bool)
        codes = saved.array("codes", np.int64, len(names), (UNKNOWN + 1, last))
        try:
            self._start_with(codes.tolist(), names, last, last if are_objects else _NEVER)
        except TypeError:
            saved.check(False, "names", "are not hashable")
        saved.check(len(self._codes) == len(self._codes.names) == len(names), "names", "repeat")
        saved.check(are_objects or all(map(_is_low_integer, names)), "names", "are no integers")
        saved.check(
            np.isin(in_use[in_use < RESERVED_STOP], codes).all(), "codes", "lack one in use"
        )
