"""Every matching algorithm, by name."""

from batchdyn._core.solver import AlgorithmSpec
from batchdyn._core.store import NeighbourStore
from batchdyn.matching._augmenting import Augmenting
from batchdyn.matching._baselines.blossom import Blossom
from batchdyn.matching._baselines.levels import Solomon, baswana_gupta_sen
from batchdyn.matching._baselines.neiman_solomon import NeimanSolomon
from batchdyn.matching._baselines.random_rank import Behnezhad, RandomRank
from batchdyn.matching._baselines.random_walk import RandomWalk
from batchdyn.matching._baselines.recompute import Recompute
from batchdyn.matching._baselines.trivial import HypergraphTrivial, Trivial
from batchdyn.matching._leveled.graphs.matching import GraphLeveled
from batchdyn.matching._leveled.hypergraphs.matching import HypergraphLeveled
from batchdyn.matching._maximum import Maximum

_ALSO = "maximal; also for hypergraphs"
_FIRST = "the lexicographically first matching for random ranks"

FOR_GRAPHS = {
    "leveled": AlgorithmSpec(GraphLeveled, _ALSO, "O(r³) expected, in parallel", NeighbourStore),
    "augmenting": AlgorithmSpec(
        Augmenting,
        "maximal, and in practice nearly maximum",
        "O(Δ + effort), in parallel",
    ),
    "maximum": AlgorithmSpec(Maximum, "maximum", "O(m), and most often far less"),
    "trivial": AlgorithmSpec(Trivial, _ALSO, "O(Δ)"),
    "recompute": AlgorithmSpec(Recompute, _ALSO, "O(m) each batch, in parallel"),
    "random-rank": AlgorithmSpec(RandomRank, _FIRST, "O(nm) at worst"),
    "behnezhad": AlgorithmSpec(
        Behnezhad, _FIRST, "O(log⁴ n) expected, apart from shifts in sorted arrays"
    ),
    "baswana-gupta-sen": AlgorithmSpec(
        baswana_gupta_sen,
        "maximal",
        "O(√n) expected; with levels=log, O(log n)",
    ),
    "solomon": AlgorithmSpec(Solomon, "maximal", "O(1) expected"),
    "neiman-solomon": AlgorithmSpec(NeimanSolomon, "at least 2/3 of maximum", "O(√(n + m))"),
    "random-walk": AlgorithmSpec(
        RandomWalk, "maximal, and in practice large", "O(Δ · repetitions / epsilon)"
    ),
    "blossom": AlgorithmSpec(
        Blossom, "maximal; maximum if safe, with no epsilon and not lazy", "O(m)"
    ),
}
FOR_HYPERGRAPHS = {
    "leveled": FOR_GRAPHS["leveled"]._replace(make=HypergraphLeveled, store=None),
    "trivial": FOR_GRAPHS["trivial"]._replace(make=HypergraphTrivial),
    "recompute": FOR_GRAPHS["recompute"],
}
