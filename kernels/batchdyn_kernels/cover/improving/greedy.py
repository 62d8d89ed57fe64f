"""Makes any choice of sets a whole cover with no redundant set."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, int64
from batchdyn_kernels.cover.improving.table import Table, add_over, least_over, places
from batchdyn_kernels.primitives.heap import Heap, drop_first, heapify, postpone_first
from batchdyn_kernels.runtime.jit import serial_kernel, step, subroutine

# A phase takes the sets whose price is within this factor of the least. Most sets of a large
# instance then lose their elements before they ever enter a heap.
_PHASE_WIDTH = 1.2
# Phases widen beyond this many, so that widely spread costs do not take a pass for each set.
_NARROW_PHASES = 32


@step
def _take(table: Table, holders: Int32Array, gains: Int32Array, taken: int) -> None:
    for place in places(table.elements, taken):
        element = int64(table.elements.items[place])
        holders[element] += 1
        if holders[element] == 1:
            add_over(table.sets, element, gains, -1)


@step
def _take_cheapest(
    table: Table, chosen: BoolArray, holders: Int32Array, gains: Int32Array, heap: Heap, most: float
) -> None:
    """Take sets from the heap, until none costs at most `most` for each element that it gains."""
    size = heapify(heap)
    while size:
        best = heap.items[0]
        price = table.costs[best] / gains[best] if gains[best] else np.inf
        if heap.keys[0] < price <= most:
            postpone_first(heap, size, price)
            continue
        if price <= most:
            chosen[best] = True
            _take(table, holders, gains, best)
        size = drop_first(heap, size)


@subroutine
def _complete(table: Table, chosen: BoolArray, holders: Int32Array, heap: Heap) -> None:
    """Chvátal's greedy: always take the set with the least cost for each element that it gains."""
    gains = np.zeros(len(chosen), np.int32)
    for element in range(len(holders)):
        if not holders[element]:
            add_over(table.sets, element, gains, 1)
    limit, width, phase = -1.0, _PHASE_WIDTH, 0
    while limit < np.inf:
        size, least = 0, np.inf
        for each in range(len(gains)):
            if gains[each]:
                price = table.costs[each] / gains[each]
                heap.keys[size], heap.items[size] = price, each
                size += price <= limit
                least = min(least, price)
        _take_cheapest(
            table, chosen, holders, gains, Heap(heap.keys[:size], heap.items[:size]), limit
        )
        phase += 1
        width *= width if phase > _NARROW_PHASES else 1.0
        limit = max(least, limit) * min(width, 1e100)


@step
def _prune(table: Table, chosen: BoolArray, holders: Int32Array, heap: Heap) -> None:
    """Drop redundant sets, the dearest first."""
    size = 0
    for each in range(len(chosen)):
        if chosen[each] and least_over(table.elements, each, holders) > 1:
            heap.keys[size], heap.items[size] = -table.costs[each], each
            size += 1
    heapify(Heap(heap.keys[:size], heap.items[:size]))
    while size:
        dearest = heap.items[0]
        if least_over(table.elements, dearest, holders) > 1:
            chosen[dearest] = False
            add_over(table.elements, dearest, holders, -1)
        size = drop_first(heap, size)


@serial_kernel
def mend(table: Table, chosen: BoolArray) -> None:
    """Cover greedily what the chosen sets leave uncovered, and then drop the redundant ones."""
    holders = np.zeros(len(table.sets.offsets) - 1, np.int32)
    for each in range(len(chosen)):
        if chosen[each]:
            add_over(table.elements, each, holders, 1)
    heap = Heap(np.empty(len(chosen), np.float64), np.empty(len(chosen), np.int64))
    _complete(table, chosen, holders, heap)
    _prune(table, chosen, holders, heap)
