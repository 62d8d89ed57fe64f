"""Small batches whose counted work must not follow the size of the rest of the graph."""

import numpy as np
import pytest

import batchdyn as bd
from batchdyn_kernels.graph.tally import TALLY
from batchdyn_kernels.orientation import ceilings
from benchmarks.temptations import (
    clique,
    coloring_beside_a_clique,
    cover_with_a_huge_set,
    hub_after_a_wide_edge,
    matching_with_a_free_hub,
    orientation_with_cliques,
    random_graph,
    spokes,
)

SMALL, LARGE = 20_000, 200_000


def works(solver, batches, rounds):
    """Of each batch, over so many rounds of them all."""
    totals = [solver.stats["work"]]
    for batch in batches * rounds:
        solver.update(**batch)
        totals.append(solver.stats["work"])
    solver.verify()
    return np.diff(totals)


def cover_with_no_effort(size, first):
    return cover_with_a_huge_set(size, first, effort=0)


def orientation_with_ever_denser_cliques(size, first):
    return orientation_with_cliques(size, first, [(0, 12), (12, 14), (26, 20), (46, 40)])


def orientation_with_a_clique_in_the_graph(size, first):
    return orientation_with_cliques(size, first, [(200, 16)])


def orientation_with_a_lasting_clique(size, first):
    """Its proof is of the passing clique's size, and is therefore lost each time."""
    orientation = bd.DynamicOrientation(seed=1)
    orientation.insert(clique(first + 50, 14))
    orientation.insert(random_graph(first, size))
    batches = [{"insert": clique(first, 24)}, {"delete": clique(first, 24)}]
    works(orientation, batches, 2)
    return orientation, batches


@pytest.mark.parametrize("first", [0, 10**12])
@pytest.mark.parametrize(
    "case",
    [
        coloring_beside_a_clique,
        matching_with_a_free_hub,
        hub_after_a_wide_edge,
        cover_with_a_huge_set,
        cover_with_no_effort,
        orientation_with_cliques,
        orientation_with_ever_denser_cliques,
        orientation_with_a_clique_in_the_graph,
        orientation_with_a_lasting_clique,
    ],
)
def test_ten_times_the_graph_takes_no_more_work(case, first):
    small, large = (works(*case(size, first), 60)[20:].mean() for size in (SMALL, LARGE))
    assert 0 < large < 1.5 * small


@pytest.mark.parametrize("hub", [0, 30_000])
def test_shrinking_spends_only_what_it_has_earned(hub):
    coloring, batches = coloring_beside_a_clique(LARGE, 0)
    coloring.insert(spokes(5, 1000 + np.arange(hub)))
    saved = coloring._algorithm._tally["credit"].item()
    earned, recoloring = 4 * 128, 128
    spent = works(coloring, batches, 100).cumsum()
    assert (spent <= saved + (earned + recoloring) * np.arange(1, 101)).all()
    assert spent[-1] > 50 * earned


def test_a_search_stops_within_a_hubs_list():
    spent = works(*matching_with_a_free_hub(LARGE, 0), 30)
    assert np.median(spent) < 16 * 1025 // 2
    assert spent.mean() < 2 * 16 * 1025


def test_a_hub_too_large_to_read_is_still_augmented():
    matching, _ = matching_with_a_free_hub(LARGE, 0)
    matching.insert([(LARGE + 7, 3 * LARGE)])
    assert matching.size == LARGE + 1


def test_a_weak_huge_set_is_not_read_for_a_swap():
    cover = bd.DynamicSetCover(seed=1)
    cover.insert(np.arange(LARGE), [(0, 1)] * LARGE)
    cover.insert([-1, -2, -3, -4], [(0,), (0,), (1,), (1,)])
    assert works(cover, [{"delete": [-1]}, {"insert": ([-1], [(0,)])}], 20).max() < 100


def test_a_huge_set_is_taken_where_it_is_cheaper():
    costs = np.append(0.9, np.ones(SMALL + 1))
    cover, batches = cover_with_a_huge_set(SMALL, 0, costs=costs)
    assert cover.update(**batches[0]).added.tolist() == [0]


def test_a_set_that_comes_and_goes_forgets_its_former_elements():
    cover, _ = cover_with_a_huge_set(SMALL, 0)
    batches = [{"insert": ([-1], [(SMALL + 1,)])}, {"delete": [-1]}]
    spent = works(cover, batches, 200)
    assert spent[-20:].sum() <= spent[:20].sum()
    assert works(cover.copy(), batches, 2).tolist() == works(cover, batches, 2).tolist()


def test_a_copy_keeps_the_proof_that_is_not_in_use():
    orientation, (coming, going) = orientation_with_cliques(SMALL, 0)
    orientation.update(**coming)
    copy = orientation.copy()
    assert works(copy, [going], 1) == works(orientation, [going], 1) < 100
    assert copy.max_out_degree == 5


def test_a_search_for_high_out_degrees_skips_the_groups_below():
    orientation, _ = orientation_with_cliques(SMALL, 0)
    graph, count = orientation._algorithm.out_lists, orientation._algorithm.store.vertices.count
    tree, scratch = ceilings.new_ceilings(count), np.empty(count, np.int32)

    def above(target):
        return ceilings.all_above(graph, tree, count, target, scratch, np.zeros(1, TALLY)).tolist()

    assert above(4) == np.flatnonzero(graph.headers["length"] > 4).tolist()
    graph.headers["length"][[200, 3000]] = 9
    ceilings.lift_all(tree, np.array([3000]), 1)
    assert above(5) == [3000]
