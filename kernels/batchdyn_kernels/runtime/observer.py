"""Lets a benchmark see every parallel loop, to measure work, depth and balance."""

from collections.abc import Iterator
from contextlib import contextmanager

from batchdyn_kernels.runtime.shared_words import shared_words

# The address of a function `(task, frame, size, blocks)` that runs a loop, or 0.
_words, current_observer = shared_words("batchdyn_observer", 1)


@contextmanager
def observing(address: int) -> Iterator[None]:
    """Hand every loop of several blocks to the compiled function at that address."""
    _words[0] = address
    try:
        yield
    finally:
        _words[0] = 0
