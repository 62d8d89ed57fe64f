"""The parallel primitives of which the engine is built, on NumPy arrays.

Each takes work linear in its input (expected, where it hashes), and gives the same result whatever
its `threads` argument, which defaults to all cores that the process may use.
"""

from batchdyn.primitives._grouping import Groups, group_by, remove_duplicates, semisort, sum_by
from batchdyn.primitives._hash_table import HashTable
from batchdyn.primitives._sequences import find_next, pack, prefix_sum, random_permutation

__all__ = [
    "Groups",
    "HashTable",
    "find_next",
    "group_by",
    "pack",
    "prefix_sum",
    "random_permutation",
    "remove_duplicates",
    "semisort",
    "sum_by",
]
