"""`strict=True`: an update that would change nothing is an error."""

import numpy as np

from batchdyn._core.errors import InputError
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.primitives.hash_table import ABSENT
from batchdyn_kernels.primitives.semisort import first_occurrences


def refuse(is_bad: BoolArray, name: str, fault: str) -> None:
    if is_bad.any():
        raise InputError(f"{name}, row {is_bad.argmax()}: {fault} (strict=True)")


def without(slots: Int64Array, deleted: Int64Array) -> Int64Array:
    """The slots, with `ABSENT` for those that the batch deletes first."""
    present = np.flatnonzero(slots != ABSENT)
    if len(present) and len(deleted):
        slots[present[np.isin(slots[present], deleted)]] = ABSENT
    return slots


def check_deletions(slots: Int64Array, noun: str, threads: int) -> None:
    refuse(slots == ABSENT, "delete", f"the {noun} is absent")
    refuse(~first_occurrences(slots, threads), "delete", f"the {noun} is deleted by an earlier row")


def check_insertions(
    keys: Int64Array, slots: Int64Array, deleted: Int64Array, noun: str, threads: int
) -> None:
    refuse(without(slots, deleted) != ABSENT, "insert", f"the {noun} is already present")
    refuse(~first_occurrences(keys, threads), "insert", f"the {noun} is inserted by an earlier row")
