"""Batches that do more to a cover than to delete and insert plain elements."""

from typing import NamedTuple

import numpy as np

from batchdyn._core.input import Batch, Counts
from batchdyn._core.store import Hyperedges
from batchdyn.cover._rows import offsets_for, only_pins
from batchdyn.cover._sets import FORBIDDEN, Entries
from batchdyn.cover._store import NOWHERE, Dated
from batchdyn_kernels.arrays import NO_INTEGERS, BoolArray, Float64Array, Int8Array, Int64Array
from batchdyn_kernels.graph.rows import Rows, as_sets, take_rows

NO_ENTRIES = Entries(NO_INTEGERS, np.empty(0), np.empty(0, np.int8))


class Edit(NamedTuple):
    """It goes with a batch. The ids that the batch deletes leave the shelf too."""

    shelved: Dated
    dates: Int64Array  # of the batch's new elements
    next_date: int
    sets: Entries = NO_ENTRIES  # as they will be
    former: Int64Array = NO_INTEGERS  # with those: by new element, the slot that it had or `ABSENT`
    staying: Int64Array = NO_INTEGERS  # the slots of these sets' elements that are not deleted


class Improvement(NamedTuple):
    """It goes with an empty batch: a cover that is no dearer, and payments for these elements."""

    chosen: Int64Array
    elements: Int64Array
    payments: Float64Array


def _only(new: Dated, rows: Rows, is_kept: BoolArray, threads: int) -> Dated:
    which = np.flatnonzero(is_kept)
    return Dated(
        Hyperedges(new.elements.ids[which], take_rows(*rows, which, threads)), new.dates[which]
    )


def placing(
    gone: Int64Array, new: Dated, rules: Int8Array, next_date: int, counts: Counts, threads: int
) -> Batch:
    """The batch for elements with their true rows. `rules` has one for each value of those."""
    rows = new.elements.rows
    allowed = only_pins(rows, rules != FORBIDDEN)
    sizes, allowed_sizes = np.diff(rows.offsets), np.diff(allowed.offsets)
    is_bare = allowed_sizes == 0
    is_shelved = is_bare | (allowed_sizes < sizes)
    if is_bare.any():
        values = np.insert(rows.values, rows.offsets[:-1][is_bare], NOWHERE)
        rows = as_sets(offsets_for(sizes + is_bare), values, threads)
    shelved, stored = _only(new, rows, is_shelved, threads), _only(new, allowed, ~is_bare, threads)
    elements = stored.elements if len(stored.dates) else None
    edit = Edit(shelved, stored.dates, next_date)
    return Batch(gone, elements, len(gone) + len(stored.dates), edit=edit, counts=counts)
