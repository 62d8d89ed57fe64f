import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import batchdyn as bd
from batchdyn import workloads
from batchdyn.orientation._catalogue import ALGORITHMS
from batchdyn.orientation._proofs import Proofs
from oracles import as_arcs, check_proof, graph_batches, largest_out_degree
from public_graphs import public_graphs

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.mark.parametrize("seed", range(3))
def test_the_integer_program_agrees_after_every_batch(seed):
    orientation = bd.DynamicOrientation()
    for gone, new, edges in graph_batches(seed, 32, vertices=14):
        orientation.update(gone, new)
        exact, rounded = (
            bd.ilp_orientation(map(tuple, edges), relaxed=each, seed=0).tolist()
            for each in (False, True)
        )
        assert set(map(frozenset, exact)) == set(map(frozenset, rounded)) == edges
        assert orientation.max_out_degree == largest_out_degree(exact)
        assert largest_out_degree(rounded) <= 2 * largest_out_degree(exact)


def test_the_program_keeps_labels_and_its_limit():
    arcs = bd.ilp_orientation([("a", "b"), ("b", "a"), ("a", "a"), ("b", 2**50)]).tolist()
    assert set(map(frozenset, arcs)) == {frozenset("ab"), frozenset(["b", 2**50])}
    with pytest.raises(bd.BatchDynError, match="did not reach"):
        bd.ilp_orientation(workloads.erdos_renyi(500, 5000, 0), time_limit=0)


def test_public_graphs_with_deletions_too(data):
    for row, edges in public_graphs(data):
        orientation, half = bd.DynamicOrientation(), len(edges) // 2
        for start in range(0, len(edges), 4096):
            orientation.insert(edges[start : start + 4096])
        assert orientation.max_out_degree == int(row["optimal_out_degree"]), row["file"]
        orientation.delete(edges[:half])
        check_proof(orientation, edges[half:].tolist())
        orientation.insert(edges)
        assert np.bincount(orientation.arcs()[:, 0]).max() == int(row["optimal_out_degree"])
        orientation.verify()


@pytest.mark.parametrize("hubs", [1, 2, 30])
def test_hubs_take_linear_work(hubs):
    orientation, leaves = bd.DynamicOrientation(), np.arange(hubs, 60_000 // hubs + 20_000)
    orientation.insert(
        np.column_stack([np.arange(hubs).repeat(len(leaves)), np.tile(leaves, hubs)])
    )
    assert orientation.max_out_degree == hubs
    assert orientation.stats["work"] < 30 * orientation.num_edges


def test_a_long_path_is_reversed():
    orientation, size = bd.DynamicOrientation(), 100_000
    orientation.insert([(0, 1), (1, 2), (2, 0)] + [(v, v + 1) for v in range(3, size)])
    changes = orientation.insert([(0, 3)])
    assert (orientation.max_out_degree, len(changes.flipped)) == (1, size - 3)


@pytest.mark.parametrize(
    ("algorithm", "parameters", "edges", "arcs"),
    [
        ("naive", {}, [(0, 1), (0, 2), (2, 1)], [(0, 1), (2, 0), (1, 2)]),
        ("bfs", {"depth": 1}, [(0, 1), (1, 2), (3, 4), (0, 3)], None),
        ("bfs", {"depth": 2}, [(0, 1), (1, 2), (3, 4), (0, 3)], [(1, 0), (2, 1), (3, 4), (0, 3)]),
        ("random-path", {"depth": 1}, [(0, 1), (1, 2), (3, 4), (0, 3)], None),
        ("descending", {}, [(0, 1), (1, 2), (0, 3)], [(0, 1), (1, 2), (3, 0)]),
        ("k-flips", {"k": 3}, [(0, 1)], [(1, 0)]),
        ("brodal-fagerberg", {}, [(0, 1), (0, 2)], [(1, 0), (2, 0)]),
    ],
)
def test_each_heuristic_follows_its_rule(algorithm, parameters, edges, arcs):
    orientation = bd.DynamicOrientation(algorithm, 0, **parameters)
    orientation.insert(edges)
    assert as_arcs(orientation.arcs()) == set(arcs or edges)


def test_deeper_searches_and_a_smaller_beta_do_better():
    edges = workloads.random_hyperbolic(2000, 30_000, 0)

    def reached(algorithm, **parameters):
        orientation = bd.DynamicOrientation(algorithm, 0, **parameters)
        orientation.insert(edges)
        return orientation.max_out_degree

    assert reached("optimal") == reached("bfs", depth=20) < reached("bfs", depth=1)
    assert reached("random-path", depth=50) < reached("random-path", depth=1, repetitions=1)
    assert reached("brodal-fagerberg", beta=1.01) < reached("brodal-fagerberg")


def test_queries():
    orientation = bd.DynamicOrientation()
    assert (orientation.adjacent(0, 1), orientation.out_degree("a")) == (False, 0)
    orientation.insert([("a", (1, 2)), ("b", "a")])
    assert orientation.adjacent((1, 2), "a") is True
    assert orientation.adjacent(pd.Series(["b", "c", "a"]), "a").tolist() == [True, False, False]
    assert orientation.adjacent([], "a").tolist() == orientation.out_neighbors("c").tolist() == []
    assert orientation.out_degrees(["a", "b", "c"]).tolist() == [1, 1, 0]
    with pytest.raises(bd.InputError, match="u has 2 vertices, but v has 1"):
        orientation.adjacent(["a", "b"], ["a"])
    with pytest.raises(bd.InputError, match="keeps no proof"):
        bd.DynamicOrientation("naive").dense_subgraph()


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [
        ("bfs", "depth", 0),
        ("random-path", "repetitions", 1.5),
        ("k-flips", "k", -1),
        ("brodal-fagerberg", "beta", 0.5),
        ("optimal", "depth", 3),
    ],
)
def test_bad_parameters(cli, algorithm, name, value):
    result = cli("orient", "-", "--algorithm", algorithm, "-p", f"{name}={value}", stdin="1 2\n")
    assert (result.exit_code, name in result.stderr) == (2, True)


def test_verify_needs_the_proof():
    orientation = bd.DynamicOrientation()
    orientation.insert(nx.complete_graph(5))
    algorithm = orientation._algorithm
    algorithm._proofs = Proofs().adding(np.arange(3), 3, np.zeros(5, np.uint16), 1)
    with pytest.raises(bd.VerificationError, match="not proven"):
        orientation.verify()


def test_the_command(cli):
    text = "".join(f"{u} {v}\n" for u, v in nx.complete_graph(7).edges)
    report = json.loads(cli("orient", "-", "--json", "--verify", stdin=text).stdout)
    assert (report["max_out_degree"], report["edges"]) == (3, 21)
    result = cli("orient", "-", "-o", "-", "--window", 6, "--batch-size", 2, stdin=text)
    assert largest_out_degree(map(str.split, result.stdout.splitlines())) == 2
    assert "the least possible" in result.stderr
