"""Random graphs whose oldest edges leave as new ones come."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from batchdyn._core import Seeds
from batchdyn_kernels.arrays import Int64Array

Batch = tuple[Int64Array, Int64Array]  # deletions, then insertions


def random_churn(
    vertices: int, live: int, updates: int, batch_size: int, seed: int, skew: float = 1.0
) -> Iterator[Batch]:
    """Grow to about `live` edges, then delete as many as come. Skew above 1 gives a power law.

    Edges are drawn independently, so a few are loops or repeats.
    """
    rng = np.random.default_rng(Seeds(seed).draw())
    names = rng.permutation(vertices)
    present: deque[Int64Array] = deque()
    count = 0
    while updates:
        size = min(batch_size, updates)
        gone = [np.empty((0, 2), np.int64)]
        missing = min(max(0, count + size - live + 1) // 2, count, size)
        while missing:
            oldest = present.popleft()
            gone.append(oldest[:missing])
            if len(oldest) > missing:
                present.appendleft(oldest[missing:])
            missing -= len(gone[-1])
        deleted = np.concatenate(gone)
        inserted = names[(vertices * rng.random((size - len(deleted), 2)) ** skew).astype(np.int64)]
        present.append(inserted)
        count += len(inserted) - len(deleted)
        updates -= size
        yield deleted, inserted
