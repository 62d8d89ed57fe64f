"""Naming, in an error, the many things that share one fault."""

from collections.abc import Callable, Sequence
from typing import Any

from batchdyn_kernels.arrays import Array

MOST_NAMED = 5

Shown = Callable[[Any], str]


def first_few(culprits: Sequence[Any] | Array, shown: Shown = repr, count: int = 0) -> str:
    """As in `1, 2, 3, 4, 5 and 20 more`. With their `count`, the first few are enough."""
    named = ", ".join(map(shown, culprits[:MOST_NAMED]))
    more = (count or len(culprits)) - MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named


def in_no_set(elements: Sequence[Any] | Array, shown: Shown = repr) -> str:
    """The fault of one or more elements that no cover can hold."""
    if len(elements) == 1:
        return f"element {shown(elements[0])} is in no set"
    return f"{len(elements):,} elements are in no set: {first_few(elements, shown)}"
