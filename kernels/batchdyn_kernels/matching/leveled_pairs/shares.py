"""The part of a small batch that threads share: each changes and reads its own vertices' tables.

A vertex stays with one share from batch to batch, and so in one core's cache. Each share picks its
pins out of the whole batch, which for a few shares costs less than a step to deal them out.
"""

from typing import Any, NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, Int32Array, UInt32Array, int64
from batchdyn_kernels.graph.linking import PADDING, Pins, Task, link_pins, unlink_pins, write_pin
from batchdyn_kernels.graph.neighbour_tables import STAMP, Tables, prefetch_table, word_for
from batchdyn_kernels.matching.leveled_pairs.scanning import newest_free_neighbour
from batchdyn_kernels.matching.leveled_pairs.state import State
from batchdyn_kernels.runtime.governor import allowed_threads
from batchdyn_kernels.runtime.intrinsics import leading_zeros, prefetch
from batchdyn_kernels.runtime.jit import inline
from batchdyn_kernels.runtime.parallel import Block, parallel
from batchdyn_kernels.runtime.shared_words import nanoseconds

MOST_SHARES = 4
# The edges that a share picks from at a time. Their pins stay in the first-level cache.
_PIECE = 256
_PINS_PER_SHARE = 2 * _PIECE + PADDING
# What a share has counted, in a cache line of its own.
_COUNTS = ["missing", "sampled", "repeated", "scanned"]
_SHARE = np.dtype({"names": _COUNTS, "formats": [np.int64] * len(_COUNTS), "itemsize": 128})

# So many neighbouring vertices, whose records lie in two cache lines, go to one share.
_RUN_BITS = 3
_AHEAD = 8


class Shares(NamedTuple):
    counts: Array  # by share, a `_SHARE`
    pins: UInt32Array  # by share, a row for each field of `Pins`; then the row 0, 1, 2, ...
    offers: Int32Array  # a row a share: for each end of a lost match, its newest free neighbour


def shares_for(updates: int) -> Shares:
    """Scratch for batches of up to so many updates."""
    pins = np.zeros((3 * MOST_SHARES + 1, _PINS_PER_SHARE), np.uint32)
    pins[-1] = np.arange(_PINS_PER_SHARE)
    offers = np.empty((MOST_SHARES, 2 * updates), np.int32)
    return Shares(np.zeros(MOST_SHARES, _SHARE), pins, offers)


class Work(NamedTuple):
    """`ends` has edges two by two: the deleted, the inserted, and then the lost matches.

    `PADDING` zeros follow those.
    """

    ends: UInt32Array
    deletions: int
    updates: int
    edges: int
    shares: int  # a power of two


@inline
def count_shares(threads: int) -> int:
    """Each costs a pass over the batch, so there are none for threads that rest."""
    if threads == 1:
        return 1
    return 1 << 63 - leading_zeros(max(allowed_threads(threads, nanoseconds()), 1))


@inline
def share_of(vertex: int, shares: int) -> int:
    return vertex >> _RUN_BITS & shares - 1


@inline
def pad(vertices: UInt32Array, count: int) -> None:
    for i in range(PADDING):
        vertices[count + i] = 0


@inline
def _pick(work: Work, start: int, stop: int, share: int, scratch: UInt32Array) -> Task:
    """The share's pins of these edges. Their places count from the first of them."""
    ends, count = work.ends[2 * start :], 0
    pins = Pins(scratch[3 * share], scratch[3 * share + 1], scratch[3 * share + 2])
    if work.shares == 1:
        for edge in range(stop - start):
            pins.words[2 * edge] = word_for(ends[2 * edge + 1])
            pins.words[2 * edge + 1] = word_for(ends[2 * edge])
        return Task(Pins(ends, pins.words, scratch[-1]), 0, 2 * (stop - start), share)
    for edge in range(stop - start):
        one, other = int64(ends[2 * edge]), int64(ends[2 * edge + 1])
        write_pin(pins, count, one, other, 2 * edge)
        count += share_of(one, work.shares) == share
        write_pin(pins, count, other, one, 2 * edge + 1)
        count += share_of(other, work.shares) == share
    pad(pins.vertices, count)
    return Task(pins, 0, count, share)


@inline
def _offer(tables: Tables, state: State, task: Task, offers: Int32Array) -> int:
    pins, scanned = task.pins, 0
    for i in range(task.stop):
        prefetch(tables.records, int64(pins.vertices[i + 2 * _AHEAD]))
        prefetch_table(tables, int64(pins.vertices[i + _AHEAD]))
        vertex = int64(pins.vertices[i])
        offers[pins.places[i]] = newest_free_neighbour(tables, state, vertex)
        scanned += tables.records[vertex].degree
    return scanned


@parallel
def update_shares(block: Block, tables: Tables, state: State, shares: Shares, work: Work) -> None:
    """Delete, insert, and find an offer for each freed vertex. No height changes meanwhile."""
    share = block.number
    start = 0 if share < work.shares else work.edges
    counts: Any = shares.counts[share]
    counts.missing = counts.sampled = counts.repeated = counts.scanned = 0
    while start < work.edges:
        limit = work.deletions if start < work.deletions else work.updates
        stop = min(start + _PIECE, limit if start < limit else work.edges)
        task = _pick(work, start, stop, share, shares.pins)
        if start < work.deletions:
            missing, sampled = unlink_pins(tables, task, None)
            counts.missing += missing
            counts.sampled += sampled
        elif start < work.updates:
            first_stamp = tables.counters[STAMP] + 1 + start - work.deletions
            counts.repeated += link_pins(tables, task, first_stamp, None)
        else:
            offers = shares.offers[share][2 * (start - work.updates) :]
            counts.scanned += _offer(tables, state, task, offers)
        start = stop
