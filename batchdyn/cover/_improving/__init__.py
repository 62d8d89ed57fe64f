"""Covers near the best known and a bound near the linear program's, for a fixed instance."""

from batchdyn.cover._improving.brief import search_briefly
from batchdyn.cover._improving.improver import Improver
from batchdyn.cover._improving.limits import Limits, read_limits

__all__ = ["Improver", "Limits", "read_limits", "search_briefly"]
