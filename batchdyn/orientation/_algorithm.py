"""What all orientations keep: each vertex's arcs, and each edge's direction in its tag."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from batchdyn._core import OrientationChanges, Seeds, require
from batchdyn._core.input import Batch, Input
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.solver import GraphAlgorithm
from batchdyn._core.store import Entries, Field, PairStore, Renumbering, generous, zeros
from batchdyn_kernels.arrays import NO_INTEGERS, Array, BoolArray, Int8Array, Int64Array
from batchdyn_kernels.graph.adjacency import Adjacency
from batchdyn_kernels.orientation import arcs, batches
from batchdyn_kernels.orientation.arcs import SIDE, Arcs
from batchdyn_kernels.primitives.elementwise import take
from batchdyn_kernels.primitives.semisort import first_occurrences


class Report(NamedTuple):
    """Each is its arcs' tails and heads, two by two."""

    added: Int64Array
    removed: Int64Array
    flipped: int  # so many at the start of both


def _keys(ends: Int64Array) -> Int64Array:
    return ends[::2] << 32 | ends[1::2]


class Orientation(GraphAlgorithm):
    is_optimal = False

    def __init__(
        self, store: PairStore, seeds: Seeds, fields: dict[str, Field] | None = None
    ) -> None:
        super().__init__(store, seeds, fields or {})

    def _reset(self) -> None:
        super()._reset()
        self._log = np.zeros(2, np.int32)

    def _fit(self) -> None:
        super()._fit()
        self._fit_log()

    def _fit_log(self, spare: int = 0) -> None:
        if (room := self.store.table.used + spare + 2) > len(self._log):
            log, count = zeros(generous(room), np.int32), 1 + self._log[0]
            log[:count] = self._log[:count]
            self._log = log

    @property
    def _arcs(self) -> Arcs:
        return Arcs(self.store.table.arrays.tags, self._log, self._tally)

    @property
    def out_lists(self) -> Adjacency:
        return self._graph

    @abstractmethod
    def _delete(self, pins: Int64Array) -> None:
        """The arcs that left by these pins."""

    @abstractmethod
    def _insert(self, edges: Int64Array) -> None:
        """Each is tagged to leave the end that the caller named first."""

    def begin(self, batch: Batch) -> None:
        super().begin(batch)
        self._gone = self._new = NO_INTEGERS
        self._given, table = batch.new, self.store.table
        self._first_new, self._revivals = table.used, table.revivals

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        self._gone = arcs.tail_pins(edges, tags, self._team.size)
        self._delete(self._gone)

    def insert(self, edges: Int64Array) -> None:
        store, ends, first = self.store, self._given, self._first_new
        if 2 * (store.table.used - first) < len(ends):  # loops get no slot
            ends = ends.reshape(-1, 2).compress(ends[::2] != ends[1::2], axis=0).ravel()
        tags, codes = store.table.arrays.tags, store.vertices.codes
        arcs.orient_as_given(store.graph.vertices, tags, codes, edges, ends, first, self._team.size)
        self._new, self._given = edges, None
        self._fit()
        self._insert(edges)

    def _are_among(self, keys: Int64Array, others: Int64Array) -> BoolArray:
        return ~first_occurrences(np.append(others, keys), self._team.size)[len(others) :]

    def labelled_arcs(self, labels: Input, ends: Int64Array) -> Array:
        return labels.vertex_labels.decode_arcs(self.store.vertices.decode(ends))

    def report(self, labels: Input, ignored: int) -> OrientationChanges:
        pins, came, flipped = arcs.report(
            self._arcs, self._gone, self._new, self._first_new, self._team.size
        )
        ends = arcs.spell_out(self.store.graph.vertices, pins, self._team.size)
        report = Report(ends[: 2 * came], ends[2 * came :], flipped)
        if len(self._gone) and self.store.table.revivals > self._revivals:
            report = self._net_of_returns(report)
        added, removed = (self.labelled_arcs(labels, each) for each in report[:2])
        return OrientationChanges(added, removed, ignored, added[: report.flipped].copy())

    def _net_of_returns(self, report: Report) -> Report:
        """An edge that was deleted and inserted again is flipped, or has not changed."""
        added, removed, flipped = report
        new, gone = added[2 * flipped :], removed[2 * flipped :]
        both = [_keys(gone), _keys(gone.reshape(-1, 2)[:, ::-1].ravel())]
        is_same, is_turned = (self._are_among(_keys(new), each) for each in both)
        is_back = self._are_among(both[0], _keys(new)) | self._are_among(both[1], _keys(new))
        turned = new.reshape(-1, 2)[is_turned]
        came, went = new.reshape(-1, 2)[~is_same & ~is_turned], gone.reshape(-1, 2)[~is_back]
        return Report(
            np.concatenate([added[: 2 * flipped], turned, came], axis=None),
            np.concatenate([removed[: 2 * flipped], turned[:, ::-1], went], axis=None),
            flipped + len(turned),
        )

    def commit(self) -> None:
        arcs.commit(self._arcs, self._team.size)
        super().commit()

    def tail_pins(self, edges: Int64Array) -> Int64Array:
        tags = take(self.store.table.arrays.tags, edges, self._team.size)
        return arcs.tail_pins(edges, tags, self._team.size)

    def _follow(self, renumbering: Renumbering) -> None:
        """New numbers can swap an edge's sides."""
        live, numbers, old = renumbering.live, renumbering.vertices, renumbering.old
        tags = self.store.table.arrays.tags[: len(live)]
        tails = numbers[old.graph.vertices[2 * live + (tags & SIDE)]]
        tags[:] = tails != self.store.graph.vertices[: 2 * len(live) : 2]

    def _listed_order(self) -> Int64Array:
        return Entries(self._graph).pins >> 1

    def _derive(self, live: Int64Array) -> None:
        batches.link(self._graph, self.tail_pins(live), self._team.size)
        self._tally["most"] = self._graph.headers["length"].max(initial=0)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"arcs": self._listed_order().astype(np.int32)}

    def _restore_lists(self, saved: SnapshotReader, live: Int64Array) -> None:
        edges, tags = saved.array("arcs", np.int32).astype(np.int64), self.store.table.arrays.tags
        saved.check(np.array_equal(np.sort(edges), live), "arcs", "are not the edges")
        require((tags[live] <= SIDE).all(), "a tag is no direction")
        self._derive(edges)

    def stats(self) -> dict[str, Any]:
        return {"flips": self._tally["moves"].item(), **super().stats()}

    def verify(self) -> None:
        live = self.store.live_slots()
        self.store.check_table(live)
        entries = Entries(self._graph)
        entries.check_pins(2 * live + self.store.table.arrays.tags[live])
        require(entries.degrees.max(initial=0) == self.most, "the largest out-degree is miscounted")
        self._check_invariants(entries.degrees, live)

    @abstractmethod
    def _check_invariants(self, out_degrees: Int64Array, live: Int64Array) -> None: ...
