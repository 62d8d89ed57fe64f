"""Each vertex's edges in a linked list that is brought up to date only when it is read.

Slots count up, so the edges to add are those after the last one listed. A deleted edge leaves a
list when a reader passes it. Both are paid for by the update that caused them.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int8Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, pins
from batchdyn_kernels.primitives.hash_table import DEAD
from batchdyn_kernels.runtime.jit import lean_kernel

# A pin is referred to by its number plus one, so that new memory holds empty lists.
_END = 0
LINK = np.dtype([("next", np.int64), ("slot", np.int32)])
TALLY = np.dtype([("listed", np.int64), ("work", np.int64)])


class Lists(NamedTuple):
    heads: Int64Array  # by vertex: its newest pin
    links: Array  # by pin, of LINK
    tally: Array  # one TALLY: the slots that have been listed, and the pins written or passed


@lean_kernel
def list_new_edges(lists: Lists, graph: Incidence, tags: Int8Array) -> None:
    """There is a tag for each slot in use."""
    tally = lists.tally[0]
    for slot in range(tally.listed, len(tags)):
        if tags[slot] != DEAD:
            for pin in pins(graph, slot):
                vertex, link = graph.vertices[pin], lists.links[pin]
                link.next, link.slot = lists.heads[vertex], slot
                lists.heads[vertex] = pin + 1
                tally.work += 1
    tally.listed = len(tags)


@lean_kernel
def prune_and_count(
    lists: Lists, tags: Int8Array, vertices: Int64Array, degrees: Int64Array
) -> None:
    for i in range(len(vertices)):
        before, at, degrees[i] = _END, lists.heads[vertices[i]], 0
        while at != _END:
            link = lists.links[at - 1]
            if tags[link.slot] != DEAD:
                before = at
                degrees[i] += 1
            elif before != _END:
                lists.links[before - 1].next = link.next
            else:
                lists.heads[vertices[i]] = link.next
            at = link.next
            lists.tally[0].work += 1


@lean_kernel
def read_lists(lists: Lists, vertices: Int64Array, slots: Int64Array) -> None:
    """They have just been pruned."""
    written = 0
    for vertex in vertices:
        at = lists.heads[vertex]
        while at != _END:
            link = lists.links[at - 1]
            slots[written], at = link.slot, link.next
            written += 1
