"""Where a cover's elements are kept.

The algorithms see an ordinary hypergraph: each element with the sets that may be chosen. A required
set is the only one of a *demand*, an element that the caller never sees. An element that has a
forbidden set, or no set at all, has its true row on the *shelf*. If none of its sets may be chosen,
it is only there.
"""

from typing import NamedTuple, Self

import numpy as np

from batchdyn._core.labels import RESERVED_STOP, UNNAMED_START
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import (
    GENEROUS_GROWTH,
    Hyperedges,
    HyperedgeStore,
    Mark,
    Renumbering,
    grown,
    key_table,
)
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Int64Array
from batchdyn_kernels.runtime.threads import Team

# A code that no set has. On the shelf, it is in the rows of the elements that cannot be covered.
NOWHERE = RESERVED_STOP - 1
# Leaves room for the ids of demands, which are their dates counted from `UNNAMED_START`.
_LAST_DATE = 1 << 45


def are_hidden(codes: Int64Array) -> BoolArray:
    """Whether each is the id of a demand, or `NOWHERE`."""
    return (codes >= UNNAMED_START) & (codes < RESERVED_STOP)


class Dated(NamedTuple):
    elements: Hyperedges
    dates: Int64Array


class DatedStore(HyperedgeStore):
    """An element whose sets change gets a new slot, and keeps its *date*: its place by age.

    Slots count up, so only the dates up to the last such change need to be written down.
    """

    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self._dates, self._dated = NO_INTEGERS, 0
        self._offset = 0  # a later slot's date is its number plus this

    @property
    def next_date(self) -> int:
        return self.table.used + self._offset

    def dates_of(self, slots: Int64Array) -> Int64Array:
        dates, is_dated = slots + self._offset, slots < self._dated
        dates[is_dated] = self._dates[slots[is_dated]]
        return dates

    def date_newest(self, dates: Int64Array, next_date: int) -> None:
        """Give dates to the last slots. No other slot's changes, even if it raises."""
        used = self.table.used
        if used > len(self._dates):
            self._dates = grown(self._dates[: self._dated], GENEROUS_GROWTH * used, self.team.size)
        first = used - len(dates)
        self._dates[self._dated : first] = np.arange(self._dated, first) + self._offset
        self._dates[first:used] = dates
        self._dated, self._offset = used, next_date - used

    @property
    def has_dates(self) -> bool:
        return bool(self._dated or self._offset)

    def _copied(self, slots: Int64Array, pins: int) -> Self:
        store = super()._copied(slots, pins)
        if self.has_dates:
            store.date_newest(self.dates_of(slots), self.next_date)
        return store

    def snapshot(self) -> Snapshot:
        dates = {"values": self._dates[: self._dated].copy(), "next": self.next_date}
        return super().snapshot() | {"dates": dates if self.has_dates else None}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        if "dates" in saved:
            part = saved.part("dates")
            next_date = part.integer("next", most=_LAST_DATE)
            self._dates = part.array("values", np.int64, within=(0, next_date - 1)).copy()
            self._dated, self._offset = len(self._dates), next_date - self.table.used
            part.check(self._dated <= self.table.used, "values", "has the wrong length")


class ElementStore(DatedStore):
    """The shelf goes wherever this store does: into a move, a snapshot, or back after a failure."""

    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self.shelf = DatedStore(team)
        self.num_uncovered = 0

    def _count_uncovered(self, shelved: Int64Array) -> int:
        return int(np.count_nonzero(self.shelf.rows_of(shelved).values == NOWHERE))

    def reshelve(self, gone: Int64Array, new: Dated, next_date: int) -> None:
        self.num_uncovered -= self._count_uncovered(self.shelf.delete(gone)[0])
        if len(new.dates):
            self.num_uncovered += self._count_uncovered(self.shelf.insert(new.elements))
            self.shelf.date_newest(new.dates, next_date)

    def _take_shelf(self, shelf: DatedStore) -> None:
        self.shelf = shelf
        self.num_uncovered = self._count_uncovered(shelf.live_slots())

    def mark(self) -> Mark:
        self._shelf_mark = self.shelf.mark()
        return super().mark()

    def as_it_was(self, mark: Mark) -> Renumbering:
        moved = super().as_it_was(mark)
        if self._shelf_mark.slots:
            moved.store._take_shelf(self.shelf.as_it_was(self._shelf_mark).store)
        return moved

    def compacted(self) -> Renumbering:
        moved = super().compacted()
        if self.shelf.slots_given:
            moved.store._take_shelf(self.shelf.compacted().store)
        return moved

    @property
    def is_wasteful(self) -> bool:
        """The two move together, so the waste must pay for both."""
        shelf = self.shelf
        if not shelf.slots_given:
            return super().is_wasteful
        dead, live = self.dead_pins + shelf.dead_pins, self.pins + shelf.pins
        return dead > key_table.DEAD_PER_LIVE * live + key_table.DEAD_ALLOWANCE

    def snapshot(self) -> Snapshot:
        shelf = self.shelf.snapshot() if self.shelf.slots_given else None
        return super().snapshot() | {"shelf": shelf}

    def restore(self, saved: SnapshotReader) -> None:
        super().restore(saved)
        if "shelf" in saved:
            self.shelf.restore(saved.part("shelf"))
            self._take_shelf(self.shelf)
