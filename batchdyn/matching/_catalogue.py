"""Every matching algorithm, by name."""

from collections.abc import Callable

from batchdyn._core.dynamic import Entry
from batchdyn.matching._algorithm import Algorithm
from batchdyn.matching._augmenting import Augmenting
from batchdyn.matching._baselines.blossom import Blossom
from batchdyn.matching._baselines.levels import Solomon, baswana_gupta_sen
from batchdyn.matching._baselines.neiman_solomon import NeimanSolomon
from batchdyn.matching._baselines.random_rank import Behnezhad, RandomRank
from batchdyn.matching._baselines.random_walk import RandomWalk
from batchdyn.matching._baselines.recompute import Recompute
from batchdyn.matching._baselines.trivial import HypergraphTrivial, Trivial
from batchdyn.matching._leveled.algorithm import Leveled
from batchdyn.matching._maximum import Maximum

_ALSO = "maximal; also for hypergraphs"
_FIRST = "the lexicographically first matching for random ranks"

CATALOGUE = [
    Entry("leveled", Leveled, _ALSO, "O(r³) expected, in parallel"),
    Entry(
        "augmenting",
        Augmenting,
        "maximal, and in practice nearly maximum",
        "O(Δ + effort), in parallel",
    ),
    Entry("maximum", Maximum, "maximum", "O(m), and most often far less"),
    Entry("trivial", Trivial, _ALSO, "O(Δ)"),
    Entry("recompute", Recompute, _ALSO, "O(m) each batch, in parallel"),
    Entry("random-rank", RandomRank, _FIRST, "O(nm) at worst"),
    Entry("behnezhad", Behnezhad, _FIRST, "O(log⁴ n) expected, apart from shifts in sorted arrays"),
    Entry(
        "baswana-gupta-sen",
        baswana_gupta_sen,
        "maximal",
        "O(√n) expected; with levels=log, O(log n)",
    ),
    Entry("solomon", Solomon, "maximal", "O(1) expected"),
    Entry("neiman-solomon", NeimanSolomon, "at least 2/3 of maximum", "O(√(n + m))"),
    Entry(
        "random-walk", RandomWalk, "maximal, and in practice large", "O(Δ · repetitions / epsilon)"
    ),
    Entry("blossom", Blossom, "maximal; maximum if safe, with no epsilon and not lazy", "O(m)"),
]
FOR_GRAPHS: dict[str, Callable[..., Algorithm]] = {each.name: each.make for each in CATALOGUE}
FOR_HYPERGRAPHS: dict[str, Callable[..., Algorithm]] = {
    "leveled": Leveled,
    "trivial": HypergraphTrivial,
    "recompute": Recompute,
}
