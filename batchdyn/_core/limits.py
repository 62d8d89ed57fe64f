"""Limits that both the readers and the algorithms check."""

# Leaves room for cubes and for sums.
MAX_COST = 1e100
