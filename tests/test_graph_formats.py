"""The graph formats with a header, plain and in archives."""

import io
import json

import networkx as nx
import pytest
import scipy.io

from batchdyn.formats._text import source as text_source
from graph_files import BANNER, CLEAN, EDGES, SAVINGS, read
from oracles import as_sets

pytestmark = pytest.mark.filterwarnings("ignore:the file")


@pytest.mark.parametrize(("format", "text"), CLEAN)
def test_each_format_is_known_however_it_is_saved(cli, monkeypatch, format, text):
    for save in SAVINGS:
        content = save(text.encode())
        report = json.loads(cli("match", "-", "--json", stdin=content).stdout)
        assert (report["format"], report["edges"]) == (format, 4)
        assert as_sets(read(content)) - {frozenset([3])} == EDGES
    monkeypatch.setattr(text_source, "CHUNK_BYTES", 64)
    assert as_sets(read(text, format)) - {frozenset([3])} == EDGES


@pytest.mark.parametrize("seed", range(30))
def test_random_graphs_as_other_programs_write_them(seed):
    graph = [nx.gnm_random_graph(30, 5 + 3 * seed, seed), nx.cycle_graph(3 + seed)][seed % 2]
    expected = {frozenset([u + 1, v + 1]) for u, v in graph.edges}
    lines = [" ".join(str(other + 1) for other in graph[vertex]) for vertex in graph]
    matrix = io.BytesIO()
    scipy.io.mmwrite(matrix, nx.to_scipy_sparse_array(graph))
    metis = "\n".join([f"{len(graph)} {len(expected)}", *lines])
    assert as_sets(read(metis)) == as_sets(read(matrix.getvalue())) == expected


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("% bip unweighted\n1 1\n2 1\n3 1\n", ("left", "right")),
        (f"{BANNER} pattern general\n3 2 3\n1 1\n2 1\n3 1\n", ("row", "column")),
    ],
)
def test_the_sides_of_a_bipartite_graph_share_ids(cli, text, sides):
    assert read(text).tolist() == [[(sides[0], each), (sides[1], 1)] for each in (1, 2, 3)]
    assert cli("cover", "-", "-o", "-", stdin=text).stdout == f"{sides[1]}\t1\n"
    pairs = {cli("match", "-", "-o", "-", "--seed", seed, stdin=text).stdout for seed in range(20)}
    assert pairs == {"1\t1\n", "2\t1\n", "3\t1\n"}
