"""`set_cover` with a share or a budget, against brute force and HiGHS."""

import math
from itertools import product

import numpy as np
import pytest

import batchdyn as bd
from batchdyn.cover._partial import annealer
from batchdyn_kernels.runtime.governor import ungoverned
from benchmarks.partial_covers import cheapest, fullest, random_instance

COSTS = {
    "unit": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(0, 7, count) * 3.0,
    "tenths": lambda rng, count: rng.integers(0, 9, count) / 10,
    "wide": lambda rng, count: 10.0 ** rng.integers(-300, 100, count),
}


def tiny(seed, kind):
    """With the cost and the number of covered elements of every choice."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(1, 14), rng.integers(1, 9))) < rng.uniform(0.1, 0.5)
    costs = COSTS[kind](rng, matrix.shape[1])
    choices = map(np.array, product([False, True], repeat=len(costs)))
    return matrix, costs, [(math.fsum(costs[x]), matrix[:, x].any(axis=1).sum()) for x in choices]


def check(result, matrix, costs):
    is_covered = matrix[:, result.cover].any(axis=1)
    assert result.uncovered.tolist() == np.flatnonzero(~is_covered).tolist()
    assert result.covered == is_covered.sum()
    assert result.cost == math.fsum(costs[result.cover])


def covered_without_each(result, matrix):
    return [matrix[:, np.setdiff1d(result.cover, x)].any(axis=1).sum() for x in result.cover]


@pytest.mark.parametrize("kind", COSTS)
def test_a_share_against_brute_force(kind):
    misses = 0
    for seed in range(50):
        matrix, costs, choices = tiny(seed, kind)
        need = seed % (matrix.any(axis=1).sum() + 1)
        best = min(cost for cost, covered in choices if covered >= need)
        results = [bd.set_cover(matrix, costs, share=need / len(matrix), steps=x) for x in (0, 1)]
        for result in results:
            check(result, matrix, costs)
            assert result.covered >= need > max(covered_without_each(result, matrix), default=-1)
            assert 0 <= result.lower_bound <= best <= result.cost <= results[0].cost
        misses += results[1].cost > best * (1 + 1e-6)
    assert misses == 0


@pytest.mark.parametrize("kind", COSTS)
def test_a_budget_against_brute_force(kind):
    misses = 0
    for seed in range(50):
        matrix, costs, choices = tiny(seed, kind)
        # Exactly the cost of some choice, or the float just below.
        budget = choices[seed * 7 % len(choices)][0]
        budget = math.nextafter(budget, 0) if seed % 2 else budget
        most = max(covered for cost, covered in choices if cost <= budget)
        results = [bd.set_cover(matrix, costs, budget=budget, steps=x) for x in (0, 1)]
        for result in results:
            check(result, matrix, costs)
            as_many = min(cost for cost, covered in choices if covered >= result.covered)
            assert 0 <= result.lower_bound <= as_many <= result.cost <= budget
            assert most / 2 <= results[0].covered <= result.covered <= most <= result.most_covered
            assert result.covered not in covered_without_each(result, matrix)
        misses += results[1].covered < most
    assert misses == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_search_and_the_bounds_against_highs(seed):
    matrix, costs = random_instance(120, 200, 6, seed)
    best, relaxed = (cheapest(matrix, costs, 108, is_whole) for is_whole in (True, False))
    result = bd.set_cover(matrix, costs, share=0.9, steps=20)
    assert 0.99 * relaxed <= result.lower_bound <= round(best) <= result.cost <= 1.01 * best
    most, relaxed = (fullest(matrix, costs, best // 2, is_whole) for is_whole in (True, False))
    result = bd.set_cover(matrix, costs, budget=best // 2, steps=20)
    assert result.covered == round(most) <= result.most_covered <= 1.01 * relaxed


def test_the_last_set_is_chosen_anew():
    # The pair has the best price, but the large set alone is enough.
    sets, costs = {"pair": [0, 1], "large": range(2, 12), "rest": [12]}, [1, 10, 99]
    assert bd.set_cover(sets, costs, share=10 / 13).cover.tolist() == ["large"]
    assert bd.set_cover(sets, costs, budget=10).cover.tolist() == ["large"]
    # After "a", greedy pays for "b" and "c", where "d" alone would do.
    sets = {"a": range(10), "b": [10, 11, 12], "c": [13], "d": [14, 15, 16, 17], "e": [18]}
    assert bd.set_cover(sets, [1, 3, 2.5, 4.4, 50], share=14 / 19).cover.tolist() == ["a", "d"]


def test_only_the_needed_elements_of_a_set_count():
    sets = {"huge": range(100), "one": [100], "two": [101]}
    assert bd.set_cover(sets, [10, 1, 1], share=2 / 102).cover.tolist() == ["one", "two"]


@pytest.mark.parametrize(
    ("share", "count", "need"),
    [(0.07, 100, 7), (0.55, 100, 55), (5 / 6, 6, 5), (0.951, 20, 20), (1e-300, 3, 1), (0, 3, 0)],
)
def test_a_share_is_not_rounded_the_wrong_way(share, count, need):
    assert bd.set_cover(np.eye(count), share=share).covered == need


def test_a_budget_is_exact():
    assert bd.set_cover(np.eye(2), [0.1, 0.2], budget=0.3, steps=1).covered == 1
    assert bd.set_cover(np.eye(11), [0.1] * 11, budget=1, steps=1).covered == 10
    assert bd.set_cover(np.eye(1), [2**54], budget=2**54 - 1).covered == 0


def test_a_share_costs_no_more_than_the_whole():
    for seed in range(10):
        matrix, costs = random_instance(300, 300, 5, seed)
        assert bd.set_cover(matrix, costs, share=299 / 300).cost <= bd.set_cover(matrix, costs).cost


@pytest.mark.parametrize("wish", [{"share": 0.9}, {"budget": 2000}, {}])
def test_steps_repeat_on_any_threads(wish, two_threads):
    matrix, costs = random_instance(2000, 1000, 5, 0)
    with ungoverned():
        runs = [bd.set_cover(matrix, costs, **wish, steps=4, threads=x) for x in (1, 2)]
    assert repr(runs[0]) == repr(runs[1])
    assert repr(runs[0]) != repr(bd.set_cover(matrix, costs, **wish))


def test_a_proven_optimum_ends_the_search():
    result = bd.set_cover(np.eye(10), range(10), seconds=math.inf, share=0.5)
    assert result.cost == result.lower_bound == 10
    result = bd.set_cover(np.eye(10), range(10), seconds=math.inf, budget=10)
    assert result.covered == result.most_covered == 5


def test_ctrl_c_returns_the_best_so_far(monkeypatch, caplog):
    matrix, costs = random_instance(2000, 1000, 5, 0)
    calls, anneal = iter(range(20)), annealer.anneal

    def interrupted(*arguments):
        anneal(*arguments)
        if next(calls, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(annealer, "anneal", interrupted)
    greedy, result = (bd.set_cover(matrix, costs, x, share=0.9) for x in (0, math.inf))
    check(result, matrix.toarray(), costs)
    assert (greedy.interrupted, result.interrupted) == (False, True)
    assert result.covered >= 1800
    assert result.cost < greedy.cost
    assert "interrupted" in caplog.text
