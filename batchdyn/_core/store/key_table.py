"""The owner of a hash table's arrays, which grows them."""

from typing import Any

import numpy as np

from batchdyn._core.errors import require
from batchdyn._core.store.growth import generous, grown, map_ahead, map_pages, zeros
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.primitives import hash_table
from batchdyn_kernels.primitives.elementwise import differs, take_into
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    DEAD,
    LIVE,
    MAX_SLOTS,
    REVIVALS,
    USED,
    Table,
)
from batchdyn_kernels.primitives.pack import nonzero, pack
from batchdyn_kernels.primitives.semisort import first_occurrences, remove_duplicates
from batchdyn_kernels.runtime.parallel import GRAIN
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.runtime.undispatched import Undispatched

# A full table leaves three cells in eight vacant, which keeps probes within a cache line or two.
_CELLS_PER_SLOT = 1.6
# With less than 1, a table that is rebuilt on time never outgrows twice its live keys.
DEAD_PER_LIVE = 0.75
# A small table is not worth rebuilding.
DEAD_ALLOWANCE = 4096
NO_DELETION: tuple[Int64Array, Int8Array] = NO_INTEGERS, np.empty(0, np.int8)


_find_one = Undispatched(hash_table.find_one)


def _counter(place: int) -> Any:
    return property(
        lambda table: table._counted[place],
        lambda table, count: table._counted.__setitem__(place, count),
    )


class KeyTable:
    """Gives each int64 key a slot and an int8 tag. Slots count up, and none is used twice."""

    used, live = _counter(USED), _counter(LIVE)
    revivals = _counter(REVIVALS)  # goes up whenever a deleted key may have come back

    def __init__(self, team: Team) -> None:
        self._team = team
        self.arrays = Table(np.zeros(1, np.uint32), 0, NO_INTEGERS, np.empty(0, np.int8))
        self.capacity = 0
        self.counters = np.zeros(3, np.int64)  # in an array, so that a kernel can move them
        self._counted = self.counters.data  # which Python reads faster
        self.last_deletion = NO_DELETION  # slots, some perhaps `ABSENT`, and their former tags

    def __getstate__(self) -> dict[str, Any]:
        """A `HashTable`'s pickle holds this, with the counters as plain attributes."""
        state = {name: each for name, each in vars(self).items() if "count" not in name}
        return state | {name: getattr(self, name) for name in ("used", "live", "revivals")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        KeyTable.__init__(self, state["_team"])
        for name, each in state.items():
            setattr(self, name, each)

    @property
    def is_wasteful(self) -> bool:
        """Whether enough slots are dead to pay for moving the live keys to a new table."""
        return self.used - self.live > DEAD_PER_LIVE * self.live + DEAD_ALLOWANCE

    def reserve(self, extra: int) -> None:
        needed, threads = self.used + extra, self._team.size
        if needed <= self.capacity:
            return
        if needed > MAX_SLOTS:
            raise MemoryError(f"a table holds at most {MAX_SLOTS:,} keys")
        capacity = min(max(2 * (self.live + extra), needed * 5 // 4), MAX_SLOTS)
        keys, tags = self.arrays.keys, self.arrays.tags
        if capacity > len(keys):
            keys = grown(keys[: self.used], generous(needed), threads)
            tags = grown(tags[: self.used], generous(needed), threads)
        cells = zeros(int(capacity * _CELLS_PER_SLOT) + 1, np.uint32)
        self.arrays = Table(cells, (1 << capacity.bit_length()) - 1, keys, tags)
        self.capacity = capacity
        self.revivals += 1  # the new cells do not know the deleted keys
        # Only now, so that the new cells take the memory of the old.
        map_pages(cells, threads)
        if self.used:
            hash_table.rehash(self.arrays, self.used, threads)

    def rehash(self) -> None:
        """The keys have been moved to other slots."""
        self.arrays.cells.fill(0)
        hash_table.rehash(self.arrays, self.used, self._team.size)

    def drop_cells(self) -> None:
        """Save memory once only the keys and tags are still needed, by slot."""
        self.arrays = self.arrays._replace(cells=np.zeros(1, np.uint32))

    def compacted(self, live: Int64Array) -> "KeyTable":
        """A table whose slot i has the key and the tag of slot `live[i]`. Uses this one up."""
        table, threads = KeyTable(self._team), self._team.size
        self.drop_cells()
        table.reserve(len(live))
        take_into(self.arrays.keys, live, table.arrays.keys, threads)
        take_into(self.arrays.tags, live, table.arrays.tags, threads)
        table.used = table.live = len(live)
        hash_table.rehash(table.arrays, table.used, threads)
        return table

    def find(self, keys: Int64Array) -> Int64Array:
        """Each key's slot, or `ABSENT`."""
        return hash_table.find(self.arrays, keys, self._team.size)[0]

    def slot_of(self, key: int) -> int:
        """`find` for a single key, quickly."""
        return _find_one.call(self.arrays, key)

    def insert(self, keys: Int64Array) -> Int64Array:
        """Return the slots of the keys that are new. The i-th key's is `used + i`."""
        self.reserve(len(keys))
        map_ahead(self.arrays.keys, self.used, self.used + len(keys), self._team.size)
        slots, revived = hash_table.insert(self.arrays, keys, self.used, self._team.size)
        self.revivals += revived
        self.used += len(keys)
        self.live += len(slots)
        return slots

    def intern(self, keys: Int64Array) -> Int64Array:
        """Each key's slot, new if need be. New keys get the next slots, as they first appear."""
        threads = self._team.size
        if len(keys) < 2 * GRAIN:
            self.reserve(len(keys))
            slots, used = hash_table.find_or_insert_serially(self.arrays, keys, self.used)
            self.live += used - self.used
            self.used = used
            return slots
        slots, found = hash_table.find(self.arrays, keys, threads)
        if found == len(keys):
            return slots
        self.insert(
            remove_duplicates(pack(keys, ~differs(slots, ABSENT, threads), threads), threads)
        )
        return self.find(keys)

    def delete(self, keys: Int64Array) -> tuple[Int64Array, Int8Array]:
        """Return the slots and last tags of the keys that were present, once each."""
        threads = self._team.size
        slots, tags, deleted = hash_table.delete(self.arrays, keys, threads)
        self.last_deletion = slots, tags
        self.live -= deleted
        if deleted == len(keys):
            return slots, tags
        kept = differs(slots, ABSENT, threads)
        if np.count_nonzero(kept) > deleted:
            kept &= first_occurrences(slots, threads)
        return pack(slots, kept, threads), pack(tags, kept, threads)

    def live_slots(self) -> Int64Array:
        threads = self._team.size
        return nonzero(differs(self.arrays.tags[: self.used], DEAD, threads), threads)

    def slots_before(self, used: int) -> Int64Array:
        """The live slots as they were with so many in use, before `last_deletion`."""
        was_live, (deleted, _) = self.arrays.tags[:used] != DEAD, self.last_deletion
        was_live[deleted[deleted != ABSENT]] = True
        return np.flatnonzero(was_live)

    def restore_deleted_tags(self) -> None:
        """Those of `last_deletion`, for a copy of the table as it was. This one is then spoilt."""
        slots, tags = self.last_deletion
        self.arrays.tags[slots[slots != ABSENT]] = tags[slots != ABSENT]

    def restore(self, keys: Int64Array, tags: Int8Array) -> None:
        """Fill an empty table, by slot."""
        self.reserve(len(keys))
        self.arrays.keys[: len(keys)], self.arrays.tags[: len(keys)] = keys, tags
        self.used, self.live = len(keys), int(np.count_nonzero(tags != DEAD))
        # Equal keys would take quadratic time below.
        live = keys[tags != DEAD]
        require(first_occurrences(live, self._team.size).all(), "a key is in a table twice")
        hash_table.rehash(self.arrays, self.used, self._team.size)
