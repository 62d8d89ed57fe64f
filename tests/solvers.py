"""Every kind of dynamic object, and seeded batches for any of them."""

from collections import Counter

import numpy as np

import batchdyn as bd
from batchdyn.coloring._catalogue import ALGORITHMS as COLORINGS
from batchdyn.cover._algorithms import ALGORITHMS
from batchdyn.matching._catalogue import FOR_GRAPHS, FOR_HYPERGRAPHS
from batchdyn.orientation._catalogue import ALGORITHMS as ORIENTATIONS
from oracles import skewed

COSTS = {f"v{each}" if each % 3 else each: 1 + each % 7 / 2 for each in range(100)}
KINDS = {
    **{name: (bd.DynamicMatching, {"algorithm": name}) for name in FOR_GRAPHS},
    "settling": (bd.DynamicMatching, {"heavy_factor": 1}),
    "log-levels": (bd.DynamicMatching, {"algorithm": "baswana-gupta-sen", "levels": "log"}),
    "lazy": (bd.DynamicMatching, {"algorithm": "blossom", "lazy": True, "epsilon": 0.25}),
    **{
        f"hyper-{name}": (bd.DynamicHypergraphMatching, {"algorithm": name})
        for name in FOR_HYPERGRAPHS
    },
    "hyper-settling": (bd.DynamicHypergraphMatching, {"heavy_factor": 1}),
    **{f"cover-{name}": (bd.DynamicSetCover, {"algorithm": name}) for name in ALGORITHMS},
    "cover-costs": (bd.DynamicSetCover, {"costs": COSTS}),
    **{f"color-{name}": (bd.DynamicColoring, {"algorithm": name}) for name in COLORINGS},
    **{f"orient-{name}": (bd.DynamicOrientation, {"algorithm": name}) for name in ORIENTATIONS},
    "weighted-greedy": (bd.DynamicWeightedMatching, {"algorithm": "greedy"}),
    "weighted-improving": (bd.DynamicWeightedMatching, {"capacity": {0: 9, "v1": 3, "v2": 0}}),
    "weighted-auction": (bd.DynamicWeightedMatching, {"bipartite": True, "capacity": (1, 2)}),
}
# Other parameters, of which no saved state is kept.
VARIANTS = {
    "-".join(map(str, [name, *parameters.values()])): (
        bd.DynamicMatching,
        {"algorithm": name, **parameters},
    )
    for name, parameters in [
        ("leveled", {"heavy_factor": 4}),
        ("augmenting", {"effort": 0}),
        ("random-walk", {"epsilon": 0.1, "repetitions": 3, "delta_settling": False}),
        ("random-walk", {"epsilon": 2, "repetitions": 2}),
        ("blossom", {"safe": True}),
        ("blossom", {"safe": True, "lazy": True, "epsilon": 0.4}),
        ("blossom", {"lazy": True, "epsilon": 1}),
    ]
}
ON_TWO_SIDES = {
    f"{name}-bipartite": (KINDS[name][0], KINDS[name][1] | {"bipartite": True})
    for name in ("leveled", "maximum", "color-parallel")
}
SOLUTIONS = "matching", "cover", "coloring", "arcs"


class Tagged(bd.DynamicMatching):
    """A user's class, with an attribute of its own."""

    def __init__(self, tag):
        super().__init__(seed=1)
        self.tag = tag


def make(kind, **more):
    cls, arguments = (KINDS | VARIANTS | ON_TWO_SIDES)[kind]
    return cls(seed=5, **arguments, **more)


def solution(solver):
    return next(getattr(solver, name) for name in SOLUTIONS if hasattr(solver, name))()


def measure(solver):
    """The figure that the solver keeps of its solution, and what that is by the solution."""
    rows = solution(solver).tolist()
    if isinstance(solver, bd.DynamicColoring):
        return solver.num_colors, len({row[1] for row in rows})
    if isinstance(solver, bd.DynamicOrientation):
        return solver.max_out_degree, max(Counter(tail for tail, _ in rows).values(), default=0)
    return solver.size, len(rows)


def contents(solver):
    """What `update` would delete them by."""
    if hasattr(solver, "has_edge"):
        return solver.edges()
    return solver.elements() if isinstance(solver, bd.DynamicSetCover) else solver.ids()


def next_batch(solver, turn, size=60, vertices=100, named=True):
    """It depends on the turn and on the solver's state alone."""
    rng = np.random.default_rng(turn)
    size = rng.choice([3, size, size])
    present = contents(solver)
    gone = present[rng.random(len(present)) < min(0.3, size / (len(present) + 1))].tolist()
    if hasattr(solver, "matching"):
        gone += solution(solver)[:: 1 + solver.size * 4 // size].tolist()
    is_graph = hasattr(solver, "has_edge")
    rows = skewed(rng, vertices, (size, 2 if is_graph else 3)).tolist()
    if named:
        rows = [[f"v{each}" if each % 3 else each for each in row] for row in rows]
    if hasattr(solver, "weight"):
        return gone, [[*row, int(rng.integers(-1, 30))] for row in rows + gone[:2]]
    if is_graph:
        return gone, rows + gone[:2]
    ids = range(turn << 20, (turn << 20) + size)
    return gone, ([f"e{each}" for each in ids] if named else ids, rows)


def play(solver, turns, **shape):
    """All that a caller can see meanwhile."""
    seen = []
    for turn in turns:
        changes = solver.update(*next_batch(solver, turn, **shape))
        seen += [changes.added.tolist(), changes.removed.tolist(), changes.ignored, measure(solver)]
        seen += [getattr(solver, bound, None) for bound in ("lower_bound", "upper_bound")]
    return [*seen, solution(solver).tolist(), contents(solver).tolist(), solver.stats, repr(solver)]


def cover_with_changed_sets():
    """It has required, forbidden and deleted sets, other costs, and uncovered elements."""
    play(cover := make("cover-maintained"), range(5), size=25, vertices=30)
    cover.add_sets({"only": ["alone"], "barred": ["waiting"], "gone": ["left"]}, {"only": 2.5})
    cover.forbid(["barred", "v1"]), cover.require(["v2", "only"]), cover.delete_sets(["gone", 0])
    return cover
