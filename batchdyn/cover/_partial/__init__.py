"""Covering a part of the elements: so many of them cheaply, or most within a budget."""

from batchdyn.cover._partial.search import PartialSearch

__all__ = ["PartialSearch"]
