"""Prefix sum, pack, find-next and random permutation."""

import numpy as np
from numpy.typing import ArrayLike

from batchdyn._core import InputError, Seeds, integer, team_of
from batchdyn._core.input import for_kernels, read_vector
from batchdyn.primitives._arguments import as_words, read_flags, read_items, read_numbers
from batchdyn_kernels.arrays import Array
from batchdyn_kernels.primitives import find_next as searching
from batchdyn_kernels.primitives import pack as packing
from batchdyn_kernels.primitives import prefix_sum as summing
from batchdyn_kernels.primitives.elementwise import arange
from batchdyn_kernels.primitives.permutation import shuffled


def prefix_sum(values: ArrayLike, *, exclusive: bool = False, threads: int | None = None) -> Array:
    """The running totals, in int64 or float64. An exclusive one leaves its own value out.

    >>> prefix_sum([3, 1, 2]), prefix_sum([3, 1, 2], exclusive=True)
    (array([3, 4, 6]), array([0, 3, 4]))
    """
    numbers = read_numbers(values, "values")
    threads = team_of(threads).size
    sums = summing.prefix_sum(numbers, threads)
    return sums[:-1] if exclusive else sums[1:]


def pack(values: ArrayLike, flags: ArrayLike, *, threads: int | None = None) -> Array:
    """The values whose flags are set, in their order.

    >>> pack([7, 8, 9], [True, False, True])
    array([7, 9])
    """
    kept = read_flags(flags)
    items = read_items(values, len(kept), "flags")
    words = as_words(items)
    threads = team_of(threads).size
    if words is None:
        return items[packing.nonzero(kept, threads)]
    return packing.pack(words, kept, threads).view(items.dtype)


def find_next(flags: ArrayLike, start: int = 0, *, threads: int | None = None) -> int:
    """The first set flag at or after `start`, or `len(flags)` if there is none.

    On a contiguous bool array, the work is proportional to the distance covered.

    >>> find_next([True, False, False, True], 1), find_next([True, False], 1)
    (3, 2)
    """
    array = for_kernels(read_vector(flags, "flags", "biu", "booleans"), np.bool_)
    start = integer(start, "start", 0)
    if start > len(array):
        raise InputError(f"start is {start}, past the {len(array)} flags")
    threads = team_of(threads).size
    return searching.find_next(array, start, threads)


def random_permutation(
    values: int | ArrayLike, seed: int | None = None, *, threads: int | None = None
) -> Array:
    """The values in a uniformly random order. An integer n stands for `range(n)`.

    >>> sorted(random_permutation(4, seed=1).tolist())
    [0, 1, 2, 3]
    """
    drawn = Seeds(seed).draw()
    threads = team_of(threads).size
    if isinstance(values, int | np.integer):
        return shuffled(arange(0, integer(values, "the count", 0), threads), drawn, threads)
    items = read_items(values)
    words = as_words(items)
    if words is None:
        return items[shuffled(arange(0, len(items), threads), drawn, threads)]
    return shuffled(words, drawn, threads).view(items.dtype)
