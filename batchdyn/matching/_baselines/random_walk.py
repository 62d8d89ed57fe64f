"""Random walks in search of augmenting paths."""

import math
from typing import Any

import numpy as np

from batchdyn._core import Seeds, flag, integer, number
from batchdyn._core.store import EdgeStore
from batchdyn.matching._by_mates import ByMates
from batchdyn_kernels.matching.sequential import random_walk


def steps_for(epsilon: Any) -> int:
    """The unmatched edges on a path of length 2/ε - 1, rounded up."""
    return math.ceil(round(1 / number(epsilon, "epsilon", 1e-6, 2), 6))


class RandomWalk(ByMates):
    KERNELS, PIECE = random_walk, 1 << 12

    def __init__(
        self,
        store: EdgeStore,
        seeds: Seeds,
        epsilon: float = 0.25,
        repetitions: int = 1,
        delta_settling: bool = True,
    ) -> None:
        self._walks = random_walk.Walks(
            np.zeros(steps_for(epsilon), np.int32),
            integer(repetitions, "repetitions", 1, 10**6),
            flag(delta_settling, "delta_settling"),
        )
        super().__init__(store, seeds)

    def _state(self) -> tuple[Any, ...]:
        return (self._walks,)
