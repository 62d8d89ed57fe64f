"""Cheap set covers: of a fixed instance, and of one that changes."""

from batchdyn.cover._dynamic import DynamicSetCover
from batchdyn.cover._static import SetCover, set_cover

__all__ = ["DynamicSetCover", "SetCover", "set_cover"]
