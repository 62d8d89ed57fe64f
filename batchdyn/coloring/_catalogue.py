"""Every coloring algorithm, by name."""

from batchdyn._core.solver import AlgorithmSpec
from batchdyn.coloring._baselines import Count, Hierarchical, RandomRank, Recurse
from batchdyn.coloring._parallel import Parallel

_RANDOM = "random colors out of Δ + 1"

ALGORITHMS = {
    "parallel": AlgorithmSpec(
        Parallel, "few colors, none above its vertex's degree", "O(Δ), in parallel"
    ),
    "recurse": AlgorithmSpec(Recurse, _RANDOM, "O(Δ²) at worst"),
    "count": AlgorithmSpec(Count, _RANDOM, "O(Δ) expected"),
    "random-rank": AlgorithmSpec(RandomRank, _RANDOM, "O(1) expected, apart from drawing a color"),
    "hierarchical": AlgorithmSpec(
        Hierarchical, _RANDOM, "O(log n) expected, apart from drawing a color"
    ),
}
