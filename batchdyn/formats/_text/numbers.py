"""A whole file of numbers, which knows each one's line."""

from collections import Counter
from collections.abc import Callable
from itertools import islice

import numpy as np

from batchdyn._core import MAX_COST, InputError
from batchdyn.formats._text.source import TextSource
from batchdyn.formats._text.table import read_tables
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Float64Array, Int64Array
from batchdyn_kernels.formats.numbers import INTEGER, NUMBER
from batchdyn_kernels.graph.rows import Rows

# A few words in a chunk, such as `NA`, get errors that say what they stand for.
MOST_WORDS = 3


def _as_float(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def spans(starts: Int64Array, sizes: Int64Array) -> Rows:
    """Row i counts up from `starts[i]`, for `sizes[i]` places."""
    offsets = np.append(0, np.cumsum(sizes))
    return Rows(offsets, np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1]))


class Numbers:
    """A number is known by its *place*: the count of those before it."""

    def __init__(
        self,
        source: TextSource,
        delimiter: int,
        clean: Callable[[bytes], bytes] | None = None,
        chunks: int | None = None,
    ) -> None:
        self.source = source
        self.skipped: Counter[str] = Counter()
        values, widths, lines, comments, places = ([NO_INTEGERS] for _ in range(5))
        self._other_texts: list[bytes] = []
        count = 0
        for table in islice(read_tables(source, delimiter, self.skipped, clean), chunks):
            kinds = table.fields.kinds
            others = np.flatnonzero(kinds != INTEGER)
            if np.count_nonzero(kinds[others] != NUMBER) > MOST_WORDS:
                table.refuse(others, kinds[others] != NUMBER, "is not a number")
            self._other_texts += table.texts(others)
            places.append(count + others)
            values.append(table.fields.values.copy())
            widths.append(table.widths)
            lines.append(table.line_numbers)
            comments.append(self.skipped["comment"] - table.totals.comments + table.fields.comments)
            count += len(kinds)
        self.values, self.widths, self._lines, self._others = map(
            np.concatenate, (values, widths, lines, places)
        )
        self.lines_without_comments = self._lines - np.concatenate(comments)  # by row
        self.offsets = np.append(0, np.cumsum(self.widths))

    def error(self, place: int, fault: str) -> InputError:
        """A place past the end is on the last line."""
        row = min(int(self.offsets.searchsorted(place, "right")), len(self._lines)) - 1
        line = self._lines[row] if row >= 0 else 1
        return InputError(f"{self.source.name}, line {line}: {fault}")

    def refuse(self, places: Int64Array, is_bad: BoolArray, fault: str) -> None:
        """`fault` goes on from the number."""
        if is_bad.any():
            place = int(places[is_bad.argmax()])
            shown = str(self.values[place])
            for other in np.flatnonzero(self._others == place).tolist():
                shown = repr(self._other_texts[other][:40].decode(errors="replace"))
            raise self.error(place, f"{shown} {fault}")

    def integers(self, places: Int64Array) -> Int64Array:
        if len(self._others):
            is_bad = np.isin(places, self._others)
            self.refuse(places, is_bad, "is not a whole number that fits in 64 bits")
        return self.values[places]

    def ids(self, places: Int64Array, count: int, noun: str) -> Int64Array:
        ids = self.integers(places)
        fault = f"is no {noun}: by the header, they run from 1 to {count}"
        self.refuse(places, (ids < 1) | (ids > count), fault)
        return ids

    def id_rows(self, places: Rows, count: int, noun: str) -> Rows:
        return Rows(places.offsets, self.ids(places.values, count, noun))

    def floats(self, places: Int64Array) -> Float64Array:
        """NaN for a word."""
        values = self.values[places].astype(np.float64)
        _, mine, theirs = np.intersect1d(places, self._others, True, return_indices=True)
        values[mine] = [_as_float(self._other_texts[index]) for index in theirs.tolist()]
        return values

    def costs(self, places: Int64Array) -> Float64Array:
        """Of the sets 1, 2, 3, ..., by set."""
        costs = self.floats(places)
        is_bad = ~((costs >= 0) & (costs <= MAX_COST))
        if is_bad.any():
            fault = f"is the cost of set {is_bad.argmax() + 1}, but not from 0 to {MAX_COST:g}"
            self.refuse(places, is_bad, fault)
        return np.append(0, costs)

    def header(self, expected: str, widths: tuple[int, ...] = (2,)) -> list[int]:
        """The counts in the first row."""
        if not len(self.widths) or self.widths[0] not in widths:
            raise self.error(0, f"expected the header `{expected}`")
        return self.counts(self.widths[0])

    def counts(self, first: int) -> list[int]:
        """The first numbers."""
        places = np.arange(first)
        self.refuse(places, self.integers(places) < 0, "is no count")
        return self.values[places].tolist()

    def require_rows(self, count: int) -> None:
        """After the header."""
        found = len(self.widths) - 1
        if found != count:
            raise self.error(
                self.offsets[min(found, count + 1)],
                f"the header calls for {count:,} rows after it, but there are {found:,}",
            )

    def require_width(self, rows: slice, width: int, expected: str) -> None:
        is_bad = self.widths[rows] != width
        if is_bad.any():
            row = (rows.start or 0) + int(is_bad.argmax())
            found = f"but found {self.widths[row]} number(s)"
            raise self.error(self.offsets[row], f"expected {expected}, {found}")

    def places_of(self, rows: slice, skip: int = 0) -> Rows:
        """The places in some rows, without the first `skip` of each."""
        return spans(self.offsets[:-1][rows] + skip, self.widths[rows] - skip)

    def walk(self, start: int, count: int, lead: int) -> list[int]:
        """Over up to `count` records of `lead` numbers, a length, and a list that long.

        Return the places of the lengths, and then where the next would be. Lines may wrap anywhere.
        """
        places, total = [start + lead], len(self.values)
        while len(places) <= count and places[-1] < total:
            if (length := self.values.item(places[-1])) < 0:
                break
            places.append(places[-1] + 1 + length + lead)
        return places

    def counted_lists(self, start: int, count: int, lead: int, noun: str) -> Int64Array:
        """The places of the lengths, if `walk` takes just `count` records to reach the end."""
        (*places, place), total = self.walk(start, count, lead), len(self.values)
        lengths = np.array(places, np.int64)
        self.integers(lengths)
        if len(places) < count and place < total:
            raise self.error(place, f"{self.values[place]} is no count")
        if len(places) < count or place - lead > total:
            whole = len(places) - (bool(places) and place - lead > total)
            raise self.error(total, f"ends after {whole:,} of the header's {count:,} {noun}s")
        if place - lead < total:
            raise self.error(place - lead, f"goes on after the header's {count:,} {noun}s")
        return lengths
