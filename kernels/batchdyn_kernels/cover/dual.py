"""A lower bound from the dual of the covering program.

Each element pays something, and the elements of no set pay more than its cost together. Any cover
collects every payment at least once, so it costs at least their sum.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, look_ahead, pins, plan_edges
from batchdyn_kernels.runtime.jit import inline, kernel, subroutine
from batchdyn_kernels.runtime.parallel import Block, parallel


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
        look_ahead(graph, gone, i, dual.slack)
        _add_to_sets(graph, dual.slack, gone[i], dual.payments[gone[i]])
        refunded += dual.payments[gone[i]]
    for i in range(len(new)):
        look_ahead(graph, new, i, dual.slack)
        amount = max(_least(graph, dual.slack, new[i]), 0.0)
        if len(limits):
            amount = min(amount, limits[i])
        _add_to_sets(graph, dual.slack, new[i], -amount)
        dual.payments[new[i]] += amount
        charged += amount
    rounding = (len(gone) + len(new) + 1) * 2.0**-52
    return charged * (1 - rounding) - refunded * (1 + rounding)


@kernel
def settle_batch(
    graph: Incidence, dual: Dual, gone: Int64Array, new: Int64Array, limits: Float64Array
) -> float:
    return settle(graph, dual, gone, new, limits)


@subroutine
def _sum_by_set(graph: Incidence, dual: Dual, elements: Int64Array) -> None:
    """Put each set's payments in its `slack`."""
    for each in range(len(dual.slack)):
        dual.slack[each] = 0
    for i in range(len(elements)):
        look_ahead(graph, elements, i, dual.slack)
        _add_to_sets(graph, dual.slack, elements[i], dual.payments[elements[i]])


@parallel
def _scale(block: Block, graph: Incidence, dual: Dual, elements: Int64Array, power: int) -> None:
    for i in range(block.start, block.stop):
        look_ahead(graph, elements, i, dual.slack)
        if dual.payments[elements[i]]:
            dual.payments[elements[i]] *= _least(graph, dual.slack, elements[i]) ** power


@kernel
def count_slack(
    graph: Incidence, dual: Dual, costs: Float64Array, elements: Int64Array, threads: int
) -> None:
    _sum_by_set(graph, dual, elements)
    for each in range(len(costs)):
        dual.slack[each] = costs[each] - dual.slack[each]


@kernel
def share_costs(
    graph: Incidence, dual: Dual, costs: Float64Array, elements: Int64Array, threads: int
) -> None:
    """Start anew, with payments that leave room for all the elements.

    An element's weight is the cube of its least even share of a set's cost, which favours those
    that are hard to cover. It then pays its least share by weight.
    """
    for element in elements:
        dual.payments[element] = 1
    for power in (3, 1):
        _sum_by_set(graph, dual, elements)
        for each in range(len(costs)):
            dual.slack[each] = costs[each] / dual.slack[each]
        _scale(plan_edges(graph, len(elements), threads), graph, dual, elements, power)
    count_slack(graph, dual, costs, elements, threads)
