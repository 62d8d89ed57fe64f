"""Bringing equal integer keys together, by hashing and without sorting them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from batchdyn._core import team_of
from batchdyn.primitives._arguments import as_words, read_items, read_keys, read_numbers
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives import semisort as kernels


class Groups(NamedTuple):
    """`values[offsets[i] : offsets[i + 1]]` came with `keys[i]`, in that order."""

    keys: Array
    offsets: Int64Array
    values: Array


def group_by(
    keys: ArrayLike, values: ArrayLike | None = None, *, threads: int | None = None
) -> Groups:
    """The distinct keys, in no meaningful order, each with its values: by default, its positions.

    >>> keys, offsets, values = group_by([5, 9, 5], ["a", "b", "c"])
    >>> {int(key): values[offsets[i] : offsets[i + 1]].tolist() for i, key in enumerate(keys)}
    {5: ['a', 'c'], 9: ['b']}
    """
    codes, dtype = read_keys(keys)
    items = None if values is None else read_items(values, len(codes), "keys")
    threads = team_of(threads).size
    if items is not None and (words := as_words(items)) is not None:
        distinct, offsets, grouped = kernels.group_by(codes, words, threads)
        grouped = grouped.view(items.dtype)
    else:
        distinct, offsets, positions = kernels.semisort(codes, threads)
        grouped = positions if items is None else items[positions]
    return Groups(distinct.astype(dtype, copy=False), offsets, grouped)


def semisort(
    keys: ArrayLike, values: ArrayLike | None = None, *, threads: int | None = None
) -> Any:
    """The keys, reordered so that equal ones are neighbours. With values, both, moved together.

    >>> semisort([5, 9, 5])
    array([5, 5, 9])
    >>> semisort([5, 9, 5], [0.5, 1.5, 2.5])
    (array([5, 5, 9]), array([0.5, 2.5, 1.5]))
    """
    if values is None:
        codes, dtype = read_keys(keys)
        return group_by(codes, codes, threads=threads).values.astype(dtype, copy=False)
    groups = group_by(keys, values, threads=threads)
    return groups.keys.repeat(np.diff(groups.offsets)), groups.values


def sum_by(
    keys: ArrayLike, values: ArrayLike, *, threads: int | None = None
) -> tuple[Array, Array]:
    """The distinct keys, in no meaningful order, and the sum of each one's values.

    >>> sum_by([5, 9, 5], [1, 2, 3])
    (array([5, 9]), array([4, 2]))
    """
    codes, dtype = read_keys(keys)
    numbers = read_items(read_numbers(values, "values"), len(codes), "keys")
    threads = team_of(threads).size
    distinct, sums = kernels.sum_by(codes, numbers, threads)
    return distinct.astype(dtype, copy=False), sums


def remove_duplicates(keys: ArrayLike, *, threads: int | None = None) -> Array:
    """The distinct keys, in the order in which they first occur.

    >>> remove_duplicates([9, 5, 9, 7])
    array([9, 5, 7])
    """
    codes, dtype = read_keys(keys)
    threads = team_of(threads).size
    return kernels.remove_duplicates(codes, threads).astype(dtype, copy=False)
