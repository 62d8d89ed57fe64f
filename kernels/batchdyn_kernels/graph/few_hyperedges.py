"""A hypergraph's store, for a kernel that runs a whole small batch on one thread."""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.graph.incidence import Incidence, first_pin
from batchdyn_kernels.graph.rows import Rows, make_set
from batchdyn_kernels.primitives.hash_table import (
    ABSENT,
    LIVE,
    USED,
    Table,
    insert_absent,
    live_slot,
)
from batchdyn_kernels.runtime.jit import inline, step

_BOUNDS = ["slot_room", "vertex_room", "allowance"]
TALLY = np.dtype([(name, np.int64) for name in ["pins", "rank", "vertices", *_BOUNDS]])


class Stored(NamedTuple):
    tally: Array  # one TALLY
    counters: Int64Array  # of `edges`
    edges: Table
    vertices: Table  # with no keys while the codes are the numbers
    graph: Incidence  # with its spare room


@step
def number_of(index: Table, count: int, code: int) -> int:
    """In the table of a `VertexIndex` with so many vertices. `ABSENT` for an unknown code."""
    if len(index.keys):
        return live_slot(index, code)
    return code if 0 <= code < count else ABSENT


@inline
def code_of(index: Table, number: int) -> int:
    return index.keys[number] if len(index.keys) else number


@step
def are_new(edges: Table, ids: Int64Array, scratch: Int64Array) -> bool:
    """Whether the ids are absent and distinct."""
    for i in range(len(ids)):
        scratch[i] = ids[i]
        if live_slot(edges, ids[i]) != ABSENT:
            return False
    return make_set(scratch[: len(ids)]) == len(ids)


@step
def copy_as_sets(rows: Rows, out: Rows) -> bool:
    """Sorted and without repeats. Return whether no row is empty."""
    out.offsets[0] = 0
    for i in range(len(rows.offsets) - 1):
        start, size = out.offsets[i], rows.offsets[i + 1] - rows.offsets[i]
        if size == 0:
            return False
        for j in range(size):
            out.values[start + j] = rows.values[rows.offsets[i] + j]
        out.offsets[i + 1] = start + make_set(out.values[start : start + size])
    return True


@inline
def has_room(store: Stored, edges: int, codes: Int64Array, numbers: Int64Array) -> bool:
    """For so many edges with these pins, with no change to how the vertices are numbered.

    If so, `numbers` has each pin's vertex, or `ABSENT`.
    """
    tallies, counters, _, index, graph = store
    tally, used, unknown = tallies[0], counters[USED], 0
    for i in range(len(codes)):
        numbers[i] = number_of(index, tally.vertices, codes[i])
        if numbers[i] != ABSENT:
            continue
        if len(index.keys):
            unknown += 1
        elif not 0 <= codes[i] < min(tally.vertex_room, tally.allowance + 2 * tally.pins):
            return False
    return (
        (unknown == 0 or tally.vertices + unknown <= tally.vertex_room)
        and used + edges <= tally.slot_room
        and first_pin(graph.offsets, used) + len(codes) <= len(graph.vertices)
    )


@inline
def append_edge(store: Stored, key: int, codes: Int64Array) -> int:
    """Return its slot."""
    tallies, counters, table, index, graph = store
    tally, slot = tallies[0], counters[USED]
    offsets: Any = graph.offsets
    start = offsets[slot]
    for i in range(len(codes)):
        number = number_of(index, tally.vertices, codes[i])
        if number == ABSENT:
            number = codes[i]
            if len(index.keys):
                number = tally.vertices
                insert_absent(index, codes[i], number)
            tally.vertices = number + 1
        graph.vertices[start + i] = number
    offsets[slot + 1] = start + len(codes)
    insert_absent(table, key, slot)
    counters[USED] += 1
    counters[LIVE] += 1
    tally.pins += len(codes)
    tally.rank = max(tally.rank, len(codes))
    return slot
