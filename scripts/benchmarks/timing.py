"""Comparing contenders on a machine whose speed drifts."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from statistics import mean, median
from typing import Any

Contender = Callable[[], float]  # runs once, and returns the seconds that count


def seconds_of(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def timed(call: Callable[[], object]) -> Contender:
    return lambda: seconds_of(call)


class Race:
    """Runs the contenders in another order each round, after a round that does not count."""

    def __init__(self, contenders: Mapping[Any, Contender], rounds: int) -> None:
        self._seconds: dict[Any, list[float]] = {name: [] for name in contenders}
        for number in range(max(rounds, 1) + 1):
            order = deque(reversed(list(contenders)) if number % 2 else contenders)
            order.rotate(number // 2)
            for name in order:
                self._seconds[name].append(contenders[name]())

    def nanoseconds(self, name: Any, items: int = 1) -> float:
        return median(self._seconds[name][1:]) * 1e9 / items

    def mean_nanoseconds(self, name: Any, items: int = 1) -> float:
        return mean(self._seconds[name][1:]) * 1e9 / items

    def ratio(self, name: Any, other: Any) -> float:
        """The median over the rounds of one's time divided by the other's."""
        rounds = list(zip(self._seconds[name], self._seconds[other], strict=True))[1:]
        return median(one / two for one, two in rounds)

    def ratio_of_sums(self, name: Any, other: Any) -> float:
        """For times in which the rare long pauses are what matters."""
        return sum(self._seconds[name][1:]) / sum(self._seconds[other][1:])
