"""A running sum of floats that no history of additions and subtractions can blur."""

import math

from batchdyn_kernels.arrays import Float64Array


class Total:
    def __init__(self) -> None:
        self._parts: list[float] = []  # largest first; their exact sum is the total

    @property
    def value(self) -> float:
        """Correctly rounded."""
        return self._parts[0] if self._parts else 0.0

    def change(self, added: Float64Array, removed: Float64Array) -> None:
        terms = self._parts + added.tolist() + (-removed).tolist()
        self._parts = []
        while part := math.fsum(terms):
            self._parts.append(part)
            terms.append(-part)
