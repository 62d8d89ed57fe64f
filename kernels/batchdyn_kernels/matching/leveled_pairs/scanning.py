"""Finding a vertex's newest free neighbour, a bucket at a time and with no branch on a cell."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from batchdyn_kernels.graph.neighbour_tables import (
    BUCKET_WORDS,
    CELLS,
    MARK_BITS,
    Tables,
    bucket_start,
    count_buckets_of,
    neighbour_in,
)
from batchdyn_kernels.graph.pairs import LOW_BITS
from batchdyn_kernels.matching.leveled_pairs.state import UNMATCHED, State
from batchdyn_kernels.runtime.intrinsics import address_of
from batchdyn_kernels.runtime.jit import inline
from batchdyn_kernels.runtime.numba_internals import cgutils

_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_WORDS, _HEIGHTS = ir.VectorType(_WORD, CELLS), ir.VectorType(ir.IntType(8), CELLS)


def _all(kind: Any, value: int) -> Any:
    return ir.Constant(kind, [value] * CELLS)


def _greatest(builder: Any, words: Any) -> Any:
    name, prototype = f"llvm.vector.reduce.umax.v{CELLS}i32", ir.FunctionType(_WORD, [_WORDS])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), [words])


@intrinsic
def _newest_free(typing: Any, words: Any, start: Any, heights: Any) -> Any:
    """Of the bucket's free neighbours, the greatest stamp over that neighbour's word; or zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def load_cells(offset: int) -> Any:
            place = builder.add(args[1], _LONG(offset))
            address = address_of(context, builder, words, args[0], place)
            return builder.load(builder.bitcast(address, _WORDS.as_pointer()), align=4)

        last = builder.add(args[1], _LONG(BUCKET_WORDS - 1))
        address_of(context, builder, words, args[0], last)  # for its check of the bounds
        cells, stamps, zeros = load_cells(0), load_cells(CELLS), _all(_WORDS, 0)
        neighbours = builder.sub(builder.lshr(cells, _all(_WORDS, MARK_BITS)), _all(_WORDS, 1))
        is_taken = builder.icmp_signed(">=", neighbours, zeros)
        neighbours, found = builder.select(is_taken, neighbours, zeros), _all(_HEIGHTS, 0)
        for lane in map(_WORD, range(CELLS)):
            neighbour = builder.zext(builder.extract_element(neighbours, lane), _LONG)
            height = builder.load(address_of(context, builder, heights, args[2], neighbour))
            found = builder.insert_element(found, height, lane)
        is_free = builder.icmp_signed("==", found, _all(_HEIGHTS, UNMATCHED))
        is_free = builder.and_(is_free, is_taken)
        cells, stamps = (builder.select(is_free, each, zeros) for each in (cells, stamps))
        newest = _greatest(builder, stamps)
        in_each_lane = builder.insert_element(zeros, newest, _WORD(0))
        in_each_lane = builder.shuffle_vector(in_each_lane, zeros, zeros)
        is_newest = builder.icmp_signed("==", stamps, in_each_lane)
        word = _greatest(builder, builder.select(is_newest, cells, zeros))
        upper = builder.shl(builder.zext(newest, _LONG), _LONG(32))
        return builder.or_(upper, builder.zext(word, _LONG))

    return types.int64(words, types.int64, heights), generate


@inline
def newest_free_neighbour(tables: Tables, state: State, vertex: int) -> int:
    """Or `NO_MATE`. In a stream, the newest edge is the likeliest to stay."""
    record, best = tables.records[vertex], 0
    for index in range(count_buckets_of(record)):
        best = max(best, _newest_free(tables.words, bucket_start(record, index), state.heights))
    return neighbour_in(best & LOW_BITS)
