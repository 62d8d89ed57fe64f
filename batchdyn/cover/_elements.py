"""The elements as the caller knows them: without the demands, and with all of their sets."""

import numpy as np

from batchdyn._core.store import MAX_VERTICES
from batchdyn.cover._rows import joined, only_pins
from batchdyn.cover._store import NOWHERE, ElementStore, are_hidden
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.rows import Rows, take_rows
from batchdyn_kernels.primitives.hash_table import ABSENT

# Above every slot.
_SHELVED = MAX_VERTICES << 2


class Elements:
    """Answers as a store does. A shelved element's slot is that on the shelf, plus `_SHELVED`."""

    def __init__(self, store: ElementStore) -> None:
        self._store, self._shelf, self.team = store, store.shelf, store.team

    def check_room(self, edges: int, pins: int) -> None:
        self._store.check_room(edges, pins)
        self._shelf.check_room(edges, pins + edges)

    def find(self, ids: Int64Array) -> Int64Array:
        slots, shelved = self._store.find(ids), self._shelf.find(ids)
        slots[are_hidden(ids)] = ABSENT
        return np.where(shelved == ABSENT, slots, shelved + _SHELVED)

    def _by_part(self, query: str, slots: Int64Array) -> Int64Array:
        answers, is_shelved = np.empty_like(slots), slots >= _SHELVED
        answers[~is_shelved] = getattr(self._store, query)(slots[~is_shelved])
        answers[is_shelved] = getattr(self._shelf, query)(slots[is_shelved] - _SHELVED)
        return answers

    def keys_of(self, slots: Int64Array) -> Int64Array:
        return self._by_part("keys_of", slots)

    def dates_of(self, slots: Int64Array) -> Int64Array:
        return self._by_part("dates_of", slots)

    def oldest_first(self, slots: Int64Array) -> Int64Array:
        return slots[self.dates_of(slots).argsort(kind="stable")]

    def live_slots(self) -> Int64Array:
        slots = self._store.live_slots()
        slots = slots[self.find(self._store.keys_of(slots)) == slots]
        return self.oldest_first(np.append(slots, self._shelf.live_slots() + _SHELVED))

    def rows_of(self, slots: Int64Array) -> Rows:
        """An `ABSENT` element's row is empty."""
        is_shelved = slots >= _SHELVED
        is_plain = (slots != ABSENT) & ~is_shelved
        plain = self._store.rows_of(slots[is_plain])
        if is_plain.all():
            return plain
        shelved = self._shelf.rows_of(slots[is_shelved] - _SHELVED)
        empty = Rows(np.zeros(2, np.int64), plain.values[:0])
        rows = joined(plain, only_pins(shelved, shelved.values != NOWHERE), empty)
        count, order = len(plain.offsets) - 1, np.full(len(slots), len(rows.offsets) - 2)
        order[is_plain] = np.arange(count)
        order[is_shelved] = count + np.arange(len(shelved.offsets) - 1)
        return take_rows(*rows, order, self.team.size)

    def uncovered(self) -> Int64Array:
        """The slots of those that no allowed set holds, in any order."""
        marker = self._shelf.vertices.find(np.array([NOWHERE]))
        return self._shelf.slots_at(marker[marker != ABSENT])[1] + _SHELVED
