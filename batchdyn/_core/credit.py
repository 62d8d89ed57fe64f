"""A budget for optional work, which the updates pay for."""

from batchdyn._core.options import integer

# Small batches save up to this much, since a search cannot be done in parts.
_MOST_SAVED = 1 << 14
_MOST_EFFORT = 1 << 20


class Credit:
    def __init__(self, effort: int) -> None:
        self._effort = integer(effort, "effort", 0, _MOST_EFFORT)
        self.left = 0  # a debt, if the last search overran

    def earn(self, units: int) -> None:
        self.left = min(self.left, _MOST_SAVED) + self._effort * units
