"""The edges that are still undecided, with their weights read down to some bit.

Every vertex has a price of 0 or more. An edge's *gain* is its weight less the prices of its ends,
in units of the last bit read. Its *slack* is what a change of its state would lose: the gain if
it is matched, and else the opposite.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int32Array, Int64Array, int64
from batchdyn_kernels.runtime.intrinsics import leading_zeros
from batchdyn_kernels.runtime.jit import inline, lean_kernel

EDGE = np.dtype(
    [
        ("gain", np.int64),
        ("unread", np.uint64),  # the rest of the weight's magnitude, with its first 1 at the top
        ("left", np.int32),
        ("right", np.int32),
        ("row", np.int32),  # its place in the input
        ("exponent", np.int16),  # what is unread is below 2 to this power, and at least half that
        ("sign", np.int8),
    ],
    align=True,
)
VERTEX = np.dtype(
    [
        ("price", np.int64),  # at the start of the phase
        ("room", np.int32),  # the capacity less the matched edges, decided ones too
        ("start", np.int32),  # its arcs: the matched ones from here,
        ("split", np.int32),  # the others from here,
        ("stop", np.int32),  # and up to here
        ("cursor", np.int32),  # where its next scan begins
        ("is_left", np.bool_),
    ],
    align=True,
)

# Below the exponent of any float.
ALL_READ = -(1 << 14)
_WORD = 64


class Problem(NamedTuple):
    edges: Array
    matched: BoolArray
    vertices: Array


@inline
def _set_unread(edge: Array, bits: np.uint64, exponent: int) -> None:
    zeros = leading_zeros(bits | np.uint64(1))
    edge["unread"] = bits << zeros
    edge["exponent"] = exponent - int64(zeros) if bits else ALL_READ


@lean_kernel
def set_weights(
    edges: Array, mantissas: Int64Array, exponents: Int32Array, start: int, stop: int
) -> None:
    """Each weight is its mantissa times 2 to its exponent."""
    for i in range(start, stop):
        bits, is_negative = np.uint64(mantissas[i]), mantissas[i] < 0
        edges[i]["sign"] = -1 if is_negative else 1
        _set_unread(edges[i], np.uint64(0) - bits if is_negative else bits, exponents[i] + _WORD)


@lean_kernel
def read_bits(edges: Array, position: int, count: int, start: int, stop: int) -> int:
    """Read so many more bits, down to that of 2 to the `position`. Return the `or` of them all."""
    union = 0
    for i in range(start, stop):
        edge = edges[i]
        edge["gain"] <<= count
        taken = edge["exponent"] - position
        if taken > 0:
            bits = int64(edge["unread"] >> np.uint64(_WORD - taken))
            edge["gain"] += edge["sign"] * bits
            _set_unread(edge, edge["unread"] << np.uint64(taken), position)
            union |= bits
    return union


@inline
def _slack(problem: Problem, i: int) -> int:
    return problem.edges[i]["gain"] * (2 * problem.matched[i] - 1)


@lean_kernel
def charge_rises(problem: Problem, rises: Int64Array, start: int, stop: int) -> int:
    """Take the rises of the prices off the gains, and return these edges' part of the gap.

    The gap sums the negative slacks, with the unread bits at their worst.
    """
    gap = 0
    for i in range(start, stop):
        edge = problem.edges[i]
        edge["gain"] -= rises[edge["left"]] + rises[edge["right"]]
        gap += max(0, (edge["exponent"] != ALL_READ) - _slack(problem, i))
    return gap


class Survivors(NamedTuple):
    """The vertices that still have edges, numbered in the order in which they are met."""

    numbers: Int32Array  # by old number, and -1 if not yet met
    vertices: Array
    counts: Int64Array  # of the edges and of the vertices kept so far


@inline
def _renumbered(problem: Problem, survivors: Survivors, vertex: int, is_left: bool) -> int:
    if survivors.numbers[vertex] < 0:
        old, new = problem.vertices[vertex], survivors.vertices[survivors.counts[1]]
        new["price"], new["room"], new["is_left"] = old["price"], old["room"], is_left
        survivors.numbers[vertex] = survivors.counts[1]
        survivors.counts[1] += 1
    survivors.vertices[survivors.numbers[vertex]]["stop"] += 1
    return survivors.numbers[vertex]


@lean_kernel
def drop_decided(
    problem: Problem, gap: int, survivors: Survivors, result: BoolArray, start: int, stop: int
) -> None:
    """Write down the edges whose slack exceeds the gap: all heaviest matchings agree on those.

    The others move to the front, and each survivor's `stop` counts those at it.
    """
    for i in range(start, stop):
        edge, kept = problem.edges[i], survivors.counts[0]
        if _slack(problem, i) > gap:
            if problem.matched[i]:
                result[edge["row"]] = True
            continue
        edge["left"] = _renumbered(problem, survivors, edge["left"], True)
        edge["right"] = _renumbered(problem, survivors, edge["right"], False)
        problem.edges[kept], problem.matched[kept] = edge, problem.matched[i]
        survivors.counts[0] += 1
