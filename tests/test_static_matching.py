import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import batchdyn as bd
from batchdyn_kernels.matching import greedy
from oracles import as_sets, assert_maximal, sequential_greedy, skewed


def assert_equals_sequential(rows, order, hypergraph):
    matched, owners = bd.maximal_matching(
        rows, order=order, return_samples=True, hypergraph=hypergraph
    )
    expected, expected_owners = sequential_greedy(rows, order.tolist())
    assert matched.tolist() == (expected if hypergraph else [sorted(rows[i]) for i in expected])
    assert owners.tolist() == expected_owners


def random_rows(rng, hypergraph, vertices, count):
    if hypergraph:
        return [skewed(rng, vertices, rng.integers(1, 7)).tolist() for _ in range(count)]
    return [row for row in skewed(rng, vertices, (count, 2)).tolist() if row[0] != row[1]]


@pytest.mark.parametrize("hypergraph", [False, True])
@pytest.mark.parametrize("budget", [0, 4], ids=["lists", "bids"])
@pytest.mark.usefixtures("small_limits")
def test_small_inputs_equal_the_sequential_greedy(hypergraph, budget, monkeypatch):
    monkeypatch.setattr(greedy, "BIDDING_BUDGET", budget)
    for seed in range(100):
        rng = np.random.default_rng(seed)
        rows = random_rows(rng, hypergraph, rng.integers(2, 300), rng.integers(0, 200))
        assert_equals_sequential(rows, rng.permutation(len(rows)), hypergraph)


@pytest.mark.parametrize("hypergraph", [False, True])
@pytest.mark.parametrize("budget", [0, 4], ids=["lists", "bids"])
def test_large_inputs_equal_the_sequential_greedy(hypergraph, budget, monkeypatch):
    monkeypatch.setattr(greedy, "BIDDING_BUDGET", budget)
    rng = np.random.default_rng(1)
    rows = random_rows(rng, hypergraph, 40_000, 50_000)
    assert_equals_sequential(rows, rng.permutation(len(rows)), hypergraph)


@pytest.mark.parametrize("hypergraph", [False, True])
def test_a_path_in_its_own_order_has_one_root_a_round(hypergraph):
    assert_equals_sequential([[i, i + 1] for i in range(30_000)], np.arange(30_000), hypergraph)


def test_long_rows_with_repeats():
    rng = np.random.default_rng(2)
    rows = [rng.integers(0, 10**5, rng.integers(1, 200)).repeat(2).tolist() for _ in range(300)]
    assert_equals_sequential(rows, rng.permutation(300), hypergraph=True)


@pytest.mark.usefixtures("two_threads")
def test_one_seed_one_result():
    edges = skewed(np.random.default_rng(3), 30_000, (60_000, 2))
    matched = bd.maximal_matching(edges, seed=1, threads=1)
    assert_maximal(as_sets(matched), [edge for edge in as_sets(edges) if len(edge) == 2])
    assert np.array_equal(matched, bd.maximal_matching(edges, seed=1, threads=2))
    assert np.array_equal(matched, bd.maximal_matching(edges, seed=1, return_samples=True)[0])
    assert as_sets(matched) != as_sets(bd.maximal_matching(edges, seed=2))
    assert as_sets(bd.maximal_matching(edges)) != as_sets(bd.maximal_matching(edges))


def test_networkx_agrees_on_its_own_labels():
    graph = nx.les_miserables_graph()
    assert nx.is_maximal_matching(graph, set(map(tuple, bd.maximal_matching(graph, seed=0))))


def test_a_loop_is_no_edge_in_a_graph_but_is_one_in_a_hypergraph():
    matched, owners = bd.maximal_matching([(1, 1), (1, 2)], order=[0, 1], return_samples=True)
    assert (matched.tolist(), owners.tolist()) == ([[1, 2]], [-1, 1])
    assert bd.maximal_matching([(1, 1), (1, 2)], order=[0, 1], hypergraph=True).tolist() == [0]


def test_the_shape_tells_the_kind():
    assert bd.maximal_matching([]).shape == (0, 2)
    assert bd.maximal_matching(iter([iter([1, 2])])).tolist() == [[1, 2]]
    assert bd.maximal_matching(np.array([[1, 2, 3]])).tolist() == [0]
    assert bd.maximal_matching(bd.Ragged([0, 2], [1, 2])).tolist() == [0]
    assert bd.maximal_matching(scipy.sparse.csr_array([[0, 1], [1, 0]])).tolist() == [[0, 1]]
    assert bd.maximal_matching(scipy.sparse.csr_array([[0, 1, 1]])).tolist() == [0]


@pytest.mark.parametrize("order", [[0], [0, 0], [0, 2], [-1, 0], [0, 1, 1]])
def test_the_order_must_be_a_permutation(order):
    with pytest.raises(bd.InputError, match="each of the 2 rows once"):
        bd.maximal_matching([(0, 1), (1, 2)], order=order)
