"""Batches large enough to take `augmenting`, the coloring and the orientation through rounds."""

from itertools import combinations

import numba
import numpy as np
import pytest

import batchdyn as bd
from batchdyn import workloads
from batchdyn_kernels.matching.disjoint import NO_PAIR, choose_disjoint
from batchdyn_kernels.orientation import draining
from batchdyn_kernels.runtime.pool import link_pool
from oracles import ColoringModel, GraphModel, OrientationModel, sequential_greedy

each_graph = pytest.mark.parametrize("generate", [workloads.erdos_renyi, workloads.power_law])


def sliding(generate, vertices=3000, size=3000):
    """Three batches grow the graph, two replace its oldest edges, and the last thins it out."""
    parts = generate(vertices, 5 * size, seed=1).reshape(5, size, 2).tolist()
    yield from (([], part) for part in parts[:3])
    yield from zip(parts[:2], parts[3:], strict=True)
    yield parts[2] + parts[3], []


@numba.njit
def disjoint(bids, pairs):
    return choose_disjoint(bids, pairs, 2)


@pytest.mark.parametrize(
    "ends",
    [
        workloads.erdos_renyi(4000, 5000, 0),
        workloads.power_law(4000, 5000, 0),
        np.arange(3000)[:, None] + np.arange(2),
    ],
    ids=["random", "skewed", "a path, which stalls the rounds"],
)
def test_rounds_choose_the_pairs_of_a_pass_in_order(ends):
    link_pool()
    pairs, bids = ends[:, 0] << 32 | ends[:, 1], np.zeros(4000, np.int32)
    pairs[::500] = NO_PAIR
    expected, _ = sequential_greedy(ends[pairs != NO_PAIR].tolist(), range((pairs >= 0).sum()))
    assert np.array_equal(disjoint(bids, pairs).nonzero()[0], np.flatnonzero(pairs >= 0)[expected])
    assert not bids.any()


@each_graph
@pytest.mark.parametrize("effort", [0, 16])
def test_augmenting(generate, effort):
    model = GraphModel(bd.DynamicMatching("augmenting", seed=1, effort=effort))
    for gone, new in sliding(generate):
        model.update(gone, new)
        most = len(bd.maximum_matching(model.solver.edges()))
        assert model.solver.size >= 0.98 * most or not effort


def test_a_list_that_several_blocks_share_is_read_in_full():
    """The hub's only way to a free vertex lies in the middle of its list."""
    matching, pairs = bd.DynamicMatching("augmenting"), np.arange(2, 4002).reshape(-1, 2)
    matching.insert(pairs)
    matching.insert([(pairs[777, 1], 1)])
    matching.insert(pairs * [1, 0])
    assert matching.size == len(pairs) + 1


@each_graph
def test_the_coloring(generate):
    """The clique has colors too high for a block's own count."""
    model, clique = ColoringModel(bd.DynamicColoring(seed=1)), list(combinations(range(80), 2))
    for gone, new in [([], clique), *sliding(generate), (clique, [])]:
        model.update(gone, new)


@each_graph
@pytest.mark.parametrize("fewest", [2, draining.FEWEST_IN_A_ROUND])
@pytest.mark.parametrize("vertices", [3000, 400], ids=["sparse", "too dense to prune"])
def test_the_orientation(generate, fewest, vertices, monkeypatch):
    monkeypatch.setattr(draining, "FEWEST_IN_A_ROUND", fewest)
    model = OrientationModel(bd.DynamicOrientation())
    for gone, new in sliding(generate, vertices, 4000):
        model.update(gone, new)


def test_many_paths_that_want_the_same_sinks():
    """Every vertex of the triangles has the same few hubs to pass its load to."""
    orientation, triangles = bd.DynamicOrientation(), np.arange(10, 3010).reshape(-1, 3)
    model = OrientationModel(orientation)
    model.update(insert=np.stack([triangles, np.roll(triangles, 1, 1)], 2).reshape(-1, 2).tolist())
    model.update(insert=[(vertex, hub) for vertex in triangles.flat for hub in range(3)])
    model.update(delete=[(vertex, hub) for vertex in triangles.flat for hub in range(2)])
    assert orientation.max_out_degree == 2
