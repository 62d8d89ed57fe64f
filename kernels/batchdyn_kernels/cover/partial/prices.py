"""The step of a Lagrangian bound that goes from the sets back to their elements."""

from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.cover.improving.table import Side, add_over
from batchdyn_kernels.runtime.jit import lean_kernel


@lean_kernel
def count_bargains(members: Side, slacks: Float64Array, counts: Float64Array) -> None:
    """Add, for each element, its sets that cost less than their prices."""
    for each in range(len(slacks)):
        if slacks[each] < 0:
            add_over(members, each, counts, 1.0)
