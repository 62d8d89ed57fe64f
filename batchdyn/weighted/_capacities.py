"""How many edges each vertex may be matched by. A vertex has its capacity with or without edges."""

import numpy as np

from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import KeyTable, generous, grown
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.runtime.threads import Team
from batchdyn_kernels.weighted.state import MOST_CAPACITY


class Capacities:
    """By the vertices' codes: one for each side, and a table of the exceptions."""

    def __init__(self, team: Team, left: int = 1, right: int = 1) -> None:
        self._team, self._usual = team, np.array([left, right], np.int64)
        self._table, self._own = KeyTable(team), np.zeros(0, np.int64)

    def of(self, codes: Int64Array) -> Int64Array:
        capacities = self._usual[codes & RIGHT]
        if self._table.used:
            slots = self._table.find(codes)
            capacities[slots != ABSENT] = self._own[slots[slots != ABSENT]]
        return capacities

    def slots_for(self, codes: Int64Array) -> Int64Array:
        """Prepare `assign`, which then cannot fail. This changes no capacity."""
        table, before = self._table, self.of(codes)
        if table.used + len(codes) > len(self._own):
            self._own = grown(self._own, generous(table.used + len(codes)), self._team.size)
        slots = table.intern(codes)
        self._own[slots] = before
        return slots

    def assign(self, slots: Int64Array, capacities: Int64Array) -> None:
        self._own[slots] = capacities

    def exceptions(self) -> tuple[Int64Array, Int64Array]:
        """The codes of the vertices that differ from their side, and their capacities."""
        codes, own = self._table.arrays.keys[: self._table.used], self._own[: self._table.used]
        differs = own != self._usual[codes & RIGHT]
        return codes[differs], own[differs]

    def keep_only(self, codes: Int64Array, capacities: Int64Array) -> None:
        table = KeyTable(self._team)
        table.restore(codes, np.zeros(len(codes), np.int8))
        self._table, self._own = table, capacities

    def snapshot(self) -> Snapshot:
        codes, own = self.exceptions()
        return {"usual": self._usual.copy(), "codes": codes, "own": own}

    def restore(self, saved: SnapshotReader, bipartite: bool) -> None:
        self._usual = saved.array("usual", np.int64, 2, (0, MOST_CAPACITY)).copy()
        saved.check(bipartite or self._usual[0] == self._usual[1], "usual", "differ on one side")
        codes = saved.array("codes", np.int64)
        self.keep_only(codes, saved.array("own", np.int64, len(codes), (0, MOST_CAPACITY)).copy())
