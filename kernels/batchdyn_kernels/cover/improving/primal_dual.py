"""Seeks the saddle point of the Lagrangian: the best prices, and a cheapest fractional cover.

This is the primal-dual hybrid gradient method with diagonal step sizes (Pock and Chambolle), in
the reflected Halpern form (Lu and Yang). Sets with negative slack grow, and elements that are
covered less than once get dearer.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.cover.improving.prices import plan_rows
from batchdyn_kernels.cover.improving.table import Side, Table, sum_over
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.parallel import Block, parallel


class Variables(NamedTuple):
    """The sets' fractions, or the elements' prices."""

    values: Float64Array  # the result of the last iteration, never negative
    reflected: Float64Array  # as far beyond `values` as `iterate` was before them
    iterate: Float64Array
    anchor: Float64Array  # the first iterate, to which each later one is drawn back a little
    rates: Float64Array  # the step sizes: negative for prices, which rise as their sums fall
    targets: Float64Array  # what a row's sum is held against: a set's cost, or an element's 1


@parallel
def _move(block: Block, side: Side, own: Variables, others: Float64Array, pull: float) -> None:
    for row in range(block.start, block.stop):
        gradient = sum_over(side, row, others) - own.targets[row]
        own.values[row] = max(own.iterate[row] + own.rates[row] * gradient, 0.0)
        own.reflected[row] = 2 * own.values[row] - own.iterate[row]
        own.iterate[row] = (1 - pull) * own.reflected[row] + pull * own.anchor[row]


@kernel
def run_iterations(
    table: Table, fractions: Variables, prices: Variables, start: int, stop: int, threads: int
) -> None:
    """Run the iterations with these numbers, which count from the anchors."""
    for number in range(start, stop):
        pull = 1 / (number + 2)
        _move(plan_rows(table.elements, threads), table.elements, fractions, prices.iterate, pull)
        _move(plan_rows(table.sets, threads), table.sets, prices, fractions.reflected, pull)
