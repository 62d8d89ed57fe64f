"""A cover's numbers, in records that the kernel for small batches moves too."""

import numpy as np

_COUNTS = ["size", "sets_added", "sets_removed", "work", "swaps", "updated_pins", "matched_sets"]
# How far the arrays by set and by element are in use: the instance's, the bound's and the cover's.
_LENGTHS = ["sets", "bound_sets", "bound_elements", "cover_elements"]
_BUDGETS = ["effort", "credit", "next_grant"]
_PRICES = ["priced_sets", "costs_are_equal", "costs_are_whole"]
TALLY = np.dtype(
    [(name, np.int64) for name in [*_COUNTS, *_LENGTHS, *_BUDGETS, *_PRICES]]
    + [(name, np.float64) for name in ("paid", "least_ratio", "least_cost")]
)
SCHEDULE = np.dtype([(name, np.int64) for name in ("patience", "churn", "extent")])

# Small batches save their credit up to this, since a swap cannot be tried in parts.
SAVED_CREDIT = 1 << 14
# Well above how far the ratio of cost to bound drifts between two scheduled passes.
JUMP = 1.5
# Passing a set is far quicker than a pin.
SETS_PER_PIN = 8
# Above what rounding can let a set's elements overpay, in all the batches between two refreshes.
RELATIVE_MARGIN, ABSOLUTE_MARGIN = 2.0**-20, 1e-290
