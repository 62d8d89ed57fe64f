"""Long loops in short calls, between which Python can act on Ctrl-C."""

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

# So many edges or arcs take about a tenth of a second if each one misses the cache.
MOST_STEPS = 1 << 20


def in_slices(
    loop: Callable[..., Result], size: int, *arguments: object, steps_each: int = 1
) -> list[Result]:
    """The results of `loop(*arguments, start, stop)` for slices of the range up to `size`."""
    stride = max(1, MOST_STEPS // steps_each)
    return [loop(*arguments, start, min(start + stride, size)) for start in range(0, size, stride)]
