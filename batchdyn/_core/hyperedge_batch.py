"""Checking a batch of hyperedges against itself and against the store."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.hyperedge_store import HyperedgeStore
from batchdyn._core.inputs import Flat, FlatRows, read_hyperedges, read_labels
from batchdyn._core.strict import without
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.rows import Rows, rows_differ, take_rows
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.pack import nonzero
from batchdyn_kernels.primitives.semisort import semisort


def read_insertions(insert: Any) -> tuple[Flat, FlatRows]:
    """From `(ids, edges)`, or a mapping from id to vertices."""
    if insert is None:
        insert = (), ()
    elif isinstance(insert, Mapping):
        insert = list(insert), list(insert.values())
    elif not isinstance(insert, tuple | list) or len(insert) != 2:
        raise InputTypeError("insert: expected (ids, edges), or a mapping from id to vertices")
    ids, rows = read_labels(insert[0], "ids"), read_hyperedges(insert[1], "edges")
    if len(ids.labels) != len(rows.offsets) - 1:
        raise InputError(f"there are {len(ids.labels)} ids for {len(rows.offsets) - 1} edges")
    return ids, rows


def _require_same(rows: Rows, which: Int64Array, earlier: Rows, fault: str, threads: int) -> None:
    differ = rows_differ(take_rows(*rows, which, threads), earlier, threads)
    if differ.any():
        raise InputError(f"ids, row {which[differ].min()}: {fault} with other vertices")


def only_new(
    store: HyperedgeStore, ids: Int64Array, rows: Rows, gone: Int64Array
) -> tuple[Int64Array, Rows]:
    """Leave out the insertions that repeat an edge. Raise if one contradicts an edge."""
    threads, slots = store.team.size, store.table.find(ids)
    is_new: BoolArray = slots == ABSENT
    if not is_new.all():
        is_new = without(slots, store.table.find(gone)) == ABSENT
        present = nonzero(~is_new, threads)
        _require_same(rows, present, store.rows_of(slots[present]), "the id is present", threads)
    if not (ids[1:] > ids[:-1]).all():
        _, offsets, members = semisort(ids, threads)
        if len(offsets) <= len(ids):
            firsts = np.repeat(members[offsets[:-1]], np.diff(offsets))
            repeats, firsts = members[members != firsts], firsts[members != firsts]
            earlier = take_rows(*rows, firsts, threads)
            _require_same(rows, repeats, earlier, "an earlier row has the id", threads)
            is_new[repeats] = False
    if is_new.all():
        return ids, rows
    kept = nonzero(is_new, threads)
    return ids[kept], take_rows(*rows, kept, threads)
