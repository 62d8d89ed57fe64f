"""Every weighted matching algorithm, by name."""

from batchdyn._core.solver import AlgorithmSpec
from batchdyn.weighted._auction import Auction
from batchdyn.weighted._greedy import Greedy
from batchdyn.weighted._improving import Improving

ALGORITHMS = {
    "improving": AlgorithmSpec(
        Improving, "half of the heaviest, and in practice nearly all", "O(Δ · effort) as a rule"
    ),
    "auction": AlgorithmSpec(
        Auction,
        "1 - epsilon of the heaviest, on two sides",
        "O(m / epsilon), and far less as a rule",
    ),
    "greedy": AlgorithmSpec(Greedy, "half of the heaviest", "O(m), and O(Δ) as a rule"),
}


def default_for(bipartite: bool) -> str:
    return "auction" if bipartite else "improving"
