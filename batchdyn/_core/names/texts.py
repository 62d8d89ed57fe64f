"""Many strings in one buffer, with no Python object for each."""

from typing import Self

import numpy as np

from batchdyn_kernels.arrays import ByteArray, Int64Array
from batchdyn_kernels.primitives.text_table import PADDING, Spans, join_texts

# Fewer names go through a dict. That takes about as long as calling kernels, and compiles none.
FEWEST_TEXTS = 1 << 10
# The bytes of a longer Python string take more time than a dict does, which reuses its hash.
_LONGEST_MEAN = 128
# A Python string may hold surrogates, which are no UTF-8.
_ERRORS = "surrogatepass"
# In UTF-8, these two bits mark a byte that starts no character.
_MARK_BITS, _CONTINUATION = 0xC0, 0x80


class Texts:
    """A flat run of strings in UTF-8. If they are a table's cells, they come row by row."""

    def __init__(self, spans: Spans, shape: tuple[int, ...] | None = None) -> None:
        """The spans must lie within their text, before its padding."""
        self.spans, self.shape = spans, shape or spans.starts.shape
        self.ndim = len(self.shape)

    @classmethod
    def within(cls, parts: list[ByteArray], starts: Int64Array, stops: Int64Array) -> Self:
        """In a copy of these parts, one after another."""
        text = np.concatenate([*parts, np.zeros(PADDING, np.uint8)])
        return cls(Spans(text, starts.ravel(), stops.ravel()), starts.shape)

    @classmethod
    def side_by_side(cls, columns: list[tuple[ByteArray, Int64Array]]) -> Self:
        """Copy columns of one length: each one's bytes, and offsets that ascend within those."""
        shape = len(columns[0][1]) - 1, len(columns)
        starts, stops = np.empty(shape, np.int64), np.empty(shape, np.int64)
        parts, end = [], 0
        for place, (text, offsets) in enumerate(columns):
            parts.append(text[offsets[0] : offsets[-1]])
            np.add(offsets[:-1], end - offsets[0], out=starts[:, place])
            np.add(offsets[1:], end - offsets[0], out=stops[:, place])
            end += len(parts[-1])
        return cls.within(parts, starts, stops)

    @classmethod
    def of_strings(cls, labels: list[str]) -> Self | None:
        """`None` unless all are plain strings, and short on the whole."""
        if type(labels[0]) is not str or list(map(type, labels)).count(str) < len(labels):
            return None
        offsets = np.zeros(len(labels) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, labels), np.int64, len(labels)), out=offsets[1:])
        if offsets[-1] > _LONGEST_MEAN * len(labels):
            return None
        text = np.frombuffer("".join(labels).encode(errors=_ERRORS), np.uint8)
        if len(text) > offsets[-1]:  # the offsets count characters
            characters = np.flatnonzero(text & _MARK_BITS != _CONTINUATION)
            offsets = np.append(characters, len(text))[offsets]
        return cls.within([text], offsets[:-1], offsets[1:])

    def __len__(self) -> int:
        return len(self.spans.starts)

    def __getitem__(self, index: int) -> str:
        text, starts, stops = self.spans
        return text[starts[index] : stops[index]].tobytes().decode(errors=_ERRORS)

    def take(self, which: Int64Array | slice) -> "Texts":
        text, starts, stops = self.spans
        return Texts(Spans(text, starts[which], stops[which]))

    def lengths(self) -> Int64Array:
        """In bytes."""
        return self.spans.stops - self.spans.starts

    def strings(self) -> list[str]:
        """Raises `UnicodeError` if one is no UTF-8."""
        joined = np.zeros(self.lengths().sum() + len(self), np.uint8)
        join_texts(self.spans, joined)
        strings = str(joined.data, "utf-8", _ERRORS).split("\0")
        strings.pop()
        # There are too many if one holds the separator.
        return strings if len(strings) == len(self) else [self[i] for i in range(len(self))]

    def first_invalid(self) -> int:
        """The first that is no UTF-8, once `strings` has raised."""
        for index in range(len(self)):
            try:
                self[index]
            except UnicodeError:
                break
        return index
