"""The set cover of an instance that does not change, from the forms in which callers have it."""

from batchdyn.cover._static.call import set_cover
from batchdyn.cover._static.solving import SetCover

__all__ = ["SetCover", "set_cover"]
