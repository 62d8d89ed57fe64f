"""The maintained cover's small batch from start to end, in one call and on one thread.

It declines, untouched, the batches that its matching declines, and all that could call for a pass
over everything: by a schedule, by a jump in the gap, or to fall back on the matching.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int64Array, int64
from batchdyn_kernels.cover.dual import Dual, settle
from batchdyn_kernels.cover.elements import count_holders, note_deletion
from batchdyn_kernels.cover.greedy import Offers, cover_serially
from batchdyn_kernels.cover.state import Cover, drop_redundant, write_changes
from batchdyn_kernels.cover.swaps import swap_serially
from batchdyn_kernels.cover.tally import (
    ABSOLUTE_MARGIN,
    JUMP,
    RELATIVE_MARGIN,
    SAVED_CREDIT,
    SETS_PER_PIN,
)
from batchdyn_kernels.cover.total import add_exactly, rounded
from batchdyn_kernels.graph.few_hyperedges import code_of, number_of
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.matching.leveled import small_batch as matching
from batchdyn_kernels.matching.leveled.small_batch import DECLINED
from batchdyn_kernels.primitives.hash_table import ABSENT, LIVE, USED, Table
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.lists import append_one, has_room_to_append
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# Above what the greedy's handicaps and rounding can add to a cost.
_CAUTION = 1.01


class Prices(NamedTuple):
    """The arrays of `Costs`."""

    table: Table
    values: Float64Array  # empty if all sets cost 1


class Arrays(NamedTuple):
    tally: Array  # one TALLY
    schedules: tuple[Array, Array]  # one SCHEDULE each
    matching: matching.Arrays
    cover: Cover
    arena: Array  # one ARENA, of the cover's members
    offers: Offers
    reported: BoolArray
    dual: Dual
    prices: Prices
    total: Float64Array  # the parts of the cover's cost, unless all sets cost 1
    # Scratch, by set.
    heap: Heap
    changes: Int64Array


@step
def _cost_of(prices: Prices, count: int, code: int) -> float:
    """NaN for a set that has none."""
    if not len(prices.values):
        return 1.0
    number = number_of(prices.table, count, code)
    return prices.values[number] if 0 <= number < len(prices.values) else np.nan


@inline
def _cost(tally: Any, prices: Prices, total: Float64Array) -> float:
    return rounded(total) if len(prices.values) else np.float64(tally.size)


@inline
def _bound(tally: Any, matches: int, paid: float) -> float:
    bound = max(matches * tally.least_cost, paid * (1 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN)
    return np.ceil(bound) if tally.costs_are_whole else bound


@inline
def _inspect(arrays: Arrays, count: int) -> tuple[int, float, int]:
    """Count the uncovered new elements; add up their cheapest sets, and the lengths of all lists.

    The cost is NaN if a set has none.
    """
    (offsets, codes), numbers = arrays.matching.scratch.rows, arrays.matching.scratch.numbers
    cover, uncovered, cost, lengths = arrays.cover, 0, 0.0, 0
    for i in range(count):
        cheapest, is_covered = np.inf, False
        for pin in range(offsets[i], offsets[i + 1]):
            price = _cost_of(arrays.prices, arrays.tally[0].priced_sets, codes[pin])
            if np.isnan(price):
                cost = price
            cheapest = min(cheapest, price)
            if numbers[pin] != ABSENT:
                is_covered |= cover.chosen[numbers[pin]]
                lengths += cover.members.headers[numbers[pin]].length
        if not is_covered:
            uncovered += 1
            cost += cheapest
    return uncovered, cost, lengths


@inline
def _leeway(arrays: Arrays, count: int) -> float:
    """What the cost may rise by, beyond the new elements' cheapest sets. Negative to decline."""
    tally, batch, store = arrays.tally[0], arrays.matching.tally[0], arrays.matching.store
    new_pins = arrays.matching.scratch.rows.offsets[count]
    kept, matches = store.counters[LIVE] - batch.gone, batch.size - batch.lost
    all_pins = store.tally[0].pins - batch.gone_pins + new_pins
    uncovered, cheapest, lengths = _inspect(arrays, count)
    if not kept or np.isnan(cheapest):
        return -1.0
    for each in arrays.schedules:
        extent = min(each[0].extent, all_pins + tally.sets // SETS_PER_PIN)
        if each[0].churn + batch.gone_pins + new_pins > each[0].patience * extent:
            return -1.0
    promised = max(tally.matched_sets - batch.lost_pins, matches * -(-all_pins // (kept + count)))
    # Elements with one set each leave no choice, so the cover is the matching's.
    if tally.costs_are_equal and all_pins > kept + count and tally.size + uncovered > promised:
        return -1.0
    if not has_room_to_append(arrays.cover.members, arrays.arena, new_pins, lengths):
        return -1.0
    if tally.work + tally.updated_pins < tally.next_grant or tally.least_ratio == np.inf:
        return np.inf
    paid = tally.paid
    for element in arrays.matching.scratch.gone[: batch.gone]:
        paid -= arrays.dual.payments[element]
    most = JUMP * tally.least_ratio * _bound(tally, matches, paid)
    return most / _CAUTION - _cost(tally, arrays.prices, arrays.total) - cheapest


@inline
def _follow_store(arrays: Arrays, tally: Any) -> None:
    store = arrays.matching.store
    for each in range(tally.sets, store.tally[0].vertices):
        cost = _cost_of(arrays.prices, tally.priced_sets, code_of(store.vertices, each))
        arrays.cover.costs[each] = arrays.dual.slack[each] = 0.0 if np.isnan(cost) else cost
    tally.sets = tally.bound_sets = store.tally[0].vertices
    tally.bound_elements = tally.cover_elements = store.counters[USED]


@inline
def _note_insertions(graph: Incidence, cover: Cover, arena: Array, new: Int64Array) -> int:
    """Keep the uncovered ones at the front, and count them."""
    uncovered = 0
    for element in new:
        for pin in pins(graph, element):
            append_one(cover.members, arena, int64(graph.vertices[pin]), element)
        holders = count_holders(graph, cover, element)
        if holders == 1:
            cover.owned[cover.holders[element].xor] += 1
        new[uncovered] = element
        uncovered += holders == 0
    return uncovered


@inline
def _report(arrays: Arrays, tally: Any) -> tuple[int, int]:
    """Count the sets that came and went, and write their codes."""
    changes = arrays.changes
    came, stop = write_changes(arrays.cover, arrays.reported, changes)
    for i in range(stop):
        if len(arrays.prices.values):
            add_exactly(arrays.total, arrays.cover.costs[changes[i]] * (1 if i < came else -1))
        changes[i] = code_of(arrays.matching.store.vertices, changes[i])
    tally.sets_added += came
    tally.sets_removed += stop - came
    tally.size += came - (stop - came)
    return came, stop


@lean_kernel
def apply(
    arrays: Arrays, gone: Int64Array, ids: Int64Array, rows: Rows, least: int, updates: int
) -> tuple[int, int, int]:
    """As the matching's `apply`, but the changes are sets."""
    if not matching.takes(arrays.matching, gone, ids, rows, least):
        return DECLINED, 0, 0
    leeway = _leeway(arrays, len(ids))
    if leeway < 0:
        return DECLINED, 0, 0
    ignored = matching.run(arrays.matching, ids, updates)

    tally, batch, cover, heap = arrays.tally[0], arrays.matching.tally[0], arrays.cover, arrays.heap
    store, scratch = arrays.matching.store, arrays.matching.scratch
    graph, deleted, inserted = store.graph, scratch.gone[: batch.gone], scratch.new[: len(ids)]
    _follow_store(arrays, tally)
    updated = batch.gone_pins + scratch.rows.offsets[len(ids)]
    tally.updated_pins += updated
    for each in arrays.schedules:
        each[0].churn += updated
    tally.matched_sets -= batch.lost_pins
    for element in scratch.made[: batch.made]:
        tally.matched_sets += len(pins(graph, element))
    tally.paid = np.nextafter(tally.paid + settle(graph, arrays.dual, deleted, inserted), -np.inf)

    # Lists still hold deleted elements, which must not eat the credit.
    earned = int64(updated * min(store.counters[USED] / store.counters[LIVE], 2.0))
    credit = min(tally.credit, SAVED_CREDIT) + tally.effort * earned
    for element in deleted:
        note_deletion(cover, element)
    uncovered = inserted[: _note_insertions(graph, cover, arrays.arena, inserted)]
    mean_cost = _cost(tally, arrays.prices, arrays.total) / max(tally.size, 1)
    work_space = heap, arrays.changes, scratch.numbers
    # The greedy's bonuses and the swaps each get half of the leeway.
    work, spent = cover_serially(
        graph, cover, arrays.offers, uncovered, work_space, mean_cost, credit, leeway / 2
    )
    work += drop_redundant(cover, heap)
    salt = batch.seed + batch.batches
    searched, swaps = swap_serially(graph, cover, heap, credit - spent, salt, leeway / 2)
    tally.credit = credit - spent - searched
    tally.work += len(deleted) + len(inserted) + work + searched
    tally.swaps += swaps

    came, stop = _report(arrays, tally)
    cost, bound = _cost(tally, arrays.prices, arrays.total), _bound(tally, batch.size, tally.paid)
    tally.least_ratio = min(tally.least_ratio, cost / bound if bound else np.inf if cost else 1.0)
    return came, stop, ignored
