"""What a batch did."""

from dataclasses import dataclass
from typing import Any

from batchdyn_kernels.arrays import Array


@dataclass(frozen=True, slots=True, eq=False)
class Changes:
    """A batch's net effect on the solution: what came and went again within it is in neither."""

    added: Array
    """What is in the solution now and was not before."""
    removed: Array
    """What was in the solution before and is not now."""
    ignored: int
    """The number of updates that changed nothing."""


@dataclass(frozen=True, slots=True, eq=False)
class ColoringChanges(Changes):
    """`added` and `removed` are rows of a vertex and a color, as in `coloring()`.

    Both start with the recolored vertices. Then come those that got their first edge, or that lost
    their last.
    """

    recolored: Array
    """The vertices that had a color before, and have another now, with any side."""


@dataclass(frozen=True, slots=True, eq=False)
class OrientationChanges(Changes):
    """`added` and `removed` are arcs: first of the flipped edges, then of the new or deleted."""

    flipped: Array
    """The edges that were present before and now point the other way, as their new arcs."""


class _Unfrozen:
    __slots__ = ("added", "ignored", "removed")


def quick_changes(added: Array, removed: Array, ignored: int) -> Changes:
    """`Changes(...)` in a third of the time: a frozen class's constructor costs many updates."""
    changes: Any = _Unfrozen()
    changes.added, changes.removed, changes.ignored = added, removed, ignored
    changes.__class__ = Changes
    return changes
