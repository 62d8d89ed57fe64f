"""From the caller's labels to int64 codes and back.

An integer is its own code. Any other label, a *name*, gets a code from a reserved range at the
bottom of int64, and so do the few integers that lie in that range or outside int64.
"""

import numbers
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from itertools import compress, repeat
from typing import Any

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.names import CACHED_NAMES, FEWEST_TEXTS, NamesByCode, TextIndex, Texts
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives.elementwise import bounds
from batchdyn_kernels.primitives.text_table import NO_VALUE
from batchdyn_kernels.runtime.interrupts import HeldSignals
from batchdyn_kernels.runtime.threads import Team

UNKNOWN = NO_VALUE  # the least int64: the code of any name that has none of its own
RESERVED_STOP = UNKNOWN + (1 << 48)
# No name gets a code from here up to `RESERVED_STOP`, which leaves those to a problem's own use.
UNNAMED_START = UNKNOWN + (1 << 47) + (1 << 46)
_INT64_STOP = 1 << 63
_INTEGERS = frozenset({int, np.int64, np.int32})
_NEVER = 0  # above all reserved codes
# A long list is read in pieces, which stay in the cache from one pass to the next.
_PIECE = 1 << 12

Uncoded = Int64Array | Texts | list[Any]
# Names the place of the i-th label of a batch, for an error.
Where = Callable[[int], str]


def _shifted(where: Where, start: int) -> Where:
    return lambda index: where(start + index)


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


def _is_int64(name: Hashable) -> bool:
    return type(name) is int and UNKNOWN <= name < _INT64_STOP


class _Codes(dict[Hashable, int]):
    """The code of each name. Looking up any other label gives its code too."""

    def __init__(self, names: NamesByCode, least: int, stop: int) -> None:
        self.names, self.least, self.stop = names, least, stop
        self.listed = UNKNOWN  # the names with later codes are not among the keys yet
        self.adding = False
        self.first_object = _NEVER  # the code of the first name that is no int64

    def catch_up(self) -> None:
        if self.listed < self.names.last:
            codes = self.names.codes(after=self.listed)
            self.update(zip(self.names.take(codes).tolist(), codes.tolist(), strict=True))
            self.listed = self.names.last

    def __missing__(self, label: Any) -> int:
        if type(label) is not str:
            label = _normalised(label)
            if type(label) is int and self.least <= label < self.stop:
                return label
            if label in self:  # it was in another form
                return self[label]
        if not self.adding:
            return UNKNOWN
        self[label] = self.listed = code = self.names.append(label)
        if self.first_object == _NEVER and not _is_int64(label):
            self.first_object = code
        return code

    def of_listed(self, strings: list[str]) -> Int64Array:
        """`UNKNOWN` for a string that is no key."""
        return np.fromiter(map(self.get, strings, repeat(UNKNOWN)), np.int64, len(strings))

    def add_unlisted(self, strings: list[str]) -> Int64Array:
        """The codes of distinct strings, each of which is a key or is new."""
        first = self.names.last + 1
        if self:
            codes = self.of_listed(strings)
            is_new = codes == UNKNOWN
            codes[is_new] = self.names.extend(list(compress(strings, is_new.tolist())))
        else:
            codes = self.names.extend(strings)
        if self.first_object == _NEVER and self.names.last >= first:
            self.first_object = first
        return codes

    def truncate(self, last: int) -> None:
        """Forget the names with later codes."""
        for name in self.names.take(self.names.codes(after=last)) if self.listed > last else ():
            self.pop(name, None)
        self.names.truncate(last)
        self.listed = min(self.listed, last)
        if self.first_object > last:
            self.first_object = _NEVER


def _strings_at(texts: Texts, which: Int64Array, where: Where) -> list[str]:
    chosen = texts.take(which)
    try:
        return chosen.strings()
    except UnicodeError:
        raise InputError(f"{where(which[chosen.first_invalid()])}: is not UTF-8") from None


class Labels:
    """One space of labels: the vertices, say, or the ids of hyperedges.

    Python's objects are looked up in a dict, and many strings at once by their bytes, in a
    `TextIndex`. Every name is in at least one of the two, and each learns of the other's names
    only when it is asked.
    """

    _LEAST, _STOP = RESERVED_STOP, _INT64_STOP  # of the integers that are no names

    def __init__(self, team: Team | None = None) -> None:
        self._team = team or Team(1)
        self._codes, self._by_text = self._codes_of(NamesByCode(UNKNOWN)), TextIndex()

    def _codes_of(self, names: NamesByCode) -> _Codes:
        return _Codes(names, self._LEAST, self._STOP)

    @property
    def has_names(self) -> bool:
        return self._codes.names.last != UNKNOWN

    @property
    def needs_decoding(self) -> bool:
        """Whether some code may not be its own label."""
        return self._codes.names.last != UNKNOWN

    def encode(self, labels: Uncoded, where: Where, add: bool) -> Int64Array:
        """The code of each label. Without `add`, a new name's is `UNKNOWN`."""
        if isinstance(labels, np.ndarray):
            if not (len(labels) and (add or self.has_names)):  # no code is in use that is a name's
                return labels
            if bounds(labels, self._team.size)[0] >= RESERVED_STOP:
                return labels
            labels = labels.tolist()
        if isinstance(labels, Texts):
            return self._encode_texts(labels, where, add)
        if len(labels) < FEWEST_TEXTS:
            return self._encode_objects(labels, where, add)
        codes = np.empty(len(labels), np.int64)
        for start in range(0, len(labels), _PIECE):
            piece, where_in_piece = labels[start : start + _PIECE], _shifted(where, start)
            # While a dict stays in the cache, it is faster than getting at a list's bytes.
            is_crowded = max(len(self._codes), self._by_text.count) > CACHED_NAMES
            if is_crowded and (texts := Texts.of_strings(piece)):
                codes[start : start + _PIECE] = self._encode_texts(texts, where_in_piece, add)
            else:
                codes[start : start + _PIECE] = self._encode_objects(piece, where_in_piece, add)
        return codes

    def encode_ends(self, labels: Uncoded, where: Where, add: bool) -> Int64Array:
        """`encode` for a graph's edges, by their ends two by two."""
        return self.encode(labels, where, add)

    def _encode_texts(self, texts: Texts, where: Where, add: bool) -> Int64Array:
        return (self._add_texts if add else self._find_texts)(texts, where)

    def _encode_objects(self, labels: list[Any], where: Where, add: bool) -> Int64Array:
        self._codes.catch_up()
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

    def _add_texts(self, texts: Texts, where: Where) -> Int64Array:
        def codes_of(firsts: Int64Array) -> Int64Array:
            return self._codes.add_unlisted(_strings_at(texts, firsts, where))

        with self.tentatively():  # or a failure could leave a name in neither index
            return self._by_text.intern(texts, codes_of, self._team.size)

    def _find_texts(self, texts: Texts, where: Where) -> Int64Array:
        threads = self._team.size
        codes, missing = self._by_text.find(texts, threads)
        if len(missing):
            codes[missing] = self._codes.of_listed(_strings_at(texts, missing, where))
            listed = missing[codes[missing] != UNKNOWN]
            if len(listed):
                with HeldSignals(is_abortable=False):  # a query has not held them back
                    self._by_text.intern(texts.take(listed), codes[listed].take, threads)
        return codes

    def known_codes(self, labels: list[Any]) -> Int64Array | None:
        """Quickly, if all are plain integers or strings that have a code."""
        codes, known, least, stop = [], self._codes, self._LEAST, self._STOP
        for label in labels:
            if type(label) in _INTEGERS and least <= label < stop:
                codes.append(label)
            elif type(label) is str and label in known:
                codes.append(known[label])
            elif type(label) is str and known.listed < known.names.last:
                known.catch_up()
                return Labels.known_codes(self, labels)
            else:
                return None
        return np.array(codes, np.int64)

    def plain_code(self, label: Any) -> int | None:
        """`known_codes` for one label."""
        if type(label) is int and RESERVED_STOP <= label < _INT64_STOP:
            return label
        if type(label) is str and label in self._codes:
            return self._codes[label]
        codes = self.known_codes([label])
        return None if codes is None else codes.item()

    def label_of(self, code: int) -> Any:
        return code if code >= RESERVED_STOP else self.decode(np.array([code])).tolist()[0]

    def decode(self, codes: Int64Array) -> Array:
        """As int64 until a label that is none has been added, and as objects from then on."""
        if self._codes.names.last == UNKNOWN:
            return codes
        labels = self._codes.names.take(codes)
        return labels.astype(np.int64) if self._codes.first_object == _NEVER else labels

    def decode_edges(self, ends: Int64Array) -> Array:
        """`decode` for a graph's edges, from their ends two by two to the shape `(k, 2)`."""
        return self.decode(ends).reshape(-1, 2)

    def decode_arcs(self, ends: Int64Array) -> Array:
        """As `decode_edges`, but each keeps its direction."""
        return self.with_sides(self.decode(ends).reshape(-1, 2), ends[::2])

    def with_sides(self, rows: Array, codes: Int64Array) -> Array:
        """If there are two sides, add a last column with the side of each of these vertices."""
        return rows

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """If the block raises, forget the names that were added in it."""
        last, texts = self._codes.names.last, self._by_text.count
        try:
            yield
        except BaseException:
            self._by_text.truncate(texts)
            self._codes.truncate(last)
            raise

    def keep_only(self, codes: Int64Array) -> None:
        """Forget the names that are no longer in use."""
        if not self.has_names:
            return
        old, known = self._codes, self._codes.names.codes(after=UNKNOWN)
        kept = known[np.isin(known, codes[codes < RESERVED_STOP])]
        if len(kept) == len(known):
            return
        names = old.names.take(kept)
        new = self._codes_of(NamesByCode(old.names.last, kept, names))
        new.listed, new.first_object = old.listed, old.first_object
        listed = kept.searchsorted(old.listed, "right")
        new.update(zip(names[:listed].tolist(), kept[:listed].tolist(), strict=True))
        self._by_text.keep_only(lambda values: np.isin(values, kept))
        self._codes = new

    def _start_with(
        self, codes: Int64Array, names: list[Any], last: int, are_objects: bool
    ) -> None:
        order = codes.argsort()
        objects = np.fromiter(names, object, len(names))
        new = self._codes_of(NamesByCode(last, codes[order], objects[order]))
        new.catch_up()
        new.first_object = last if are_objects else _NEVER
        self._codes, self._by_text = new, TextIndex()

    def snapshot(self) -> Snapshot:
        names = self._codes.names
        codes = names.codes(after=UNKNOWN)
        return {
            "codes": codes,
            "names": names.take(codes).tolist(),
            "issued": names.last - UNKNOWN,
            "are_objects": self._codes.first_object != _NEVER,
        }

    def restore(self, saved: SnapshotReader, in_use: Int64Array) -> None:
        last = UNKNOWN + saved.integer("issued", most=(RESERVED_STOP - UNKNOWN) // 2)
        names, are_objects = saved.value("names", list), saved.value("are_objects", bool)
        codes = saved.array("codes", np.int64, len(names), (UNKNOWN + 1, last))
        try:
            self._start_with(codes, names, last, are_objects)
        except TypeError:
            saved.check(False, "names", "are not hashable")
        saved.check(len(self._codes) == len(names), "names", "repeat")
        saved.check(are_objects or all(map(_is_int64, names)), "names", "are no integers")
        saved.check(
            np.isin(in_use[in_use < RESERVED_STOP], codes).all(), "codes", "lack one in use"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"_team": self._team, **self.snapshot()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._team = state["_team"]
        if (old := state.get("_codes")) is None:
            last = UNKNOWN + state["issued"]
            self._start_with(state["codes"], state["names"], last, state["are_objects"])
        else:  # the first release pickled its dict, with these attributes
            codes = np.fromiter(old.values(), np.int64, len(old))
            self._start_with(codes, list(old), old.last, old.first_object != _NEVER)
