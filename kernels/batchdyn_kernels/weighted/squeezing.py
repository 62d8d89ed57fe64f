"""Winning back dead slots and unused places, in place. A copy would take twice the memory."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import ByteArray, Float64Array, Int32Array, Int64Array, int64
from batchdyn_kernels.primitives.hash_table import DEAD, USED, Table
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import kernel, lean_kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work
from batchdyn_kernels.weighted.lists import block_for
from batchdyn_kernels.weighted.state import Graph, note_position

_RUN_BITS = 8


class Ranks(NamedTuple):
    """Each live slot's new number, in little enough memory to stay in the cache."""

    runs: Int32Array  # the live slots before each run of slots
    within: ByteArray  # by slot: those before it in its run


def new_ranks(slots: int) -> Ranks:
    return Ranks(np.empty((slots >> _RUN_BITS) + 1, np.int32), np.empty(slots, np.uint8))


@lean_kernel
def squeeze_slots(table: Table, counters: Int64Array, weights: Float64Array, ranks: Ranks) -> None:
    """The live slots keep their order. The table's cells are then out of date."""
    count = int64(0)
    for slot in range(counters[USED]):
        if not slot & (1 << _RUN_BITS) - 1:
            ranks.runs[slot >> _RUN_BITS] = count
        ranks.within[slot], tag = count - ranks.runs[slot >> _RUN_BITS], table.tags[slot]
        table.keys[count], table.tags[count], weights[count] = table.keys[slot], tag, weights[slot]
        count += tag != DEAD
    counters[USED] = count


@parallel
def _renumber(block: Block, graph: Graph, ranks: Ranks) -> None:
    for vertex in range(block.start, block.stop):
        record = graph.vertices[vertex]
        prefetch(graph.arena, graph.vertices[min(vertex + 8, block.stop - 1)].start)
        for place in range(record.start, record.start + record.degree):
            pin = int64(graph.arena[place].pin)
            slot = int64(ranks.runs[pin >> _RUN_BITS + 1]) + ranks.within[pin >> 1]
            graph.arena[place].pin = 2 * slot + (pin & 1)
            note_position(graph, vertex, place)


@kernel
def renumber(graph: Graph, ranks: Ranks, vertices: int, threads: int) -> None:
    _renumber(plan_for_work(vertices, len(ranks.within), threads), graph, ranks)


@lean_kernel
def squeeze_lists(graph: Graph, in_order: Int64Array, used: int) -> int:
    """Move all lists, given in the order of their places, to the front. Return the new length."""
    start = int64(0)
    for i in range(len(in_order)):
        record = graph.vertices[in_order[i]]
        prefetch(graph.vertices, in_order[min(i + 8, len(in_order) - 1)])
        following = graph.vertices[in_order[i + 1]].start if i + 1 < len(in_order) else used
        old, before = record.start, record.block
        record.start, record.block = start, min(block_for(record.degree), following - start)
        for index in range(record.degree):
            graph.arena[start + index] = graph.arena[old + index]
            if record.block > before:
                note_position(graph, in_order[i], start + index)
        start += record.block
    return start
