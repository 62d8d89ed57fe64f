"""Comparing contenders on a machine whose speed drifts."""

import platform
import time
from collections import deque
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numba
import psutil

Row = dict[str, str]
Contender = Callable[[], float]  # runs once, and returns the seconds that count


class Settings(NamedTuple):
    edges: int
    rounds: int


def timed(call: Callable[[], object]) -> Contender:
    def run() -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    return run


class Race:
    """Runs the contenders in another order each round, after a round that does not count."""

    def __init__(self, contenders: dict[str, Contender], rounds: int) -> None:
        self._seconds: dict[str, list[float]] = {name: [] for name in contenders}
        for number in range(rounds + 1):
            order = deque(reversed(contenders) if number % 2 else contenders)
            order.rotate(number // 2)
            for name in order:
                self._seconds[name].append(contenders[name]())

    def nanoseconds(self, name: str, items: int) -> str:
        if name not in self._seconds:
            return "not installed"
        each = median(self._seconds[name][1:]) * 1e9 / items
        return f"{each:,.{int(each < 30)}f} ns"

    def ratio(self, name: str, other: str) -> str:
        """The median over the rounds of one's time divided by the other's."""
        if name not in self._seconds:
            return "-"
        rounds = list(zip(self._seconds[name], self._seconds[other], strict=True))[1:]
        return f"{median(one / two for one, two in rounds):.2f}x"


def describe_machine() -> str:
    return (
        f"{platform.system()} {platform.machine()}, {psutil.cpu_count(logical=False)} cores,"
        f" Python {platform.python_version()}, Numba {numba.__version__},"
        f" {numba.get_num_threads()} threads ({numba.threading_layer()})"
    )
