"""Which matches are heavy.

The paper's bar is c · r² · 2^level cross edges, with r the size of the largest edge anywhere. Here
one r is the match's own size, and the other that of the largest among it and its cross edges.
Those are all the sizes that the paper's charging of this match uses, so a wide edge elsewhere need
not stop it from being settled.
"""

import numpy as np

from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.matching.leveled.state import Matches
from batchdyn_kernels.runtime.intrinsics import atomic_min
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan

# Keeps a bar within int64. No match owns this many edges times a factor.
_MOST_SQUARE = 1 << 28


@inline
def surely_light_below(graph: Incidence, match: int, factor: int) -> int:
    """A match of level 0 with fewer cross edges is light, whatever their sizes."""
    size = len(pins(graph, match))
    return factor * min(size * size, _MOST_SQUARE)


@parallel
def _find_widest(
    block: Block, graph: Incidence, edges: Int64Array, owners: Int64Array, negated: Int64Array
) -> None:
    for i in range(block.start, block.stop):
        size = len(pins(graph, edges[i]))
        if -size < negated[owners[i]]:
            atomic_min(negated, owners[i], -size)


@parallel
def _flag(
    block: Block,
    graph: Incidence,
    matches: Matches,
    counted: tuple[Int64Array, Int64Array],
    negated: Int64Array,
    factor: int,
    flags: BoolArray,
) -> None:
    for i in range(block.start, block.stop):
        owner, count = counted[0][i], counted[1][i]
        size = len(pins(graph, matches.edges[owner]))
        square = size * max(size, -negated[owner])
        flags[owner] = (count >> matches.levels[owner]) // square >= factor


@kernel
def flag_heavy(
    graph: Incidence,
    matches: Matches,
    owned: tuple[Int64Array, Int64Array],
    counted: tuple[Int64Array, Int64Array],
    factor: int,
    threads: int,
) -> BoolArray:
    """`owned` has cross edges and their owners' indices, and `counted` is `count_by` of those."""
    flags, negated = np.zeros(len(matches.edges), np.bool_), np.zeros(len(matches.edges), np.int64)
    _find_widest(plan(len(owned[0]), threads), graph, owned[0], owned[1], negated)
    _flag(plan(len(counted[0]), threads), graph, matches, counted, negated, factor, flags)
    return flags
