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
from batchdyn_kernels.cover.state import Cover, add_owned, drop_redundant, write_changes
from batchdyn_kernels.cover.swaps import swap_serially
from batchdyn_kernels.cover.tally import (
    ABSOLUTE_MARGIN,
    JUMP,
    RELATIVE_MARGIN,
    SAVED_CREDIT,
    SETS_PER_PIN,
)
from batchdyn_kernels.graph.few_hyperedges import code_of, number_of
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.graph.rows import Rows
from batchdyn_kernels.matching.leveled import small_batch as matching
from batchdyn_kernels.matching.leveled.small_batch import DECLINED
from batchdyn_kernels.primitives.hash_table import ABSENT, LIVE, USED, Table
from batchdyn_kernels.primitives.heap import Heap
from batchdyn_kernels.primitives.lists import Lists, append_one, has_room_to_append
from batchdyn_kernels.primitives.total import add_exactly, rounded
from batchdyn_kernels.runtime.jit import inline, lean_kernel, step

# Above what the greedy's handicaps and rounding can add to a cost.
_CAUTION = 1.01


class Prices(NamedTuple):
    """The costs in `Sets`."""

    table: Table
    values: Float64Array  # empty if all sets cost 1
    usual: float  # of a set whose value is NaN, or that has none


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
    cost = prices.values[number] if 0 <= number < len(prices.values) else np.nan
    return prices.usual if np.isnan(cost) else cost


@inline
def _cost(tally: Any, prices: Prices, total: Float64Array) -> float:
    return rounded(total) if len(prices.values) else np.float64(tally.size)


@inline
def _bound(tally: Any, matches: int, paid: float) -> float:
    bound = max(matches * tally.least_cost, paid * (1 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN)
    return np.ceil(bound) if tally.costs_are_whole else bound


@inline
def _inspect(
    tally: Any, chosen: BoolArray, prices: Prices, rows: Rows, numbers: Int64Array
) -> tuple[int, float]:
    """Count the uncovered new elements, and add up their cheapest sets. NaN if one has no cost."""
    (offsets, codes), uncovered, cost = rows, 0, 0.0
    for i in range(len(offsets) - 1):
        cheapest, is_covered = np.inf, False
        for pin in range(offsets[i], offsets[i + 1]):
            price = _cost_of(prices, tally.priced_sets, codes[pin])
            if np.isnan(price):
                cost = price
            cheapest = min(cheapest, price)
            is_covered |= numbers[pin] != ABSENT and chosen[numbers[pin]]
        if not is_covered:
            uncovered += 1
            cost += cheapest
    return uncovered, cost


@inline
def _can_list(members: Lists, arena: Array, numbers: Int64Array) -> bool:
    lengths = 0
    for each in numbers:
        lengths += 0 if each == ABSENT else members.headers[each].length
    return has_room_to_append(members, arena, len(numbers), lengths)


@inline
def _may_be_due(schedule: Any, updated: int, extent: int) -> bool:
    return schedule.churn + updated > schedule.patience * min(schedule.extent, extent)


@inline
def _may_fall_back(tally: Any, batch: Any, uncovered: int, elements: int, all_pins: int) -> bool:
    """Elements with one set each leave no choice, so their cover is the matching's."""
    matches, mean = batch.size - batch.lost, -(-all_pins // elements)
    promised = max(tally.matched_sets - batch.lost_pins, matches * mean)
    return tally.costs_are_equal != 0 and mean > 1 and tally.size + uncovered > promised


@inline
def _most_cost(tally: Any, batch: Any, payments: Float64Array, deleted: Int64Array) -> float:
    """Up to this cost after the batch, the gap calls for no pass."""
    if tally.work + tally.updated_pins < tally.next_grant or tally.least_ratio == np.inf:
        return np.inf
    paid = tally.paid
    for element in deleted:
        paid -= payments[element]
    return JUMP * tally.least_ratio * _bound(tally, batch.size - batch.lost, paid) / _CAUTION


@inline
def _price_new_sets(
    tally: Any, prices: Prices, index: Table, count: int, costs: Float64Array, slack: Float64Array
) -> None:
    for each in range(tally.sets, count):
        cost = _cost_of(prices, tally.priced_sets, code_of(index, each))
        costs[each] = slack[each] = 0.0 if np.isnan(cost) else cost
    tally.sets = tally.bound_sets = count


@inline
def _count_pins(graph: Incidence, elements: Int64Array) -> int:
    total = 0
    for element in elements:
        total += len(pins(graph, element))
    return total


@inline
def _note_updates(
    graph: Incidence, cover: Cover, arena: Array, deleted: Int64Array, new: Int64Array
) -> int:
    """Keep the uncovered new elements at the front, and count them."""
    members, uncovered = cover.members, 0
    for element in deleted:
        note_deletion(cover, element)
    for element in new:
        for pin in pins(graph, element):
            append_one(members, arena, int64(graph.vertices[pin]), element)
        holders = count_holders(graph, cover, element)
        if holders == 1:
            add_owned(cover, cover.holders[element].xor, 1)
        new[uncovered] = element
        uncovered += holders == 0
    return uncovered


@inline
def _add_up(total: Float64Array, costs: Float64Array, changes: Int64Array, came: int) -> None:
    for i in range(len(changes)):
        add_exactly(total, costs[changes[i]] * (1 if i < came else -1))


@inline
def _decode(index: Table, sets: Int64Array) -> None:
    for i in range(len(sets)):
        sets[i] = code_of(index, sets[i])


@lean_kernel
def apply(
    arrays: Arrays, gone: Int64Array, ids: Int64Array, rows: Rows, least: int, updates: int
) -> tuple[int, int, int]:
    """As the matching's `apply`, but the changes are sets."""
    # At once, since each look into a tuple this large slows the compiler down.
    tallies, due, inner, cover, arena, offers, reported, dual, prices, total, heap, changes = arrays
    tally, batch, count = tallies[0], inner.tally[0], len(ids)
    if not matching.takes(inner, gone, ids, rows, least):
        return DECLINED, 0, 0
    stored, counters, _, index, graph = inner.store
    slots, _, new_slots, (offsets, codes), numbers, made = inner.scratch
    deleted, inserted, new_pins = slots[: batch.gone], new_slots[:count], offsets[count]
    updated, all_pins = batch.gone_pins + new_pins, stored[0].pins - batch.gone_pins + new_pins
    kept, extent = counters[LIVE] - batch.gone, all_pins + tally.sets // SETS_PER_PIN
    cost, new_rows = _cost(tally, prices, total), Rows(offsets[: count + 1], codes)
    bare, cheapest = _inspect(tally, cover.chosen, prices, new_rows, numbers)
    # What the cost may rise by beyond that: half for the greedy's reliefs, and half for the swaps.
    leeway = (_most_cost(tally, batch, dual.payments, deleted) - cost - cheapest) / 2
    if (
        not (kept and leeway >= 0)
        or _may_be_due(due[0][0], updated, extent)
        or _may_be_due(due[1][0], updated, extent)
        or _may_fall_back(tally, batch, bare, kept + count, all_pins)
        or not _can_list(cover.members, arena, numbers[:new_pins])
    ):
        return DECLINED, 0, 0

    ignored = matching.run(inner, ids, updates)
    _price_new_sets(tally, prices, index, stored[0].vertices, cover.costs, dual.slack)
    tally.bound_elements = tally.cover_elements = counters[USED]
    tally.updated_pins += updated
    due[0][0].churn += updated
    due[1][0].churn += updated
    tally.matched_sets += _count_pins(graph, made[: batch.made]) - batch.lost_pins
    change = settle(graph, dual, deleted, inserted, total[:0])
    tally.paid = np.nextafter(tally.paid + change, -np.inf)

    # Lists still hold deleted elements, which must not eat the credit.
    earned = int64(updated * min(counters[USED] / counters[LIVE], 2.0))
    credit = min(tally.credit, SAVED_CREDIT) + tally.effort * earned
    uncovered = inserted[: _note_updates(graph, cover, arena, deleted, inserted)]
    scratch, mean_cost = (heap, changes, numbers), cost / max(tally.size, 1)
    work, spent = cover_serially(
        graph, cover, offers, uncovered, scratch, mean_cost, credit, leeway
    )
    work += drop_redundant(cover, heap)
    salt = batch.seed + batch.batches
    searched, swaps = swap_serially(graph, cover, heap, credit - spent, salt, leeway)
    tally.credit = credit - spent - searched
    tally.work += batch.gone + count + work + searched
    tally.swaps += swaps

    came, stop = write_changes(cover, reported, changes)
    if len(prices.values):
        _add_up(total, cover.costs, changes[:stop], came)
    _decode(index, changes[:stop])
    tally.sets_added += came
    tally.sets_removed += stop - came
    tally.size += came - (stop - came)
    cost, bound = _cost(tally, prices, total), _bound(tally, batch.size, tally.paid)
    tally.least_ratio = min(tally.least_ratio, cost / bound if bound else np.inf if cost else 1.0)
    return came, stop, ignored
