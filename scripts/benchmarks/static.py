"""The static matching and the primitives against what users call today."""

from collections.abc import Callable, Iterator
from functools import partial

import networkx
import numpy as np
import rustworkx

from batchdyn import maximal_matching, maximum_matching, primitives
from benchmarks.streams import SHAPES, distinct_edges
from benchmarks.timing import Race, Row, Settings, timed

Call = Callable[[], object]


def _compare(ours: Call, theirs: Call, peer: str, items: int, rounds: int) -> Row:
    race = Race({name: timed(call) for name, call in [("ours", ours), (peer, theirs)]}, rounds)
    return {
        peer: race.nanoseconds(peer, items),
        "batchdyn": race.nanoseconds("ours", items),
        "Ratio": race.ratio(peer, "ours"),
    }


def static_matching(settings: Settings) -> Iterator[Row]:
    count = settings.edges // 4
    for shape in SHAPES:
        edges = distinct_edges(shape, count, count)
        ours = partial(maximal_matching, edges, 1)
        theirs = partial(networkx.maximal_matching, networkx.Graph(edges.tolist()))
        yield {"Graph": shape} | _compare(ours, theirs, "NetworkX", count, settings.rounds)


def exact_matching(settings: Settings) -> Iterator[Row]:
    count = settings.edges // 1024
    for shape in ("sparse", "skewed"):
        edges, graph = distinct_edges(shape, count, count), rustworkx.PyGraph()
        graph.extend_from_edge_list(list(map(tuple, edges.tolist())))
        ours = partial(maximum_matching, edges)
        theirs = partial(rustworkx.max_weight_matching, graph, max_cardinality=True)
        if len(ours()) != len(theirs()):
            raise AssertionError("the two exact solvers disagree")
        yield {"Graph": shape} | _compare(ours, theirs, "rustworkx", count, settings.rounds)


def primitives_against_numpy(settings: Settings) -> Iterator[Row]:
    count, rng = 10**7 * settings.edges >> 22, np.random.default_rng(0)
    few, many, flags = (
        rng.integers(0, 10**3, count),
        rng.integers(0, 10**6, count),
        rng.random(count) < 0.5,
    )
    cases: dict[str, tuple[Call, Call]] = {
        "`group_by`, 10³ keys / stable `argsort`": (
            partial(primitives.group_by, few),
            partial(few.argsort, kind="stable"),
        ),
        "`group_by`, 10⁶ keys / stable `argsort`": (
            partial(primitives.group_by, many),
            partial(many.argsort, kind="stable"),
        ),
        "`sum_by`, 10⁶ keys / `bincount`": (
            partial(primitives.sum_by, many, few),
            partial(np.bincount, many, few),
        ),
        "`prefix_sum` / `cumsum`": (partial(primitives.prefix_sum, few), few.cumsum),
        "`pack` / `compress`": (partial(primitives.pack, few, flags), partial(few.compress, flags)),
        "`random_permutation` / `permutation`": (
            partial(primitives.random_permutation, count),
            partial(rng.permutation, count),
        ),
    }
    for name, (ours, theirs) in cases.items():
        yield {"Ours / NumPy's": name} | _compare(ours, theirs, "NumPy", count, settings.rounds)
