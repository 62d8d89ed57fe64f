"""A set cover instance that does not change, in plain arrays."""

from typing import NamedTuple

from batchdyn_kernels.arrays import Float64Array, Int32Array, Int64Array


class Problem(NamedTuple):
    """Elements and sets are numbered from 0. A set may be empty, but each element is in one."""

    offsets: Int64Array  # by element, and one more: where its sets start in `sets`
    sets: Int32Array  # of each element in turn, with no repeat, in any order
    costs: Float64Array  # by set, from 0 to `MAX_COST`

    @property
    def num_elements(self) -> int:
        return len(self.offsets) - 1

    @property
    def num_sets(self) -> int:
        return len(self.costs)
