"""What a batch did."""

from dataclasses import dataclass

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
