"""The owner of a table from texts to integers, which grows it and asks for what it lacks."""

import os
from collections.abc import Callable

import numpy as np

from batchdyn._core.names.texts import Texts
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int64Array, UInt32Array
from batchdyn_kernels.primitives.text_table import (
    CELL,
    LONGEST_SHORT,
    NO_VALUE,
    VACANT,
    TextTable,
    add_texts,
    find_texts,
    move_texts,
)
from batchdyn_kernels.runtime.words import WORD_BYTES

# New texts are added on one thread. In pieces of this size, most repeats within a large batch are
# found on all threads instead.
PIECE = 1 << 17
# Texts are added as many at a time as there is room for. This many pay for the calls.
LEAST_ROOM = 1 << 11
# A fuller table mispredicts more branches in its probes, and an emptier one is no faster.
_CELLS_PER_KEY = 1.6
_GROWTH = 2
_MOST_KEYS = (1 << 31) - 1  # a hash picks one of at most 2**32 cells


def _new_table(keys: int, words: int, secret: int) -> TextTable:
    cells = np.zeros(int(_CELLS_PER_KEY * keys) + 2, CELL)
    return TextTable(cells, np.empty(words, np.int64), np.empty(keys, np.uint32), secret)


def _record_words(lengths: Int64Array) -> int:
    return int((1 + -(-lengths[lengths > LONGEST_SHORT] // WORD_BYTES)).sum())


class TextIndex:
    """Remembers an integer for each text. Nothing that it returns depends on its hashes."""

    def __init__(self) -> None:
        self._table = _new_table(0, 0, int.from_bytes(os.urandom(WORD_BYTES), signed=True) | 1)
        self.count = 0
        self._end = 0  # of the records

    def find(self, texts: Texts, threads: int) -> tuple[Int64Array, Int64Array]:
        """Each text's value or `NO_VALUE`, and which texts have none."""
        values, found = find_texts(self._table, texts.spans, threads)
        return values, NO_INTEGERS if found == len(texts) else np.flatnonzero(values == NO_VALUE)

    def intern(
        self, texts: Texts, values_of: Callable[[Int64Array], Int64Array], threads: int
    ) -> Int64Array:
        """Each text's value. `values_of` is told where the new ones first appear, in order."""
        pieces = []
        for start in range(0, len(texts), PIECE):
            values, missing = self.find(texts.take(slice(start, start + PIECE)), threads)
            while len(missing):
                room = self._room_for(len(missing))
                values[missing[:room]] = self._add(texts, start + missing[:room], values_of)
                missing = missing[room:]
            pieces.append(values)
        return pieces[0] if len(pieces) == 1 else np.concatenate([NO_INTEGERS, *pieces])

    def _room_for(self, wanted: int) -> int:
        """For how many more keys there is room, which is perhaps fewer than are wanted."""
        if len(self._table.cell_of) - self.count < min(wanted, LEAST_ROOM):
            if self.count + LEAST_ROOM > _MOST_KEYS:
                raise MemoryError(f"a table holds at most {_MOST_KEYS:,} names")
            self._move(self._table.cell_of[: self.count], len(self._table.records))
        return len(self._table.cell_of) - self.count

    def _move(self, positions: UInt32Array, words: int) -> None:
        """Go on in a new table, with the keys of these cells and room for more."""
        keys = min(_GROWTH * len(positions) + LEAST_ROOM, _MOST_KEYS)
        table = _new_table(keys, words, self._table.secret)
        end = move_texts(self._table, positions, table)
        self._table, self.count, self._end = table, len(positions), end

    def _add(
        self, texts: Texts, which: Int64Array, values_of: Callable[[Int64Array], Int64Array]
    ) -> Int64Array:
        new, count = texts.take(which), self.count
        if (words := self._end + _record_words(new.lengths())) > len(self._table.records):
            records = np.empty(_GROWTH * words, np.int64)
            records[: self._end] = self._table.records[: self._end]
            self._table = self._table._replace(records=records)
        table, (positions, firsts) = self._table, np.empty((2, len(new)), np.int64)
        self.count, self._end = add_texts(table, new.spans, count, self._end, positions, firsts)
        try:
            firsts = firsts[: self.count - count]
            table.cells["value"][positions[firsts]] = values_of(which[firsts])
        except BaseException:
            self.truncate(count)
            raise
        return table.cells["value"][positions]

    def keep_only(self, is_wanted: Callable[[Int64Array], BoolArray]) -> None:
        """Forget the texts whose values are not wanted. If it raises, nothing has changed."""
        if self.count:
            cells, positions = self._table.cells, self._table.cell_of[: self.count]
            positions = positions[is_wanted(cells["value"][positions])]
            tails = cells["tail"][positions] if self._end else NO_INTEGERS
            self._move(positions, _record_words(self._table.records[~tails[tails < 0]]))

    def truncate(self, count: int) -> None:
        """Forget all but the first texts. No probe for one of those passes a later one's cell."""
        tails, positions = self._table.cells["tail"], self._table.cell_of[count : self.count]
        last = tails[positions]
        end = int((~last[last < 0]).min(initial=self._end))
        tails[positions] = VACANT
        self.count, self._end = count, end
