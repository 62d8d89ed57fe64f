"""Every orientation algorithm, by name."""

from batchdyn._core.solver import AlgorithmSpec
from batchdyn.orientation import _baselines as baselines
from batchdyn.orientation._optimal import Optimal

_NONE = "no bound on the out-degree"

ALGORITHMS = {
    "optimal": AlgorithmSpec(
        Optimal, "the least possible out-degree", "O(n + m) a search, for a batch"
    ),
    "naive": AlgorithmSpec(baselines.Naive, _NONE, "O(D)"),
    "bfs": AlgorithmSpec(baselines.BreadthFirst, f"{_NONE}; often the least", "O(min(m, D^depth))"),
    "random-path": AlgorithmSpec(
        baselines.RandomPath, _NONE, "O(D + depth · repetitions) in practice"
    ),
    "descending": AlgorithmSpec(baselines.Descending, _NONE, "O(D³)"),
    "k-flips": AlgorithmSpec(baselines.KFlips, "O(log² n) times the least, from k = 4", "O(k · D)"),
    "brodal-fagerberg": AlgorithmSpec(
        baselines.BrodalFagerberg,
        "a constant times the most that the graph has needed",
        "O(D + log n)",
    ),
}
