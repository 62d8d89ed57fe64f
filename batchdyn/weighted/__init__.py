"""Matchings with weights and capacities."""

from batchdyn.weighted._dynamic import DynamicWeightedMatching
from batchdyn.weighted._static import WeightedMatching, weighted_matching

__all__ = ["DynamicWeightedMatching", "WeightedMatching", "weighted_matching"]
