"""An object's state as plain data, and taking it back without trusting it.

The names in a snapshot are the format of saved files: see `docs/saving.md` before changing one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from batchdyn._core.errors import InputError, require
from batchdyn_kernels.arrays import Array

# Holds flat arrays of its own, lists of labels, what JSON has for scalars, and more snapshots.
Snapshot = dict[str, Any]

VERSION = 3
# Leaves a counter room to go on within int64.
_MOST_COUNT = 3 << 61


# By the key that it is saved under, the name of an integer attribute. Only the key is format.
Counters = Mapping[str, str]


def counters_of(owner: object, counters: Counters) -> Snapshot:
    return {key: int(getattr(owner, name)) for key, name in counters.items()}


class SnapshotReader:
    """Hands out a snapshot's values. Raises `VerificationError` for one that is not as asked."""

    def __init__(self, snapshot: Snapshot, path: str = "") -> None:
        self._snapshot, self._path = snapshot, path

    def __contains__(self, name: str) -> bool:
        return self._snapshot.get(name) is not None

    def check(self, holds: object, name: str, fault: str) -> None:
        require(holds, f"{self._path}{name} {fault}")

    def value(self, name: str, *types: type) -> Any:
        value = self._snapshot.get(name)
        self.check(type(value) in types, name, "is missing, or of the wrong type")
        return value

    def part(self, name: str) -> "SnapshotReader":
        return SnapshotReader(self.value(name, dict), f"{self._path}{name}/")

    def with_value(self, name: str, value: Any) -> "SnapshotReader":
        """For a migration."""
        return SnapshotReader(self._snapshot | {name: value}, self._path)

    def with_values(self, **parts: Snapshot) -> "SnapshotReader":
        """For a migration: these values are put into the parts of those names."""
        changed = {name: self.value(name, dict) | values for name, values in parts.items()}
        return SnapshotReader(self._snapshot | changed, self._path)

    def integer(self, name: str, least: int = 0, most: int = _MOST_COUNT) -> int:
        value = self.value(name, int)
        self.check(least <= value <= most, name, "is out of range")
        return value

    def number(self, name: str, least: float, most: float) -> float:
        value = self.value(name, int, float)
        self.check(least <= value <= most, name, "is out of range")
        return float(value)

    def signed(self, name: str) -> int:
        return self.integer(name, -_MOST_COUNT)

    def set_counters(self, owner: object, counters: Counters) -> None:
        for key, name in counters.items():
            setattr(owner, name, self.integer(key))

    def array(
        self,
        name: str,
        dtype: DTypeLike,
        length: int | None = None,
        within: tuple[float, float] | None = None,
    ) -> Array:
        """`within` is the least and the most that a value may be."""
        array: Any = self._snapshot.get(name)
        is_array = isinstance(array, np.ndarray) and array.ndim == 1
        is_right = is_array and np.can_cast(array.dtype, dtype, "equiv")
        self.check(is_right, name, "is missing, or of the wrong type")
        self.check(length in (None, len(array)), name, "has the wrong length")
        array = values = np.require(array, dtype, ["C", "A", "W", "E"])
        if array.dtype == np.bool_:
            values, within = array.view(np.uint8), (0, 1)
        if within and len(array):
            is_within = within[0] <= values.min().item() and values.max().item() <= within[1]
            self.check(is_within, name, "has a value out of range")
        return array

    def indices(self, name: str, stop: int, dtype: DTypeLike = np.int32) -> Array:
        """As int64."""
        return self.array(name, dtype, within=(0, stop - 1)).astype(np.int64)

    def check_version(self) -> None:
        if (version := self.integer("version", 1)) > VERSION:
            raise InputError(
                f"was saved in format {version}, and this batchdyn reads {VERSION}; upgrade it"
            )
