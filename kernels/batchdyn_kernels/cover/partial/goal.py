"""What a partial cover is chosen from, and what it must reach."""

from typing import NamedTuple

from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.cover.improving.table import Side


class Goal(NamedTuple):
    """Within the budget, cover as many elements as are needed or else the most; then cost least."""

    members: Side  # by set, and never empty
    costs: Float64Array  # by set, and none is above the budget
    num_elements: int
    need: int
    budget: float
