"""The driver of every algorithm that takes one update at a time."""

from collections.abc import Callable
from typing import Any

from batchdyn_kernels.arrays import Int64Array

# Updates in one call of a kernel, after which a second Ctrl-C is heard.
PIECE = 1 << 13


def one_by_one(
    kernel: Callable[..., None],
    state: tuple[Any, ...],
    updates: Int64Array,
    more: Callable[[int], tuple[Any, ...]] | None = None,
    piece: int | None = None,
) -> None:
    """Run `kernel(*state, piece, *more(updates done))` over the pieces of a batch."""
    piece = piece or PIECE
    for done in range(0, len(updates), piece):
        kernel(*state, updates[done : done + piece], *(more(done) if more else ()))
