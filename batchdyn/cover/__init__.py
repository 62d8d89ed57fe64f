"""Small set covers of elements that come and go."""

from batchdyn.cover._dynamic import DynamicSetCover

__all__ = ["DynamicSetCover"]
