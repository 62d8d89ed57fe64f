"""The dynamic weighted matchings, against other solvers after every batch."""

import io
import itertools
import math
import pickle
import signal
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import batchdyn as bd
from batchdyn.weighted import _auction, _graph
from benchmarks.assignments import SHAPES, WEIGHTS
from oracles import skewed
from weighted_oracles import Model, by_brute_force, by_integer_program, by_networkx, by_scipy

ALGORITHMS = "greedy", "improving", "auction"
KINDS = [(name, sides) for name in ALGORITHMS for sides in (False, True)]
KINDS.remove(("auction", False))
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
each_kind = pytest.mark.parametrize(("algorithm", "bipartite"), KINDS)
DRAWS = {
    "uniform": lambda rng, count: rng.random(count) - 0.1,
    "ratings": lambda rng, count: rng.integers(0, 6, count),
    "equal": lambda rng, count: np.ones(count),
    "wide": lambda rng, count: 10 ** rng.uniform(-70, 4, count),
    "last bit": lambda rng, count: 1 + rng.integers(0, 3, count) * 2.0**-52,
}


def pairs(rows):
    return set(map(tuple, rows.tolist()))


@each_kind
@pytest.mark.parametrize("weights", DRAWS)
def test_against_brute_force(algorithm, bipartite, weights):
    rng, model = np.random.default_rng(1), Model(algorithm, bipartite)
    for _ in range(60):
        model.random_batch(rng, DRAWS[weights], 6, 10)
        model.check_against(by_brute_force)


@each_kind
@pytest.mark.parametrize("capacity", [1, 3])
@pytest.mark.usefixtures("small_limits")
def test_against_an_integer_program(algorithm, bipartite, capacity, monkeypatch):
    monkeypatch.setattr(_graph, "_ALLOWANCE", 8)
    rng, model = np.random.default_rng(2), Model(algorithm, bipartite, capacity)
    for weights in DRAWS.values():
        for _ in range(8):
            model.random_batch(rng, weights, 70, 400)
            model.check_against(by_integer_program)


@each_kind
def test_against_networkx_and_scipy(algorithm, bipartite):
    rng, model = np.random.default_rng(3), Model(algorithm, bipartite)
    for _ in range(30):
        model.random_batch(rng, DRAWS["uniform"], 60, 300, changes_capacities=False)
        model.check_against(by_scipy if bipartite else by_networkx)


@pytest.mark.parametrize("epsilon", [0.5, 1e-4, 1e-9])
@pytest.mark.parametrize("weights", DRAWS)
def test_the_auction_keeps_any_epsilon(epsilon, weights):
    rng, model = np.random.default_rng(4), Model("auction", True, epsilon=epsilon)
    for _ in range(25):
        model.random_batch(rng, DRAWS[weights], 60, 500, changes_capacities=False)
        model.check_against(by_scipy)


@pytest.mark.parametrize("bipartite", [False, True])
def test_greedy_is_heaviest_first(bipartite):
    rng, model = np.random.default_rng(5), Model("greedy", bipartite, 2)
    for _ in range(60):
        model.random_batch(rng, DRAWS["uniform"], 90, 900)
        loads, expected = Counter(), set()
        for edge in sorted(model.weights, key=model.weights.get, reverse=True):
            if model.weights[edge] > 0 and all(loads[v] < model.capacity_of(v) for v in edge):
                loads.update(edge)
                expected.add(edge)
        assert model.matched == expected


@pytest.mark.parametrize("capacity", [1, 3])
@pytest.mark.parametrize("weights", ["uniform", "ratings", "equal"])
def test_improving_is_nearly_the_heaviest_through_a_stream(capacity, weights):
    rng, model = np.random.default_rng(6), Model("improving", False, capacity)
    edges = rng.permutation(list(nx.powerlaw_cluster_graph(400, 4, 0.3, seed=1).edges)).tolist()
    for start in range(0, len(edges), 40):
        rows = edges[start : start + 40]
        gone = list(model.weights)[: 40 * (len(model.weights) > 900)]
        model.update(gone, rows, DRAWS[weights](rng, len(rows)).tolist())
    positive = {edge: weight for edge, weight in model.weights.items() if weight > 0}
    best = by_integer_program(positive, model.capacity_of)
    assert 0.98 * best <= model.solver.weight <= best * 1.0001
    assert model.solver.upper_bound <= 1.1 * best


def test_improving_flips_a_cycle():
    solver = bd.DynamicWeightedMatching("improving", seed=1)
    solver.insert([(0, 1, 10), (2, 3, 6), (1, 2, 9), *((v, v + 1, 1) for v in range(10, 60, 2))])
    changes = solver.insert([(0, 3, 9)])
    assert (pairs(changes.added), pairs(changes.removed)) == ({(0, 3), (1, 2)}, {(0, 1), (2, 3)})


def random_solver(algorithm, edges=50_000, **more):
    rng = np.random.default_rng(7)
    solver = bd.DynamicWeightedMatching(algorithm, 1, bipartite=True, **more)
    solver.insert(rng.integers(0, edges // 10, (edges, 2)), rng.random(edges))
    return solver, rng


@pytest.mark.parametrize(
    ("algorithm", "most_pairs", "most_entries"),
    [("greedy", 0.5, 5), ("improving", 1.5, 10), ("auction", 2.5, 150)],
)
def test_a_batch_repairs_and_changes_few_pairs(algorithm, most_pairs, most_entries):
    (solver, rng), updates = random_solver(algorithm), 40 * 200
    edges, before = solver.edges(), solver.stats
    for start in range(0, updates // 2, 100):
        solver.update(edges[start : start + 100], rng.integers(0, 5000, (100, 2)), rng.random(100))
    assert solver.stats["recourse"] - before["recourse"] < most_pairs * updates
    assert solver.stats["work"] - before["work"] < most_entries * updates
    solver.verify()


@each_algorithm
def test_an_equal_edge_reassigns_nobody(algorithm):
    solver = bd.DynamicWeightedMatching(algorithm, bipartite=True)
    solver.insert([(v, v) for v in range(50)], 3)
    for shift in range(1, 9):
        assert not len(solver.insert([(v, (v + shift) % 50) for v in range(50)], 3).added)


@each_algorithm
def test_new_weights_and_capacities_in_bulk(algorithm):
    solver, rng = random_solver(algorithm, capacity=(1, 2))
    edges = solver.edges()
    for rows in (edges[::3], edges[:200]):
        weights = rng.normal(size=len(rows))
        assert solver.insert(rows, weights).ignored == 0
        assert (solver.weights(rows) == weights).all()
        solver.verify()
    for count in (4000, 30):
        solver.set_capacities(dict(enumerate(rng.integers(0, 4, count).tolist())), "right")
        solver.verify()
    assert solver.stats["weights_changed"] == len(edges[::3]) + 200


@each_algorithm
def test_a_long_stream_wins_its_memory_back_and_a_copy_goes_on_alike(algorithm):
    solver, rng = random_solver(algorithm, 20_000, capacity=(2, 1))
    for turn in range(60):
        if turn % 10 == 0:
            twin = solver.copy()
        batch = solver.edges()[:800], skewed(rng, 2000, (800, 2)), rng.integers(1, 9, 800)
        assert np.array_equal(solver.update(*batch).added, twin.update(*batch).added)
    solver.verify()
    assert solver._store.table.used < 1.6 * solver.num_edges
    assert solver._algorithm.graph._used.item() < 4 * solver.num_edges
    solver.delete(solver.edges()[100:])
    assert solver._store.table.capacity < 1000
    solver.verify()


HARD = [
    *itertools.product(SHAPES, ["uniform", "equal"]),
    *itertools.product(["random"], ["ratings", "wide", "far apart", "last bit", "above 2**53"]),
    *itertools.product(["random", "dense", "band"], ["noisy column", "product"]),
]


@each_algorithm
@pytest.mark.parametrize(("shape", "weights"), HARD)
def test_hard_inputs_take_little_work(algorithm, shape, weights):
    """A random input takes 7 reads an edge at most, and a price war would take hundreds."""
    rng = np.random.default_rng(8)
    graph = SHAPES[shape](rng, 20_000)
    values = np.clip(WEIGHTS[weights](rng, graph), -1e280, 1e280)
    solver = bd.DynamicWeightedMatching(algorithm, 1, None, True, graph.capacity_by_side())
    edges = np.column_stack(graph[:2])
    solver.insert(edges, values)
    assert solver.stats["work"] < 70 * len(edges)
    solver.update(solver.matching()[:50], edges[::100], values[::100][::-1])
    solver.verify()


@pytest.mark.parametrize("weights", ["ratings", "equal", "by row"])
@pytest.mark.parametrize("capacity", [600, 1000, 1500])
def test_large_places_do_not_bid_for_one_edge_at_a_time(weights, capacity):
    rng, edges = np.random.default_rng(0), np.indices((6000, 6)).reshape(2, -1).T
    solver = bd.DynamicWeightedMatching("auction", 1, None, True, (1, capacity))
    solver.insert(edges, DRAWS[weights](rng, len(edges)) if weights in DRAWS else edges[:, 0] + 1)
    for _ in range(5):
        solver.delete(rng.choice(solver.matching(), 30))
    assert solver.stats["work"] < 150 * len(edges)
    solver.verify()


def test_a_saved_price_that_no_weight_explains_is_refused():
    solver = bd.DynamicWeightedMatching(bipartite=True, capacity=3)
    solver.insert([(0, 0, 5)])
    state = solver._snapshot()
    state["matching"]["kept_prices"][:] = 1.7e308
    with pytest.raises(bd.VerificationError, match="above every weight"):
        object.__new__(bd.DynamicWeightedMatching).__setstate__((state, {}))


@each_algorithm
def test_the_weight_outlives_far_heavier_edges(algorithm):
    solver = bd.DynamicWeightedMatching(algorithm, bipartite=True)
    solver.insert([(0, 0, 1e-70), (1, 1, 1e200), (2, 2, 5e-324), (0, 1, 1e199), (1, 0, 3)])
    solver.delete_vertices([1], "right")
    solver.delete([(1, 0)])
    assert (solver.weight, solver.size) == (1e-70, 2)
    assert solver.upper_bound <= 1.011e-70


def test_the_auction_outlives_its_count_of_phases(monkeypatch):
    solver, rng = random_solver("auction", 3000, capacity=3)
    twin = solver.copy()
    batches = [(solver.edges()[i::20], rng.integers(0, 300, (99, 2))) for i in range(9)]
    expected = [twin.update(*batch, 0.9).added.tolist() for batch in batches]
    monkeypatch.setattr(_auction, "_MOST_PHASES", 3)
    assert [solver.update(*batch, 0.9).added.tolist() for batch in batches] == expected


@each_algorithm
@pytest.mark.usefixtures("small_limits")
def test_a_capacity_outlasts_its_vertexs_edges(algorithm):
    solver = bd.DynamicWeightedMatching(algorithm, 1, None, True, ({"ann": 2}, {"ann": 0}))
    solver.set_capacities({"desk": 3, ("room", 1): math.inf}, side="right")
    for turn in range(9):
        solver.insert([(f"a{turn}-{i}", f"b{i}") for i in range(200)])
        solver.delete(solver.edges())
    solver.save(file := io.BytesIO())
    for each in (solver, bd.load(file), pickle.loads(pickle.dumps(solver))):
        assert each.capacities(["ann", "desk", 7]).tolist() == [2, 1, 1]
        assert each.capacities(["ann", "desk", ("room", 1)], "right").tolist() == [0, 3, 2**31 - 1]
        each.insert([("ann", "ann", 9), ("ann", "desk", 1), ("ann", 4, 2), ("bob", "desk", 1)])
        assert each.partners("ann").tolist() == ["desk", 4]
        assert each.partners("desk", side="right").tolist() == ["ann", "bob"]
        assert each.partners("nobody").tolist() == []


@each_algorithm
def test_verify_notices_a_matching_that_has_lost_its_guarantee(algorithm):
    solver = bd.DynamicWeightedMatching(algorithm, bipartite=True)
    solver.insert([(0, 0, 5), (0, 1, 1)])
    state = solver._snapshot()
    state["store"]["weights"][1] = 50
    damaged = object.__new__(bd.DynamicWeightedMatching)
    damaged.__setstate__((state, {}))
    with pytest.raises(bd.VerificationError, match=r"heavier than|do not prove"):
        damaged.verify()


@each_algorithm
def test_a_second_ctrl_c_takes_the_batch_back(algorithm, monkeypatch, request):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # it may be ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    solver, rng = random_solver(algorithm, 3000)
    edges, kind = solver.edges(), type(solver._algorithm)
    before = pairs(solver.matching()), solver.weights(edges).tolist(), solver.stats
    repair = kind._repair

    def interrupted(*arguments):
        repair(*arguments)
        for _ in range(2):
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(kind, "_repair", interrupted)
        with pytest.raises(KeyboardInterrupt):
            solver.update(edges[:500], edges[300:900], rng.random(600))
        with pytest.raises(KeyboardInterrupt):
            solver.set_capacities({0: 0, 1: 5})
    assert (pairs(solver.matching()), solver.weights(edges).tolist(), solver.stats) == before
    assert solver.capacities([0, 1]).tolist() == [1, 1]
    solver.verify()
