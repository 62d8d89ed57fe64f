from statistics import geometric_mean

import networkx as nx
import numpy as np
import pytest

import batchdyn as bd
from oracles import GraphModel, as_sets, assert_maximal, sequential_greedy, skewed
from public_graphs import public_graphs
from solvers import KINDS, VARIANTS, make

ON_GRAPHS = [name for name, (kind, _) in (KINDS | VARIANTS).items() if kind is bd.DynamicMatching]
EXACT = [("maximum", {}), ("blossom", {"safe": True})]


def optimum(edges):
    return len(nx.max_weight_matching(nx.Graph(map(tuple, edges)), maxcardinality=True))


def odd_cycles(rng, vertices, count):
    cycles = [
        rng.choice(vertices, rng.choice([2, 3, 3, 5, 7]), replace=False) for _ in range(count)
    ]
    return [
        edge
        for cycle in cycles
        for edge in zip(cycle.tolist(), np.roll(cycle, 1).tolist(), strict=True)
    ]


def some(rng, edges, share):
    return [tuple(edge) for edge in edges.tolist() if rng.random() < share]


@pytest.mark.parametrize("kind", ON_GRAPHS)
def test_stars_and_cliques_that_lose_their_matches(kind):
    for graph in (nx.star_graph(40), nx.complete_graph(14), nx.complete_bipartite_graph(3, 30)):
        model = GraphModel(make(kind))
        model.update()
        model.update(insert=list(graph.edges))
        while model.edges:
            model.update(delete=model.solver.matching()[:2].tolist())


@pytest.mark.parametrize(("name", "parameters"), EXACT, ids=str)
@pytest.mark.parametrize(("vertices", "cycles"), [(9, 1), (16, 1), (31, 2), (60, 5)])
def test_exact_after_every_batch(small_limits, name, parameters, vertices, cycles):
    rng, matching = np.random.default_rng(vertices), bd.DynamicMatching(name, **parameters)
    for _ in range(120):
        edges = matching.edges()
        gone = some(rng, edges, 0.2 * (len(edges) > vertices))
        matching.update(gone, odd_cycles(rng, vertices, cycles))
        edges = matching.edges()
        assert matching.size == optimum(edges) == len(bd.maximum_matching(edges))
        matching.verify()
    assert matching.is_maximum
    assert "a maximum matching" in repr(matching)


@pytest.mark.parametrize("degree", [2, 3, 6])
def test_the_kept_forest_stays_a_proof(small_limits, degree):
    rng, matching = np.random.default_rng(degree), bd.DynamicMatching("maximum")
    edges = np.array(odd_cycles(rng, 301, 1500))
    live = 150 * degree
    matching.insert(edges[:live])
    for start in range(live, 3000, 3):
        matching.update(edges[start - live : start - live + 3], edges[start : start + 3])
        matching.verify()
    assert matching.size == optimum(matching.edges())


def test_an_odd_components_last_free_vertex_grows_no_tree():
    edges, matching = (
        np.random.default_rng(0).integers(0, 20_001, (200_000, 2)),
        bd.DynamicMatching("maximum"),
    )
    matching.insert(edges)
    before = matching.stats["work"]
    for _ in range(20):
        matching.delete(matching.matching()[:1])
    matching.verify()
    assert matching.size == 10_000
    assert matching.stats["work"] - before < 5 * len(edges)  # a tree for each would take 40 times


def test_safe_blossom_looks_through_a_blossom():
    # The way from the free vertex 0 to 5 goes around the triangle 2, 3, 4, and likewise from 10.
    half = [(1, 2), (3, 4), (5, 6), (0, 1), (2, 3), (2, 4), (3, 6)]
    edges = half + [(u + 10, v + 10) for u, v in half]
    for safe in (False, True):
        matching = bd.DynamicMatching("blossom", safe=safe)
        matching.insert(edges)
        matching.insert([(5, 15)])
        assert matching.size == 6 + safe


@pytest.mark.parametrize(("epsilon", "longest"), [(1, 1), (0.5, 3), (0.25, 7), (0.1, 19)])
def test_epsilon_bounds_the_length_of_a_path(epsilon, longest):
    for length in (longest, longest + 2):
        path = [(v, v + 1) for v in range(length)]
        matching = bd.DynamicMatching("blossom", epsilon=epsilon)
        matching.insert(path[1::2] + path[2::2] + path[:1])
        assert matching.size == length // 2 + (length == longest)


def test_a_lazy_search_waits():
    work = []
    for lazy in (False, True):
        matching = bd.DynamicMatching("blossom", lazy=lazy)
        matching.insert(list(nx.complete_graph(40).edges))
        before = matching.stats["work"]
        matching.insert([(40, v) for v in range(40)])
        work.append(matching.stats["work"] - before)
    assert work[0] > 20 * work[1]


@pytest.mark.parametrize("name", ["random-rank", "behnezhad"])
def test_the_matching_is_the_greedy_one_for_its_ranks(name):
    rng, matching = np.random.default_rng(0), bd.DynamicMatching(name, 0)
    for _ in range(30):
        matching.update(some(rng, matching.edges(), 0.2), skewed(rng, 80, (70, 2)))
        edges, ranks = matching.edges(), matching._algorithm._edge_ranks
        order = ranks[matching._store.table.live_slots()].argsort()
        expected, _ = sequential_greedy(edges.tolist(), order)
        assert as_sets(matching.matching()) == as_sets(edges[expected])


def test_neiman_solomon_leaves_no_path_of_length_3():
    rng, matching = np.random.default_rng(0), bd.DynamicMatching("neiman-solomon")
    for _ in range(150):
        matching.update(some(rng, matching.edges(), 0.15), skewed(rng, 30, (6, 2)))
        graph = nx.Graph(matching.edges().tolist())
        free = set(graph) - set(matching.vertex_cover().tolist())
        for u, v in matching.matching().tolist():
            assert not any(x != y for x in free & set(graph[u]) for y in free & set(graph[v]))


def test_neiman_solomon_keeps_hubs_matched():
    matching = bd.DynamicMatching("neiman-solomon")
    matching.insert([(v, v + 50) for v in range(50)] + [(100, v) for v in range(50)])
    assert matching.mate(100) is not None


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("baswana-gupta-sen", {}), ("baswana-gupta-sen", {"levels": "log"}), ("solomon", {})],
    ids=str,
)
def test_levels_spare_hubs_their_scans(name, parameters):
    work = []
    for each in (bd.DynamicMatching(name, 0, **parameters), bd.DynamicMatching("trivial")):
        each.insert([(0, 1)] + [edge for v in range(2, 502) for edge in [(v, v + 500), (0, v)]])
        for _ in range(200):
            each.update(delete=[(0, 1)], insert=[(0, 1)])
        work.append(each.stats["work"])
        assert max(each.stats.get("levels", [1])) > 0
    assert 10 * work[0] < work[1]


def test_the_sizes_rank_as_the_papers_found():
    edges = np.random.default_rng(0).integers(0, 3000, (9000, 2))

    def share(name, **parameters):
        matching = bd.DynamicMatching(name, 0, **parameters)
        for start in range(0, 9000, 500):
            matching.update(edges[max(start - 6000, 0) : max(start - 5500, 0)], edges[start:][:500])
        return matching.size / len(bd.maximum_matching(matching.edges()))

    assert share("trivial") < share("neiman-solomon") < share("random-walk", epsilon=0.1) < 1
    assert share("random-walk", delta_settling=False) < share("random-walk")
    assert share("random-walk", epsilon=1) < share("random-walk", epsilon=1, repetitions=9)
    assert share("augmenting", effort=0) < 0.9 < 0.99 < share("augmenting")


def test_augmenting_keeps_to_its_budget():
    matching = bd.DynamicMatching("augmenting", effort=10)
    matching.insert(list(nx.complete_graph(300).edges))
    for vertex in range(200):
        before = matching.stats["work"]
        matching.insert([(300, vertex)])
        assert matching.stats["work"] - before < 10 * 1025 + 45_000 // 2 + 2 * 300


def test_augmenting_finds_a_path_through_an_edge_between_matches():
    matching = bd.DynamicMatching("augmenting")
    stars = np.arange(300_000).reshape(-1, 3)
    matching.insert(np.concatenate([stars[:, :2], stars[:, ::2]]))
    hubs = stars[[30_000, 70_000], 0]
    changes = matching.insert([matching.mates(hubs).tolist()])
    assert (len(changes.added), len(changes.removed)) == (3, 2)


@pytest.mark.parametrize(
    ("graph", "size"),
    [
        (nx.empty_graph(), 0),
        (nx.Graph([(1, 1)]), 0),
        (nx.MultiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "d")]), 2),
        (nx.petersen_graph(), 5),
        (nx.windmill_graph(9, 3), 9),
        (nx.triangular_lattice_graph(7, 9), 22),
        (nx.cycle_graph(100_001), 50_000),
    ],
)
def test_maximum_matching(graph, size):
    matched = bd.maximum_matching(graph)
    assert matched.shape == (size, 2)
    assert all(graph.has_edge(u, v) for u, v in matched.tolist())
    assert_maximal(as_sets(matched), [edge for edge in graph.edges() if edge[0] != edge[1]])


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("best", {}, "choose from leveled, augmenting, maximum, .*blossom"),
        ("trivial", {"epsilon": 1}, "no parameter 'epsilon'; it has none"),
        ("blossom", {"depth": 1}, "it has epsilon, safe, lazy"),
        ("blossom", {"epsilon": 0}, "epsilon must be from 1e-06 to 2"),
        ("blossom", {"safe": "no"}, "True or False"),
        ("random-walk", {"epsilon": float("nan")}, "epsilon must be from"),
        ("random-walk", {"epsilon": None}, "epsilon must be a number"),
        ("random-walk", {"repetitions": 0}, "repetitions must be from 1"),
        ("baswana-gupta-sen", {"levels": 3}, "2 or 'log'"),
        ("augmenting", {"effort": -1}, "effort must be from 0"),
    ],
)
def test_bad_choices(name, parameters, message):
    with pytest.raises(bd.InputError, match=message):
        bd.DynamicMatching(name, **parameters)


def test_graph_algorithms_are_refused_for_hypergraphs():
    with pytest.raises(bd.InputError, match="choose from leveled, trivial, recompute"):
        bd.DynamicHypergraphMatching(algorithm="maximum")
    with pytest.raises(bd.InputError, match="2 vertices, not 3"):
        bd.maximum_matching([(1, 2, 3)])


def test_public_graphs(data):
    shares = []
    for row, edges in public_graphs(data):
        best, sizes = int(row["maximum_matching"]), []
        is_small = len(edges) < 30_000
        for name, parameters in [("augmenting", {}), *EXACT[: 1 + is_small]]:
            matching = bd.DynamicMatching(name, 0, **parameters)
            for start in range(0, len(edges), 1024):
                matching.insert(edges[start : start + 1024])
            matching.verify()
            sizes.append(matching.size)
        assert {len(bd.maximum_matching(edges)), *sizes[1:]} == {best}, row["file"]
        shares.append(sizes[0] / best)
        assert shares[-1] >= 0.99 or len(edges) <= 8000, row["file"]
    assert geometric_mean(shares) >= 0.998


@pytest.mark.parametrize(
    ("name", "array", "fault"),
    [
        ("trivial", lambda state: state._graph.indices, "where its index says"),
        ("trivial", lambda state: state._graph.arena["vertex"], "just its proper ends"),
        ("trivial", lambda state: state._mates.of, "mates are not the matching"),
        ("maximum", lambda state: state._forest.labels["parity"], "not proven"),
        ("random-rank", lambda state: state._by_vertex["ranks"], "rank of its match"),
        ("behnezhad", lambda state: state._graph.arena["key"], "order of their keys"),
        ("baswana-gupta-sen", lambda state: state._by_vertex["stops"], "wrong owners"),
        ("solomon", lambda state: state._by_vertex["stops"], "not owned by just one"),
        ("solomon", lambda state: state._by_vertex["levels"], "not the free ones"),
        ("neiman-solomon", lambda state: state._by_vertex["stops"], "free neighbours"),
    ],
)
def test_damage_is_found(name, array, fault):
    matching = bd.DynamicMatching(name, 0)
    matching.insert(skewed(np.random.default_rng(0), 200, (250, 2)))
    matching.verify()
    array(matching._algorithm)[:] = 0
    with pytest.raises(bd.VerificationError, match=fault):
        matching.verify()


def test_a_weaker_matching_fails_a_stronger_check():
    matching = bd.DynamicMatching("blossom", epsilon=1)
    matching.insert([(1, 2), (0, 1), (2, 3)])
    matching._algorithm.is_maximum = True
    with pytest.raises(bd.VerificationError, match="not proven to be maximum"):
        matching.verify()
