"""Answers to queries, some of which have none."""

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray


def masked_where_missing(found: Array, is_found: BoolArray) -> Array:
    """Spread answers out over their questions. Under the mask lies -1, or `None` among names."""
    blank = None if found.dtype == object else -1
    answers = np.full(len(is_found), blank, found.dtype)
    answers[is_found] = found
    return np.ma.MaskedArray(answers, ~is_found, fill_value=blank)
