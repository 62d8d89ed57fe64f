"""A smallest vertex cover of a graph on two sides, from a maximum matching (König, 1931).

Follow the alternating paths from the free left vertices. The cover has each matched edge's right
end if the paths reach it, and else its left end. Every maximum matching gives the same cover.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array
from batchdyn_kernels.graph.adjacency import Adjacency, neighbour_at, places
from batchdyn_kernels.matching.mates import NOBODY
from batchdyn_kernels.runtime.jit import serial_kernel
from batchdyn_kernels.runtime.memory import empty


@serial_kernel
def smallest_cover(graph: Adjacency, mates: Int32Array, is_left: BoolArray) -> BoolArray:
    """A flag for each vertex."""
    in_cover, stack, size = empty(len(is_left), np.bool_), empty(len(is_left), np.int32), 0
    for vertex in range(len(is_left)):
        in_cover[vertex] = is_left[vertex] and mates[vertex] != NOBODY
        if is_left[vertex] and mates[vertex] == NOBODY:
            stack[size] = vertex
            size += 1
    while size:
        size -= 1
        for place in places(graph, stack[size]):
            right = neighbour_at(graph, place)
            if not in_cover[right]:  # it has a mate, since no path augments
                in_cover[right], in_cover[mates[right]] = True, False
                stack[size] = mates[right]
                size += 1
    return in_cover
