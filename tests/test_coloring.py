import csv
import json
from statistics import geometric_mean

import networkx as nx
import numpy as np
import pytest

import batchdyn as bd
from batchdyn import workloads
from batchdyn.coloring._catalogue import ALGORITHMS
from public_graphs import public_graphs

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def check_proper(coloring, edges):
    ones, others = (coloring.colors(column) for column in edges.T)
    assert (ones != others).all()
    assert len(np.unique([ones, others])) == coloring.num_colors <= coloring.max_degree + 1
    coloring.verify()


@each_algorithm
def test_a_clique_leaves_no_color_to_spare(algorithm):
    coloring, edges = bd.DynamicColoring(algorithm, 0), np.array(nx.complete_graph(60).edges)
    for batch in np.array_split(np.random.default_rng(0).permutation(edges), 7):
        coloring.insert(batch)
    check_proper(coloring, edges)
    assert coloring.num_colors == 60


def test_one_batch_is_first_fit_by_falling_degree():
    graph = nx.barabasi_albert_graph(3000, 5, seed=0)
    coloring = bd.DynamicColoring(effort=0)
    coloring.insert(graph)
    colors = dict(coloring.coloring().tolist())
    for vertex, color in colors.items():
        earlier = {colors[x] for x in graph[vertex] if graph.degree[x] >= graph.degree[vertex]}
        assert set(range(color)) <= earlier


def test_colors_go_when_edges_do():
    coloring, clique = bd.DynamicColoring(seed=0), list(nx.complete_graph(20).edges)
    coloring.insert(clique + [(v, 20 * v + 20 + i) for v in range(20) for i in range(20)])
    assert coloring.num_colors == 20
    coloring.delete(clique)
    assert coloring.num_colors <= 3


def test_public_graphs_get_few_colors(data):
    ratios = {256: [], 1 << 16: []}
    for row, edges in public_graphs(data):
        greedy = 1 + max(nx.greedy_color(nx.Graph(edges.tolist()), "largest_first").values())
        for size, found in ratios.items():
            coloring = bd.DynamicColoring(seed=0)
            for start in range(0, len(edges), size):
                coloring.insert(edges[start : start + size])
            check_proper(coloring, edges)
            assert coloring.max_degree == int(row["max_degree"])
            found.append(coloring.num_colors / greedy)
    assert max(map(geometric_mean, ratios.values())) <= 1.2


@pytest.mark.parametrize("algorithm", ["recurse", "count"])
def test_a_clashing_stream_hits_its_algorithm_alone(algorithm):
    stream, shares = workloads.clashing(1024, 32, 4, algorithm), []
    for seed in (4, 5):
        coloring = bd.DynamicColoring(algorithm, seed)
        hits = [len(coloring.update(*batch).recolored) > 0 for batch in stream.batches(1)]
        shares.append(np.mean(hits))
        check_proper(coloring, stream.final_edges())
    assert shares[0] > 0.8 > 0.1 > shares[1]
    assert coloring.max_degree == 32


@each_algorithm
def test_a_near_regular_stream(algorithm):
    coloring = bd.DynamicColoring(algorithm, 0, strict=True)
    stream = workloads.near_regular(200, 40, 3000, seed=0)
    for batch in stream.batches(500):
        coloring.update(*batch)
        check_proper(coloring, coloring.edges())
    assert coloring.max_degree == 40
    assert 2 * coloring.num_edges > 0.98 * 200 * 40


def test_names_and_vertices_with_no_edge():
    coloring = bd.DynamicColoring(seed=0)
    assert (coloring.color("x"), coloring.num_colors, coloring.coloring().shape) == (0, 0, (0, 2))
    changes = coloring.insert([("a", (1, 2)), ("a", 7)])
    assert dict(changes.added.tolist()) == {"a": 0, (1, 2): 1, 7: 1}
    assert coloring.delete([(7, "a")]).removed.tolist() == [[7, 1]]
    assert coloring.colors([7, (1, 2), "b"]).tolist() == [0, 1, 0]


def test_bad_input_changes_nothing():
    coloring = bd.DynamicColoring(seed=0)
    coloring.insert([(0, 1)])
    with pytest.raises(bd.InputError, match="2 vertices, not 3"):
        coloring.update([(0, 1)], [(1, 2, 3)])
    assert coloring.edges().tolist() == [[0, 1]]
    with pytest.raises(bd.InputError, match="effort must be"):
        bd.DynamicColoring(effort=-1)


@each_algorithm
def test_verify_sees_a_clash(algorithm):
    coloring = bd.DynamicColoring(algorithm, 0)
    coloring.insert([(0, 1), (1, 2)])
    coloring._algorithm.colors[0] = coloring.color(1)
    with pytest.raises(bd.VerificationError, match="one color"):
        coloring.verify()


def test_the_command(cli, tmp_path):
    text, output = "+ a b\n+ b c\n+ a c\n+ c d\n- c d\n", tmp_path / "colors.csv"
    result = cli("color", "-", "--json", "--verify", "--batch-size", 1, "-o", output, stdin=text)
    report = json.loads(result.stdout)
    assert [report[key] for key in ("colors", "max_degree", "edges", "updates")] == [3, 3, 3, 5]
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert [row["vertex"] for row in rows] == ["a", "b", "c"]
    assert {row["color"] for row in rows} == {"0", "1", "2"}
    assert "3 colors" in cli("color", "-", stdin=text).stdout


@pytest.mark.parametrize("command", ["color", "orient"])
def test_a_hypergraph_is_refused(cli, tmp_path, command):
    result = cli(command, "-", "-o", tmp_path / "out", stdin="p hs 3 1\n1 2 3\n")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "holds a hypergraph" in result.stderr
