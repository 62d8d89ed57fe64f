"""The search on a fixed instance, against brute force and HiGHS. Nothing here judges a time."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, sparse

from batchdyn import InputError
from batchdyn.cover._improving import Improver, Limits, lanes, read_limits, search_briefly
from batchdyn.cover._improving.limits import Budget
from batchdyn.cover._improving.parts import table_of
from batchdyn.cover._improving.reductions import reduce
from batchdyn.cover._problem import Problem
from batchdyn_kernels.cover.improving.merging import merge
from batchdyn_kernels.cover.improving.table import Side
from batchdyn_kernels.runtime.governor import ungoverned

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COSTS = {
    "unit": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(1, 101, count),
    "zeros": lambda rng, count: rng.integers(0, 12, count),
    "floats": lambda rng, count: rng.uniform(0.1, 1, count),
    "spread": lambda rng, count: 10 ** rng.uniform(-100, 100, count),
    "extreme": lambda rng, count: rng.choice([0, 5e-324, 1e-300, 1, 1e100], count),
    "huge": lambda rng, count: rng.uniform(5e99, 1e100, count),
}
ORDINARY = ["unit", "whole", "zeros", "floats"]


def problem_of(rows, costs):
    offsets = np.cumsum([0, *map(len, rows)])
    sets = np.fromiter(itertools.chain(*rows), np.int32)
    return Problem(offsets, sets, np.array(costs, np.float64))


def drawn(seed, elements, sets, frequencies, costs="whole"):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(*frequencies, elements, endpoint=True)
    rows = [rng.choice(sets, each, replace=False) for each in lengths]
    return problem_of(rows, COSTS[costs](rng, sets))


def grid(side):
    """The dominating sets of a torus."""
    cells = np.arange(side * side).reshape(side, side)
    shifts = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)]
    rows = np.column_stack([np.roll(cells, each, (0, 1)).ravel() for each in shifts])
    return problem_of(rows, np.ones(side * side))


def matrix_of(problem):
    parts = np.ones(len(problem.sets)), problem.sets, problem.offsets
    return sparse.csr_array(parts, (problem.num_elements, problem.num_sets))


def table_for(problem):
    return table_of(Side(problem.offsets, problem.sets), problem.costs)


def cost_of(problem, cover):
    return math.fsum(problem.costs[cover])


def by_brute_force(problem):
    choices = np.arange(1 << problem.num_sets)[:, None] >> np.arange(problem.num_sets) & 1
    return (choices @ problem.costs)[(matrix_of(problem) @ choices.T).all(axis=0)].min()


def by_highs(problem, integrality=1):
    covering = optimize.LinearConstraint(matrix_of(problem), 1)
    options = {"mip_rel_gap": 0}
    return optimize.milp(
        problem.costs, constraints=covering, integrality=integrality, options=options
    ).fun


def check_cover(problem, cover):
    assert cover.dtype == np.int64
    assert (np.diff(cover) > 0).all()
    chosen = matrix_of(problem)[:, cover]
    holders = chosen.sum(axis=1)
    assert holders.all()
    assert (chosen.T @ (holders == 1)).all()


def check(problem, improver):
    check_cover(problem, improver.cover)
    assert improver.cost == cost_of(problem, improver.cover)
    prices = improver.prices
    assert prices.shape == (problem.num_elements,)
    assert (prices >= 0).all()
    assert (matrix_of(problem).T @ prices <= problem.costs * (1 + 1e-12) + 1e-300).all()
    is_whole = not (problem.costs % 1).any()
    assert improver.bound <= (math.ceil(prices.sum()) if is_whole else prices.sum())
    assert prices.sum() * (1 - 1e-5) - 1e-289 <= improver.bound <= improver.cost


def improved(problem, steps, start=None, prices=None, seed=0, threads=2):
    improver = Improver(problem, start, prices, seed, threads)
    improver.run(Limits(None, steps))
    check(problem, improver)
    return improver


@pytest.mark.parametrize("costs", COSTS)
def test_tiny_instances_end_at_the_optimum(costs):
    for seed in range(20):
        problem = drawn(seed, 8 + 2 * seed, 11, (1 + seed % 3, 4), costs)
        assert improved(problem, 3).cost == pytest.approx(by_brute_force(problem), 1e-6, 1e-240)


@pytest.mark.parametrize("costs", ["whole", "zeros", "floats"])
def test_the_cover_is_highs_optimum_and_the_bound_near_its_relaxation(costs):
    for seed in range(2):
        problem = drawn(seed, 80, 500, (8, 25), costs)
        improver = improved(problem, 25)
        assert improver.cost == pytest.approx(by_highs(problem))
        assert improver.bound >= 0.995 * by_highs(problem, integrality=0)


@pytest.mark.parametrize("costs", COSTS)
def test_every_part_of_the_search_bears_all_costs(costs):
    problem = drawn(1, 150, 400, (20, 30), costs)
    assert improved(problem, 25).cost <= improved(problem, 0).cost


@pytest.mark.parametrize(
    ("rows", "costs", "cover"),
    [
        ([], [], []),
        ([], [0, 3], []),
        ([[1]], [1, 7, 0], [1]),
        ([[0, 1], [1, 0], [0, 1]], [2, 1], [1]),
        ([[0], [0, 1], [1, 2], [2]], [0, 0, 0], [0, 2]),
        ([[0, 2], [1, 2]], [1, 1e-100, 1e100], [0, 1]),
        ([range(5000), range(1, 5001)], [2, *range(5002, 3, -1), 1], [0, 5000]),
    ],
)
def test_edge_cases(rows, costs, cover):
    problem = problem_of(rows, costs)
    assert improved(problem, 5).cover.tolist() == cover
    assert search_briefly(problem, np.arange(len(costs)), 100_000, 0).tolist() == cover


def test_no_time_gives_the_greedy_cover():
    problem = drawn(0, 200, 300, (3, 12), "floats")
    matrix, is_open, greedy = matrix_of(problem), np.ones(200), []
    while is_open.any():
        greedy.append((matrix.T @ is_open / problem.costs).argmax())
        is_open *= 1 - matrix[:, greedy[-1:]].toarray().ravel()
    improver = Improver(problem, None, None, 0, 1)
    improver.run(Limits(0, None))
    check(problem, improver)
    assert improver.cover.tolist() == improved(problem, 0, np.sort(greedy)).cover.tolist()


def test_a_search_by_seconds_ends_with_sound_results():
    problem = grid(72)
    improver = Improver(problem, None, None, 0, 2)
    improver.run(Limits(0.3, None))
    check(problem, improver)


@pytest.mark.parametrize("steps", [0, 1, 4])
def test_neither_the_start_nor_the_prices_get_worse(steps):
    problem = drawn(2, 150, 600, (10, 30))
    good = improved(problem, 20)
    start, prices = good.cover, good.prices
    again = improved(problem, steps, start, prices, seed=1)
    assert again.cost <= good.cost
    assert again.prices.sum() >= prices.sum()
    assert (start == good.cover).all()
    assert (prices == good.prices).all()


@pytest.mark.parametrize("costs", ["whole", "floats"])
def test_the_search_stops_at_a_proof(costs):
    """The relaxation of a cover by intervals is exact."""
    rng = np.random.default_rng(0)
    starts = rng.integers(-8, 100, 600)
    stops = starts + rng.integers(2, 12, 600)
    rows = [np.flatnonzero((starts <= each) & (each < stops)) for each in range(100)]
    problem = problem_of(rows, COSTS[costs](rng, 600) + stops - starts)
    improver = improved(problem, 10**9)
    assert improver.bound == pytest.approx(improver.cost, 1e-5)


def test_reductions_solve_a_redundant_table_and_price_it():
    rows = [[each, each + 1] for each in range(300)] * 3 + [range(100, 200)]
    problem = problem_of(rows, np.ones(301))
    stages = reduce(table_for(problem), Budget(Limits(None, 1)))
    with pytest.raises(StopIteration) as end:  # noqa: PT012
        while True:
            next(stages)
    reduction = end.value.value
    assert not len(reduction.table.costs)
    assert reduction.cover_of_whole(np.empty(0, np.bool_)).sum() == 150
    assert reduction.prices_of_whole(np.empty(0)).sum() == 150


def test_merging_takes_the_better_of_each_group():
    problem = problem_of([[0, 1], [2, 3], [1, 3, 4], [4]], [1, 2, 4, 3, 1])
    kept, other = np.array([1, 0, 1, 0, 1], np.bool_), np.array([0, 1, 0, 1, 1], np.bool_)
    merge(table_for(problem), kept, other)
    assert np.flatnonzero(kept).tolist() == [0, 3, 4]


def test_a_large_local_instance_is_searched_in_regions(monkeypatch):
    counts, advance = [], lanes.Lanes.advance

    def counted(self, *arguments):
        counts.append(self._team_size)
        advance(self, *arguments)

    monkeypatch.setattr(lanes.Lanes, "advance", counted)
    problem = grid(120)
    assert improved(problem, 15).cost < 0.97 * improved(problem, 0).cost
    assert max(counts) == 4


@pytest.mark.parametrize("problem", [drawn(3, 400, 4000, (40, 80)), grid(120)], ids=["wide", "big"])
def test_steps_repeat_on_any_threads(problem):
    with ungoverned():
        runs = [improved(problem, 20, seed=5, threads=each) for each in (1, 2, 7)]
    assert len({(run.cover.tobytes(), run.prices.tobytes()) for run in runs}) == 1


def test_ctrl_c_leaves_sound_results_and_the_search_can_go_on(monkeypatch):
    problem, used, costs = drawn(4, 300, 1500, (20, 40), "floats"), Budget.used.fget, []
    for moment in (0, 3, 10, 30, 100, 300):
        looks = itertools.count()

        def interrupted(self, looks=looks, moment=moment):
            if next(looks) == moment:
                raise KeyboardInterrupt
            return used(self)

        monkeypatch.setattr(Budget, "used", property(interrupted))
        improver = Improver(problem, None, None, 0, 2)
        with pytest.raises(KeyboardInterrupt):
            improver.run(Limits(None, 10**6))
        check(problem, improver)
        costs.append(improver.cost)
        improver.run(Limits(None, 1))
        check(problem, improver)
        assert improver.cost <= costs[-1]
    assert costs[-1] < costs[0]


@pytest.mark.parametrize(("progress", "is_shown"), [(None, False), (False, False), (True, True)])
def test_without_a_terminal_the_bar_shows_only_on_request(progress, is_shown, capsys):
    improver = Improver(drawn(0, 60, 60, (4, 8)), None, None, 0, 1)
    improver.run(Limits(None, 1), progress)
    out, err = capsys.readouterr()
    assert not out
    assert all(word in err for word in ("cost", "bound", "gap")) == is_shown


@pytest.mark.parametrize(
    ("seconds", "steps", "fault"),
    [
        (-1, None, "seconds"),
        (math.nan, None, "seconds"),
        ("5", None, "seconds"),
        (True, None, "seconds"),
        (None, 1.5, "steps"),
        (1, -1, "steps"),
        (None, None, "seconds or steps"),
    ],
)
def test_bad_limits_are_named(seconds, steps, fault):
    with pytest.raises(InputError, match=fault):
        read_limits(seconds, steps)


@pytest.mark.parametrize("costs", ORDINARY)
def test_a_brief_search_nearly_always_finds_the_optimum(costs):
    misses = 0
    for seed in range(25):
        problem = drawn(seed, 40, 30, (2, 7), costs)
        cover = search_briefly(problem, np.arange(30), 200_000, seed)
        check_cover(problem, cover)
        misses += cost_of(problem, cover) > by_highs(problem) + 1e-6
    assert misses <= 1


@pytest.mark.parametrize("costs", COSTS)
def test_a_brief_search_is_never_worse(costs):
    problem, cover = drawn(0, 100, 80, (3, 9), costs), np.arange(80)
    for seed, work in enumerate([0, 100, 10_000, 100_000, 100, 10_000]):
        before, cover = cost_of(problem, cover), search_briefly(problem, cover, work, seed)
        check_cover(problem, cover)
        assert cost_of(problem, cover) <= before
