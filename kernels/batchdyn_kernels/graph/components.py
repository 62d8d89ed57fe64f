"""Connected components by union-find."""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.runtime.jit import inline, kernel


@inline
def _find(leaders: Int64Array, vertex: int) -> int:
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex


@kernel
def component_leaders(ends: Int32Array, edges: Int64Array, is_removed: BoolArray) -> Int64Array:
    """By vertex, the least in its component, once the removed vertices have lost their edges."""
    leaders = np.arange(len(is_removed))
    for edge in edges:
        one, other = int64(ends[2 * edge]), int64(ends[2 * edge + 1])
        if not is_removed[one] and not is_removed[other]:
            one, other = _find(leaders, one), _find(leaders, other)
            leaders[max(one, other)] = min(one, other)
    for vertex in range(len(leaders)):
        leaders[vertex] = leaders[leaders[vertex]]
    return leaders
