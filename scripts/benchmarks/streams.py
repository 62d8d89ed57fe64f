"""Streams in which every update takes effect, so that baselines need not check for repeats."""

import numpy as np

from batchdyn.primitives import remove_duplicates
from batchdyn_kernels.arrays import Int64Array

Stream = list[tuple[Int64Array, Int64Array]]  # deletions, then insertions

# The mean degree, and the power that skews the degrees.
SHAPES = {"sparse": (8, 1.0), "dense": (256, 1.0), "skewed": (8, 3.0)}


def distinct_edges(shape: str, live: int, count: int) -> Int64Array:
    """Any `live` of these edges make a graph of that shape."""
    degree, skew = SHAPES[shape]
    vertices, rng = 2 * live // degree, np.random.default_rng(0)
    names, keys = rng.permutation(vertices), np.empty(0, np.int64)
    while len(keys) < count:
        low, high = np.sort(names[(vertices * rng.random((2, count)) ** skew).astype(int)], axis=0)
        keys = remove_duplicates(np.append(keys, (low * vertices + high)[low != high]))
    return np.column_stack(np.divmod(keys[:count], vertices))


def sliding(edges: Int64Array, live: int, size: int) -> Stream:
    """Grow to `live` edges. From then on, half of each batch deletes the oldest."""
    half = size // 2
    return [(edges[:0], edges[start : start + size]) for start in range(0, live, size)] + [
        (edges[start - live : start - live + half], edges[start : start + half])
        for start in range(live, len(edges), half)
    ]


def count_updates(stream: Stream) -> int:
    return sum(len(deleted) + len(inserted) for deleted, inserted in stream)
