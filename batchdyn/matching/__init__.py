"""Matchings of graphs and hypergraphs, static and dynamic."""

from batchdyn.matching._graph import DynamicMatching
from batchdyn.matching._hypergraph import DynamicHypergraphMatching
from batchdyn.matching._static import maximal_matching
from batchdyn.matching._static_maximum import maximum_matching

__all__ = ["DynamicHypergraphMatching", "DynamicMatching", "maximal_matching", "maximum_matching"]
