"""Takes sets for good, and finds what is left to cover."""

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.cover.improving.table import Side, places
from batchdyn_kernels.runtime.jit import inline, lean_kernel


@inline
def _has_any(side: Side, row: int, flags: BoolArray, value: bool) -> bool:
    for place in places(side, row):
        if flags[side.items[place]] == value:
            return True
    return False


@lean_kernel
def fix_sets(elements: Side, sets: Int64Array, are_sure: BoolArray, is_open: BoolArray) -> None:
    """Close the elements of each set that is sure, or that shares none with a set before it.

    Those sets are all sure afterwards.
    """
    for i in range(len(sets)):
        are_sure[i] |= not _has_any(elements, sets[i], is_open, False)
        if are_sure[i]:
            for place in places(elements, sets[i]):
                is_open[elements.items[place]] = False


@lean_kernel
def flag_useful(sets: Side, open_elements: Int64Array, is_useful: BoolArray) -> None:
    for element in open_elements:
        for place in places(sets, element):
            is_useful[sets.items[place]] = True
