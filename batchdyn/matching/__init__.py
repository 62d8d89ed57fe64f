"""Maximal matchings of graphs and hypergraphs, static and dynamic."""

from batchdyn.matching._graph import DynamicMatching
from batchdyn.matching._hypergraph import DynamicHypergraphMatching

__all__ = ["DynamicHypergraphMatching", "DynamicMatching"]
