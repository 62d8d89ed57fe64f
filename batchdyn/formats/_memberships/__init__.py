"""Tables with a row for each membership of an element in a set."""

from batchdyn.formats._memberships.opening import Wishes, open_for_cover

__all__ = ["Wishes", "open_for_cover"]
