"""A lower bound from the dual of the covering program.

Each element pays something, and the elements of no set pay more than its cost together. Any cover
collects every payment at least once, so it costs at least their sum.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.graph.incidence import (
    Incidence,
    look_ahead,
    look_ahead_to_write,
    pins,
    plan_edges,
)
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming


class Dual(NamedTuple):
    payments: Float64Array  # by element
    slack: Float64Array  # by set: its cost, less its elements' payments


@inline
def _least(graph: Incidence, by_set: Float64Array, element: int) -> float:
    least = np.inf
    for pin in pins(graph, element):
        least = min(least, by_set[graph.vertices[pin]])
    return least


@inline
def _add_to_sets(graph: Incidence, by_set: Float64Array, element: int, amount: float) -> None:
    if amount:
        for pin in pins(graph, element):
            by_set[graph.vertices[pin]] += amount


@inline
def settle(
    graph: Incidence, dual: Dual, gone: Int64Array, new: Int64Array, limits: Float64Array
) -> float:
    """Refund the elements that are gone, and charge the new all that their sets allow.

    `limits` is empty, or has the most to charge each. Return at most the change in their sum.
    """
    refunded = charged = 0.0
    for i in range(len(gone)):
        look_ahead_to_write(graph, gone, i, dual.slack)
        _add_to_sets(graph, dual.slack, gone[i], dual.payments[gone[i]])
        refunded += dual.payments[gone[i]]
    for i in range(len(new)):
        look_ahead_to_write(graph, new, i, dual.slack)
        amount = max(_least(graph, dual.slack, new[i]), 0.0)
        if len(limits):
            amount = min(amount, limits[i])
        _add_to_sets(graph, dual.slack, new[i], -amount)
        dual.payments[new[i]] += amount
        charged += amount
    rounding = (len(gone) + len(new) + 1) * 2.0**-52
    return charged * (1 - rounding) - refunded * (1 + rounding)


@kernel
def charge(graph: Incidence, dual: Dual, new: Int64Array, limits: Float64Array) -> float:
    return settle(graph, dual, new[:0], new, limits)


@parallel
def _find_payers(
    block: Block, graph: Incidence, dual: Dual, elements: Int64Array, payers: Fronts
) -> None:
    count = 0
    for i in range(block.start, block.stop):
        look_ahead(graph, elements, i, dual.slack)
        payers.items[block.start + count] = elements[i]
        count += _least(graph, dual.slack, elements[i]) > 0
    payers.counts[block.number] = count


@kernel
def able_to_pay(graph: Incidence, dual: Dual, elements: Int64Array, threads: int) -> Int64Array:
    """Those whose sets all have slack. Charging the others would change nothing."""
    loop = plan_edges(graph, len(elements), threads)
    payers = fronts_for(loop)
    _find_payers(loop, graph, dual, elements, payers)
    return joined(payers, threads)


@parallel
def _compare(block: Block, costs: Float64Array, as_ratio: bool, sums: Float64Array) -> None:
    for each in range(block.start, block.stop):
        sums[each] = costs[each] / sums[each] if as_ratio else costs[each] - sums[each]


@kernel
def compare_with_costs(
    costs: Float64Array, as_ratio: bool, sums: Float64Array, threads: int
) -> None:
    """Replace each set's sum with its cost, less that sum or else divided by it."""
    _compare(plan_streaming(costs, threads), costs, as_ratio, sums)


@parallel
def _scale(
    block: Block,
    graph: Incidence,
    ratios: Float64Array,
    elements: Int64Array,
    amounts: Float64Array,
    power: int,
) -> None:
    for i in range(block.start, block.stop):
        look_ahead(graph, elements, i, ratios)
        if amounts[i]:
            amounts[i] *= _least(graph, ratios, elements[i]) ** power


@kernel
def scale_by_least(
    graph: Incidence,
    ratios: Float64Array,
    elements: Int64Array,
    amounts: Float64Array,
    power: int,
    threads: int,
) -> None:
    """Multiply each element's amount by a power of the least ratio among its sets."""
    _scale(plan_edges(graph, len(elements), threads), graph, ratios, elements, amounts, power)
