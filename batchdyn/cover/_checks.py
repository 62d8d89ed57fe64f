"""Whether a cover and its bound are right, checked in plain NumPy."""

import math

import numpy as np

from batchdyn._core import require
from batchdyn._core.labels import UNNAMED_START
from batchdyn.cover._bound import LowerBound
from batchdyn.cover._instance import Instance
from batchdyn.cover._rows import only_pins, row_numbers
from batchdyn.cover._sets import FORBIDDEN, REQUIRED, Sets
from batchdyn.cover._store import NOWHERE, ElementStore, are_hidden
from batchdyn.matching._checks import LivePins
from batchdyn_kernels.arrays import BoolArray
from batchdyn_kernels.cover.state import DELETED, TOP_LEVEL, Cover
from batchdyn_kernels.graph.rows import Rows, take_rows
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.lists import gather


def _same(one: Rows, other: Rows) -> bool:
    return all(map(np.array_equal, one, other))


def check_rules(store: ElementStore, sets: Sets) -> None:
    """The algorithms see just the sets that may be chosen, and a demand for each required one."""
    slots, (codes, _, rules) = store.live_slots(), sets.all_entries()
    if sets.census.forbidden:
        require(
            FORBIDDEN not in sets.rules_of(store.rows_of(slots).values), "a forbidden set is in use"
        )
    ids = store.keys_of(slots)
    offsets, required = store.rows_of(demands := slots[are_hidden(ids)])
    require(
        (np.diff(offsets) == 1).all()
        and np.array_equal(np.sort(required), np.sort(codes[rules == REQUIRED]))
        and (store.keys_of(demands) < UNNAMED_START + store.next_date).all(),
        "the required sets are not those that are demanded",
    )
    ids, rows = store.shelf.keys_of(slots := store.shelf.live_slots()), store.shelf.rows_of(slots)
    is_marked, slots = np.zeros(len(ids), np.bool_), store.find(ids)
    is_marked[row_numbers(rows.offsets)[rows.values == NOWHERE]] = True
    rows = only_pins(rows, rows.values != NOWHERE)
    allowed = only_pins(rows, sets.rules_of(rows.values) != FORBIDDEN)
    require(
        not are_hidden(ids).any()
        and not np.isnan(sets.costs_of(rows.values)).any()
        and np.array_equal(is_marked, slots == ABSENT)
        and np.array_equal(is_marked, np.diff(allowed.offsets) == 0)
        and _same(
            take_rows(*allowed, np.flatnonzero(~is_marked), 1), store.rows_of(slots[~is_marked])
        ),
        "an element does not have just its allowed sets",
    )


def check_cover(instance: Instance, chosen: BoolArray, size: int, cost: float) -> None:
    pins = LivePins.of(instance.store)
    require(pins.reduce(np.logical_or, chosen[pins.vertices]).all(), "an element is not covered")
    require(chosen.sum() == size, "the cover's size is miscounted")
    require(
        math.fsum(instance.costs[: len(chosen)][chosen]) == cost, "the cover's cost is miscounted"
    )
    rank = np.diff(pins.starts, append=len(pins.edges)).max(initial=0)
    require(
        size <= rank * instance.matches or not instance.costs_are_equal,
        "the cover is more than r times the size of the matching",
    )


def check_bound(instance: Instance, bound: LowerBound) -> None:
    instance.matching.verify()
    pins, payments = LivePins.of(instance.store), bound.dual.payments
    paid = np.bincount(pins.vertices, payments[pins.edges], len(instance.costs))
    require(
        (payments[pins.slots] >= 0).all() and (bound.safely(paid) <= instance.costs).all(),
        "the elements of a set pay more than it costs",
    )
    proven = max(instance.matches * instance.least_cost, payments[pins.slots].sum())
    require(
        bound.value <= (math.ceil(proven) if instance.costs_are_whole else proven),
        "the lower bound is above what the matching and the payments prove",
    )


def check_counts(instance: Instance, cover: Cover) -> None:
    pins, sets = LivePins.of(instance.store), np.arange(len(cover.chosen))
    is_chosen, holders = cover.chosen[pins.vertices], cover.holders[pins.slots]
    require(
        np.array_equal(holders["count"], pins.reduce(np.add, is_chosen.astype(np.int64)))
        and np.array_equal(holders["xor"], pins.reduce(np.bitwise_xor, is_chosen * pins.vertices)),
        "an element's chosen sets are miscounted",
    )
    owned = np.bincount(holders["xor"][holders["count"] == 1], minlength=len(sets))
    require(
        np.array_equal(owned, cover.owned)
        and np.array_equal(owned.clip(0, TOP_LEVEL), cover.levels),
        "a set's own elements are miscounted",
    )
    require(owned[cover.chosen].all(), "a set of the cover is redundant")
    members, lists = gather(cover.members, sets, False, 1)
    is_live = cover.holders["count"][members] != DELETED
    require(pins.are(members[is_live], lists[is_live]), "an element is not listed in just its sets")
