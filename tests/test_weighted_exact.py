"""The exact solver for weights and capacities on two sides."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse import coo_matrix

from batchdyn.weighted._exact import heaviest_exactly, phase, scaling, slices
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array
from batchdyn_kernels.errors import BatchDynError
from benchmarks.assignments import (
    SHAPES,
    WEIGHTS,
    Graph,
    graph_of,
    random_graph,
)

both_goals = pytest.mark.parametrize("most_pairs", [False, True])


def loads(graph: Graph, chosen: BoolArray) -> Int64Array:
    ends = np.r_[graph.left[chosen], graph.right[chosen]]
    return np.bincount(ends, minlength=len(graph.capacities))


def solve(graph: Graph, weights: Array, most_pairs: bool, threads: int = 1) -> BoolArray:
    left, right, capacities = graph
    chosen = heaviest_exactly(left, right, weights, capacities, most_pairs, threads)
    assert (loads(graph, chosen) <= capacities).all()
    assert most_pairs or (weights[chosen] > 0).all()
    return chosen


def as_integers(weights: Array, most_pairs: bool) -> list[int]:
    """The same problem in Python's integers, with a bonus for each pair if they come first."""
    fractions = [Fraction(weight) for weight in weights.tolist()]
    scale = max(fraction.denominator for fraction in fractions)
    integers = [int(fraction * scale) for fraction in fractions]
    bonus = most_pairs * (1 + sum(map(abs, integers)))
    return [integer + bonus for integer in integers]


def can_be_improved(graph: Graph, weights: list[int], chosen: BoolArray) -> bool:
    """Bellman and Ford's search for a cycle that gains, through one more vertex for free room."""
    outside = len(graph.capacities)
    load = loads(graph, chosen)
    arcs = [
        (right, left, -weight) if is_chosen else (left, right, weight)
        for left, right, weight, is_chosen in zip(
            graph.left.tolist(), graph.right.tolist(), weights, chosen, strict=True
        )
    ]
    for ends, direction in (graph.left, 1), (graph.right, -1):
        for vertex in set(ends.tolist()):
            if load[vertex] < graph.capacities[vertex]:
                arcs.append((*(outside, vertex)[::direction], 0))
            if load[vertex]:
                arcs.append((*(vertex, outside)[::direction], 0))
    gains = [0] * (outside + 1)
    for _ in range(outside + 2):
        before = gains.copy()
        for tail, head, weight in arcs:
            gains[head] = max(gains[head], gains[tail] + weight)
        if gains == before:
            return False
    return True


@both_goals
@pytest.mark.parametrize("kind", WEIGHTS)
def test_tiny_graphs_against_brute_force(kind: str, most_pairs: bool) -> None:
    random = np.random.default_rng(1)
    for _ in range(25):
        graph = random_graph(random, *random.integers(1, [5, 5, 10]).tolist())
        graph.capacities[:] = random.choice([0, 1, 1, 1, 2, 2**31 - 1], len(graph.capacities))
        weights = WEIGHTS[kind](random, graph)
        exact = as_integers(weights, most_pairs)
        subsets = np.array(list(itertools.product([0, 1], repeat=len(exact))))
        ends = np.eye(len(graph.capacities), dtype=int)
        fits = (subsets @ (ends[graph.left] + ends[graph.right]) <= graph.capacities).all(axis=1)
        best = max(sum(itertools.compress(exact, subset)) for subset in subsets[fits])
        assert sum(itertools.compress(exact, solve(graph, weights, most_pairs))) == best


@both_goals
@pytest.mark.parametrize("shape", SHAPES)
def test_no_exchange_gains_in_exact_arithmetic(shape: str, most_pairs: bool) -> None:
    random = np.random.default_rng(2)
    graph = SHAPES[shape](random, 600)
    for kind, draw in WEIGHTS.items():
        weights = draw(random, graph)
        chosen = solve(graph, weights, most_pairs)
        assert not can_be_improved(graph, as_integers(weights, most_pairs), chosen), kind


def test_the_search_for_exchanges_finds_one() -> None:
    path = graph_of(np.array([0, 1, 1]), np.array([0, 0, 1]))
    middle = np.array([False, True, False])
    assert can_be_improved(path, [2, 3, 2], middle)
    assert not can_be_improved(path, [2, 4, 2], middle)


@pytest.mark.parametrize("shape", [(150, 150), (40, 300), (300, 40)])
@pytest.mark.parametrize("kind", ["signed", "ratings", "product"])
def test_the_cheapest_assignment_against_scipy(kind: str, shape: tuple[int, int]) -> None:
    graph = graph_of(*np.indices(shape).reshape(2, -1))
    costs = WEIGHTS[kind](np.random.default_rng(3), graph)
    matrix = costs.reshape(shape)
    chosen = solve(graph, -costs, most_pairs=True)
    assert chosen.sum() == min(shape)
    assert costs[chosen].sum() == matrix[linear_sum_assignment(matrix)].sum()


@pytest.mark.parametrize("kind", ["signed", "ratings", "uniform", "sum"])
def test_mixed_capacities_against_a_linear_program(kind: str) -> None:
    random = np.random.default_rng(4)
    graph = random_graph(random, 500, 300, 4000)
    graph.capacities[:] = random.integers(0, 6, len(graph.capacities))
    weights, edges = WEIGHTS[kind](random, graph), np.arange(len(graph.left))
    ends = coo_matrix(
        (np.ones(2 * len(edges)), (np.r_[graph.left, graph.right], np.r_[edges, edges]))
    )
    best = -linprog(-weights, A_ub=ends, b_ub=graph.capacities, bounds=(0, 1)).fun
    assert weights[solve(graph, weights, most_pairs=False)].sum() == pytest.approx(best, rel=1e-9)


@both_goals
def test_no_edges(most_pairs: bool) -> None:
    none = np.empty(0, np.int32)
    for vertices in 0, 3:
        graph = Graph(none, none, np.ones(vertices, np.int64))
        assert solve(graph, np.empty(0), most_pairs).shape == (0,)


def test_too_many_edges_are_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(scaling, "MOST_EDGES", 2)
    with pytest.raises(BatchDynError, match="at most 2 edges"):
        solve(graph_of(np.arange(3), np.arange(3)), np.ones(3), most_pairs=False)


@pytest.mark.parametrize("kind", ["uniform", "ratings", "sum"])
def test_neither_threads_nor_slices_change_the_result(
    kind: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    random = np.random.default_rng(5)
    graph = SHAPES["random"](random, 5000)
    weights = WEIGHTS[kind](random, graph)
    whole = solve(graph, weights, most_pairs=True)
    for module in slices, phase:
        monkeypatch.setattr(module, "MOST_STEPS", 97)
    assert (solve(graph, weights, most_pairs=True, threads=7) == whole).all()


# A random input of this size takes about 30 steps an edge, and a war of bids would take thousands.
HARD_EDGES, MOST_WORK_PER_EDGE = 30_000, 400
HARD = [
    *itertools.product(SHAPES, ["uniform", "equal"]),
    *itertools.product(["random"], list(WEIGHTS)[3:]),
    *itertools.product(["dense", "band"], ["column", "sum", "product"]),
]


@both_goals
@pytest.mark.parametrize(("shape", "kind"), HARD)
def test_hard_inputs_take_little_work(shape: str, kind: str, most_pairs: bool) -> None:
    random = np.random.default_rng(6)
    left, right, capacities = graph = SHAPES[shape](random, HARD_EDGES)
    solver = scaling.Scaling(left, right, WEIGHTS[kind](random, graph), capacities, most_pairs)
    assert (loads(graph, solver.solve()) <= capacities).all()
    assert solver.work < MOST_WORK_PER_EDGE * HARD_EDGES
