"""Calls into a kernel that skip Numba's look at the arguments' types."""

from collections.abc import Callable
from typing import Any

import numba


class Undispatched:
    """`call` runs the kernel's code for one set of types, and takes its arguments on trust.

    Finding the types of a named tuple's arrays takes longer than an update. They are those of the
    first call's arguments, but for any that are given here by position.
    """

    __slots__ = ("_given", "_kernel", "call")

    def __init__(self, kernel: Any, given: dict[int, Any] | None = None) -> None:
        self._kernel, self._given = kernel, given or {}
        self.call: Callable[..., Any] = kernel if numba.config.DISABLE_JIT else self._first_call

    def _first_call(self, *arguments: Any) -> Any:
        types = [self._given.get(i) or numba.typeof(each) for i, each in enumerate(arguments)]
        self.call = self._kernel.compile(tuple(types))
        return self.call(*arguments)


# Takes any array of int64 with two axes: a slice, a transposed one, one that is read-only.
ANY_ROWS = numba.types.Array(numba.types.int64, 2, "A", readonly=True, aligned=False)
