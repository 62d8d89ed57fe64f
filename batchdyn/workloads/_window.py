"""Sliding windows over any stream: of insertions, and of time."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from batchdyn._core import EXPIRE, INSERT, NO_UPDATES, Keys, Updates, in_batches
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives.semisort import semisort
from batchdyn_kernels.runtime.threads import Team

# Each piece regroups the whole window, so pieces are at least as long as it, and never short.
_SHORTEST_PIECE = 1 << 16


def _next_repeats(edges: Int64Array, keys_of: Keys, team: Team) -> Int64Array:
    """For each row the next with the same edge, or the number of rows."""
    threads = team.size
    _, offsets, rows = semisort(keys_of(edges, team), threads)
    repeats = np.empty(len(edges), np.int64)
    repeats[rows[:-1]] = rows[1:]
    repeats[rows[offsets[1:] - 1]] = len(edges)
    return repeats


def _with_expiries(updates: Updates, places: Int64Array, edges: Int64Array) -> Updates:
    return Updates(
        np.insert(updates.kinds, places, EXPIRE),
        np.insert(updates.edges, places, edges, axis=0),
        None if updates.weights is None else np.insert(updates.weights, places, 0),
    )


def with_window(
    pieces: Iterable[Updates], window: int, keys_of: Keys, team: Team
) -> Iterator[Updates]:
    """Let an edge expire once `window` newer insertions have come, unless it came again."""
    recent = np.empty((0, 2), np.int64)
    for piece in in_batches(pieces, max(window, _SHORTEST_PIECE)):
        places = np.flatnonzero(piece.kinds == INSERT)
        recent = np.concatenate([recent, piece.edges[places]])
        due = len(recent) - window
        if due > 0:
            leaves = _next_repeats(recent, keys_of, team)[:due] > np.arange(due) + window
            piece = _with_expiries(piece, places[-due:][leaves], recent[:due][leaves])
            recent = recent[due:]
        yield piece


def in_time_order(pieces: Iterable[tuple[Updates, Array]]) -> tuple[Updates, Array]:
    """Updates of the same time keep their order."""
    parts, times = zip(*list(pieces) or [(NO_UPDATES, np.empty(0, np.int64))], strict=True)
    all_times = np.concatenate(times)
    order = all_times.argsort(kind="stable")
    return Updates.joined(list(parts)).take(order), all_times[order]


def _first_after(times: Array, span: float) -> Int64Array:
    """For each of ascending times, the first that is at least so much later."""
    if times.dtype.kind == "f":
        return np.maximum(times.searchsorted(times + span), times.searchsorted(times, "right"))
    since = (times - times[:1]).view(np.uint64)  # exact, even past int64
    due = since + np.uint64(min(math.ceil(span), (1 << 64) - 1))
    return np.where(due > since, since.searchsorted(due), len(times))


def with_time_window(
    updates: Updates, times: Array, span: float, keys_of: Keys, team: Team
) -> Updates:
    """Let an edge expire once the time is `span` past its last insertion."""
    inserted = np.flatnonzero(updates.kinds == INSERT)
    if not len(inserted):
        return updates
    edges, due = updates.edges[inserted], _first_after(times, span)[inserted]
    again = np.append(inserted, len(times))[_next_repeats(edges, keys_of, team)]
    leaves = (again >= due) & (due < len(times))
    return _with_expiries(updates, due[leaves], edges[leaves])
