"""When a search ends: after some seconds, or after some counted work."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from batchdyn._core import InputError, integer, number

Result = TypeVar("Result")
# A part of the search. It yields the work that it has done, wherever it may be stopped.
Stage = Generator[int, None, Result]

# Work is counted in list entries read. A kernel call gets about so much: a few milliseconds.
SLICE = 1 << 21
# A search by steps has so many lanes on any machine, and a step is a slice for each of them.
FIXED_LANES = 4
STEP = FIXED_LANES * SLICE


class Limits(NamedTuple):
    """Whichever comes first ends the search."""

    seconds: float | None
    steps: int | None


def read_limits(seconds: Any, steps: Any) -> Limits:
    """Check a caller's values, of which one may be `None`."""
    if seconds is None and steps is None:
        raise InputError("give seconds or steps, so that the search ends")
    return Limits(
        None if seconds is None else number(seconds, "seconds", 0, math.inf),
        None if steps is None else integer(steps, "steps", 0),
    )


class Budget:
    """What a search has spent of its limits."""

    def __init__(self, limits: Limits, threads: int = 1) -> None:
        self.limits, self.threads, self.seconds, self.work = limits, threads, 0.0, 0
        # A search by seconds alone cannot repeat, so it may as well suit the machine.
        self.repeats = limits.steps is not None
        self.lanes = FIXED_LANES if self.repeats else max(threads, 2)
        # A slice in every lane. By seconds, work stands for time, which more lanes do not add to.
        self.work_of_slices = STEP if self.repeats else 2 * SLICE

    @property
    def used(self) -> float:
        """The share that is spent, of the limit that is nearer."""
        spent = self.seconds, self.work / STEP
        pairs = zip(spent, self.limits, strict=True)
        return max(part / limit if limit else 1.0 for part, limit in pairs if limit is not None)

    def from_now(self) -> Callable[[], float]:
        """A function like `used`, for what is left now."""
        began = self.used
        return lambda: (self.used - began) / (1 - began) if began < 1 else 1.0

    @property
    def work_left(self) -> float:
        """At the pace so far."""
        used = self.used
        return self.work * (1 - used) / used if used else math.inf
