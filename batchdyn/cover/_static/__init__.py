"""The set cover of an instance that does not change, from the forms in which callers have it."""

from batchdyn.cover._static.call import SetCover, set_cover

__all__ = ["SetCover", "set_cover"]
