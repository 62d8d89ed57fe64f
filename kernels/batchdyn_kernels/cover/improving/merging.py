"""Takes the better parts of two covers: the partition crossover of Whitley, Hains and Howe.

The sets in just one of the covers fall into groups, linked by the elements that the shared sets
leave uncovered. Either cover's half of a group covers that group's elements.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, int64
from batchdyn_kernels.cover.improving.table import NONE, Table, count_rows, places
from batchdyn_kernels.graph.components import find_base
from batchdyn_kernels.runtime.jit import serial_kernel

_SHARED = -2
_GROUP = np.dtype([("base", np.int64), ("saving", np.float64)])


@serial_kernel
def merge(table: Table, kept: BoolArray, other: BoolArray) -> None:
    """Give `kept` each group of `other` that is no dearer than its own."""
    elements, groups = table.elements, np.zeros(len(kept), _GROUP)
    first_holders = np.full(count_rows(table.sets), NONE, np.int32)
    for each in range(len(kept)):
        groups[each].base = each
        if kept[each] and other[each]:
            for place in places(elements, each):
                first_holders[elements.items[place]] = _SHARED
    for each in range(len(kept)):
        if kept[each] != other[each]:
            for place in places(elements, each):
                holder = int64(first_holders[elements.items[place]])
                if holder == NONE:
                    first_holders[elements.items[place]] = each
                elif holder != _SHARED:
                    groups[find_base(groups, holder)].base = each
    for each in range(len(kept)):
        if kept[each] != other[each]:
            groups[find_base(groups, each)].saving += table.costs[each] * (1 if kept[each] else -1)
    for each in range(len(kept)):
        if kept[each] != other[each] and groups[find_base(groups, each)].saving >= 0:
            kept[each] = other[each]
