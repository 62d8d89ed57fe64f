"""What the small batches of the algorithms by mates share: the lists, and the report."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, link, unlink
from batchdyn_kernels.graph.pairs import NO_EDGE, decode_pair, ends_of_pair, pair_key
from batchdyn_kernels.graph.staging import Pairs, Staged, slot_between
from batchdyn_kernels.matching.claims import FREE
from batchdyn_kernels.matching.mates import NOBODY, Mates, mate_of
from batchdyn_kernels.runtime.jit import inline, step


class Matched(NamedTuple):
    graph: Adjacency
    mates: Mates
    match_of: Int32Array  # by vertex: the slot of its matched edge before the batch, or `FREE`
    size: Array  # one number


def numbers_with(*names: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in ("size", *names)])


@step
def relink(graph: Adjacency, staged: Staged) -> None:
    for edge in staged.gone:
        unlink(graph, edge)
    for edge in staged.new:
        link(graph, edge)


@inline
def _keys_at(pairs: Pairs, matched: Matched, vertex: int) -> tuple[int, int]:
    """Of its matched edge now, and before."""
    mate, slot = mate_of(matched.mates, vertex), matched.match_of[vertex]
    now = NO_EDGE if mate == NOBODY else pair_key(vertex, mate)
    return now, NO_EDGE if slot == FREE else pairs.edges.keys[slot]


@step
def report(pairs: Pairs, matched: Matched) -> tuple[int, int]:
    """After `enter`: commit, and return where the matches that came end, and those that went."""
    touched, row, added = matched.mates.touched, 0, 0
    for turn in range(2):
        added = row
        for i in range(touched.items[0]):
            vertex = int64(touched.items[1 + i])
            now, before = _keys_at(pairs, matched, vertex)
            key = before if turn else now
            # An edge's first end speaks for it.
            if now != before and ends_of_pair(key)[0] == vertex:
                pairs.changes[row, 0], pairs.changes[row, 1] = decode_pair(key, pairs.vertices.keys)
                row += 1
    for i in range(touched.items[0]):
        vertex = int64(touched.items[1 + i])
        mate = mate_of(matched.mates, vertex)
        matched.match_of[vertex] = FREE if mate == NOBODY else slot_between(pairs, vertex, mate)
        touched.is_listed[vertex] = False
    touched.items[0] = 0
    matched.size[0] += 2 * added - row
    return added, row
