"""Looking up and reading many edges in the tables of neighbours."""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import (
    Int32Array,
    Int64Array,
    int64,
)
from batchdyn_kernels.graph.neighbour_tables import (
    CELLS,
    NOWHERE,
    Tables,
    bucket_start,
    count_buckets_of,
    place_of,
    prefetch_homes,
    prefetch_table,
    taken_cells,
)
from batchdyn_kernels.graph.pairs import NO_EDGE
from batchdyn_kernels.primitives.lists import entry_for, list_in, value_in
from batchdyn_kernels.primitives.prefix_sum import prefix_sum, segment_of, sizes_to_offsets
from batchdyn_kernels.runtime.intrinsics import prefetch, trailing_zeros
from batchdyn_kernels.runtime.jit import kernel, lean_kernel
from batchdyn_kernels.runtime.memory import empty
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_for_work, plan_scattered
from batchdyn_kernels.runtime.words import count_ones

# Look-ups between the stages of prefetching: the record, and then the buckets.
_STAGE = 16


@parallel
def _find(block: Block, tables: Tables, arcs: Int64Array, places: Int64Array) -> None:
    last = len(arcs) - 1
    for i in range(block.start, block.stop):
        prefetch(tables.records, list_in(arcs[min(i + 2 * _STAGE, last)]))
        coming = arcs[min(i + _STAGE, last)]
        if coming != NO_EDGE:
            prefetch_homes(tables, list_in(coming), value_in(coming))
        places[i] = NOWHERE
        if arcs[i] != NO_EDGE:
            places[i] = place_of(tables, list_in(arcs[i]), value_in(arcs[i]))


@kernel
def find_places(tables: Tables, arcs: Int64Array, threads: int) -> Int64Array:
    """`place_of` for each `entry_for` a vertex and a neighbour. A key is one, as is `NO_EDGE`."""
    places = empty(len(arcs), np.int64)
    _find(plan_scattered(len(arcs), threads), tables, arcs, places)
    return places


@lean_kernel
def has_edge(tables: Tables, vertex: int, neighbour: int) -> bool:
    return place_of(tables, vertex, neighbour) != NOWHERE


@parallel
def _count_buckets(block: Block, tables: Tables, vertices: Int64Array, counts: Int64Array) -> None:
    for i in range(block.start, block.stop):
        prefetch(tables.records, vertices[min(i + 2 * _STAGE, len(vertices) - 1)])
        counts[i] = count_buckets_of(tables.records[vertices[i]])


class _Buckets(NamedTuple):
    """Those of some vertices, in one row. Blocks cut across tables, so threads share a hub's."""

    tables: Tables
    vertices: Int64Array
    firsts: Int64Array  # by vertex, its first bucket; and the end of the last


@parallel
def _read(
    block: Block, buckets: _Buckets, offsets: Int64Array, out: tuple[Int64Array, Int32Array] | None
) -> None:
    """Without `out`, only count each block's neighbours."""
    tables, vertices, firsts = buckets
    i, written = segment_of(firsts, block.start), 0 if out is None else offsets[block.number]
    for bucket in range(block.start, block.stop):
        if bucket == firsts[i + 1]:
            i += 1
            prefetch(tables.records, vertices[min(i + 2 * _STAGE, len(vertices) - 1)])
            prefetch_table(tables, vertices[min(i + _STAGE, len(vertices) - 1)])
        start = bucket_start(tables.records[vertices[i]], bucket - firsts[i])
        taken = taken_cells(tables, start)
        if out is None:
            written += count_ones(taken)
        else:
            while taken:
                place = start + trailing_zeros(taken)
                out[0][written] = entry_for(i, int64(tables.words[place]))
                out[1][written] = tables.words[place + CELLS]
                written, taken = written + 1, taken & taken - 1
    if out is None:
        offsets[block.number] = written


@kernel
def read_tables(
    tables: Tables, vertices: Int64Array, threads: int
) -> tuple[Int64Array, Int32Array]:
    """For each neighbour of each, `entry_for` the vertex's index and the word; and the stamp."""
    counts = empty(len(vertices), np.int64)
    _count_buckets(plan_scattered(len(vertices), threads), tables, vertices, counts)
    buckets = _Buckets(tables, vertices, prefix_sum(counts, threads))
    loop = plan_for_work(buckets.firsts[-1], buckets.firsts[-1] * 2 * CELLS, threads)
    offsets = empty(loop.blocks, np.int64)
    _read(loop, buckets, offsets, None)
    total = sizes_to_offsets(offsets)
    out = empty(total, np.int64), empty(total, np.int32)
    _read(loop, buckets, offsets, out)
    return out
