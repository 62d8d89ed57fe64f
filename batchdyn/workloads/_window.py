"""A sliding window over any stream."""

from collections.abc import Iterable, Iterator

import numpy as np

from batchdyn._core.updates import EXPIRE, INSERT, Keys, Updates, in_batches
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.primitives.semisort import semisort
from batchdyn_kernels.runtime.threads import Team

# Each piece regroups the whole window, so pieces are at least as long as it, and never short.
_SHORTEST_PIECE = 1 << 16


def _comes_again(edges: Int64Array, window: int, keys_of: Keys, team: Team) -> BoolArray:
    """Whether each edge is repeated among the `window` rows after it."""
    with team as threads:
        _, offsets, rows = semisort(keys_of(edges, team), threads)
    is_renewed = np.append(np.diff(rows) <= window, False)
    is_renewed[offsets[1:] - 1] = False
    again = np.empty(len(edges), np.bool_)
    again[rows] = is_renewed
    return again


def with_window(
    pieces: Iterable[Updates], window: int, keys_of: Keys, team: Team
) -> Iterator[Updates]:
    """Let an edge expire once `window` newer insertions have come, unless it came again."""
    recent = np.empty((0, 2), np.int64)
    for kinds, edges in in_batches(pieces, max(window, _SHORTEST_PIECE)):
        places = np.flatnonzero(kinds == INSERT)
        recent = np.concatenate([recent, edges[places]])
        due = len(recent) - window
        if due > 0:
            leaves = ~_comes_again(recent, window, keys_of, team)[:due]
            places = places[-due:][leaves]
            kinds = np.insert(kinds, places, EXPIRE)
            edges = np.insert(edges, places, recent[:due][leaves], axis=0)
            recent = recent[due:]
        yield Updates(kinds, edges)
