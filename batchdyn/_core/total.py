"""A running sum of floats that no history of additions and subtractions can blur."""

import math

import numpy as np

from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.primitives.total import MOST_PARTS


class Total:
    def __init__(self) -> None:
        self.parts = np.zeros(1 + MOST_PARTS)  # as `add_exactly` keeps them

    def _terms(self) -> list[float]:
        return self.parts[1 : 1 + int(self.parts[0])].tolist()

    @property
    def value(self) -> float:
        """Correctly rounded."""
        return math.fsum(self._terms())

    def clear(self) -> None:
        self.parts[0] = 0

    def change(self, added: Float64Array, removed: Float64Array) -> None:
        terms, parts = self._terms() + added.tolist() + (-removed).tolist(), []
        while part := math.fsum(terms):
            parts.append(part)
            terms.append(-part)
        self.parts[: 1 + len(parts)] = len(parts), *reversed(parts)
