"""Lists of edges that stay where they are, while the edges move to a compacted store's slots."""

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, Int64Array
from batchdyn_kernels.graph.adjacency import Adjacency, places
from batchdyn_kernels.primitives.elementwise import fill, invert
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.lists import Lists, values_of
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import kernel, subroutine
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan, plan_for_work

_DELETED = -1
_VERTICES_AHEAD = 4


@subroutine
def _new_slots(live: Int64Array, slots: int, threads: int) -> Int32Array:
    new_slots = empty(slots, np.int32)
    fill(new_slots, _DELETED, threads)
    invert(plan(len(live), threads), live, new_slots)
    return new_slots


@parallel
def _renumber(block: Block, graph: Adjacency, new_slots: Int32Array) -> None:
    for vertex in range(block.start, block.stop):
        far = min(vertex + 3 * _VERTICES_AHEAD, block.stop - 1)
        prefetch(graph.arena, places(graph, far).start)
        prefetch(graph.arena, places(graph, far).stop - 1)
        for place in places(graph, min(vertex + _VERTICES_AHEAD, block.stop - 1)):
            prefetch(new_slots, graph.arena[place].pin >> 1)
        start = stop = graph.headers[vertex].start
        for place in places(graph, vertex):
            neighbour, pin = graph.arena[place].vertex, graph.arena[place].pin
            slot, entry = new_slots[pin >> 1], graph.arena[stop]
            entry.vertex, entry.pin = neighbour, 2 * slot + (pin & 1)
            stop += slot != _DELETED
        graph.headers[vertex].length = stop - start
        if len(graph.indices):
            for place in range(start, stop):
                graph.indices[graph.arena[place].pin] = place - start


@kernel
def renumber_edges(graph: Adjacency, live: Int64Array, slots: int, threads: int) -> None:
    """Edge `live[i]` becomes edge i, and any other is dropped. Each array keeps its order."""
    new_slots = _new_slots(live, slots, threads)
    _renumber(plan_for_work(len(graph.headers), slots, threads), graph, new_slots)


@parallel
def _renumber_lists(
    block: Block, lists: Lists, vertices: Int64Array, new_slots: Int32Array, headers: Array
) -> None:
    for old in range(block.start, block.stop):
        prefetch(lists.arena, lists.headers[min(old + 4 * _VERTICES_AHEAD, block.stop - 1)].start)
        if vertices[old] != ABSENT:
            header = headers[vertices[old]]
            header.start, header.capacity = lists.headers[old].start, lists.headers[old].capacity
            kept = header.start
            for place in values_of(lists, old):
                lists.arena[kept] = slot = new_slots[lists.arena[place]]
                kept += slot != _DELETED
            header.length = kept - header.start


@kernel
def renumber_lists(
    lists: Lists, vertices: Int64Array, live: Int64Array, slots: int, headers: Array, threads: int
) -> None:
    """As `renumber_edges`. Each list's header goes to its vertex's new number, if it has one."""
    new_slots = _new_slots(live, slots, threads)
    _renumber_lists(
        plan_for_work(len(vertices), slots, threads), lists, vertices, new_slots, headers
    )
