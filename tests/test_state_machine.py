"""One state machine drives every dynamic class, and holds each answer against its oracle."""

import copy
import io
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

import batchdyn as bd
import oracles
from batchdyn._core.solver.loop import Solver
from solvers import KINDS, VARIANTS, contents, solution

SETTINGS = settings(
    max_examples=10,
    stateful_step_count=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
MODELS = {
    bd.DynamicMatching: oracles.GraphModel,
    bd.DynamicHypergraphMatching: oracles.HypergraphModel,
    bd.DynamicSetCover: oracles.CoverModel,
    bd.DynamicColoring: oracles.ColoringModel,
    bd.DynamicOrientation: oracles.OrientationModel,
}
LABELS = [int, lambda v: -v << 40, "v{}".format, lambda v: (v, 0) if v % 2 else v]
COSTS = [
    None,
    st.integers(0, 9),
    st.integers(1, 30).map(lambda tenths: tenths / 10),
    st.integers(-320, 99).map(lambda exponent: 10.0**exponent),
]
# With more sets than this, the cheapest cover takes too long to find.
FEW_VERTICES = 10
SEEDS, NUMBERS = st.integers(0, 1 << 32), st.integers(0, 200)


def reloaded(solver):
    solver.save(file := io.BytesIO())
    return bd.load(file)


class Machine(RuleBasedStateMachine):
    def __init__(self, kind, arguments, rebuilds):
        super().__init__()
        self.kind, self.arguments, self.rebuilds = kind, arguments, rebuilds
        self.has_ids, self.model = not hasattr(kind, "has_edge"), None

    @initialize(data=st.data(), seed=SEEDS, vertices=st.sampled_from([FEW_VERTICES, 40, 150]))
    def start(self, data, seed, vertices):
        self.label, self.vertices = data.draw(st.sampled_from(LABELS)), vertices
        arguments, more = self.arguments | {"seed": seed}, []
        if self.kind is bd.DynamicSetCover:
            if (costs := data.draw(st.sampled_from(COSTS))) is not None:
                some = data.draw(st.lists(costs, min_size=1, max_size=FEW_VERTICES))
                costs = {self.label(v): some[v % len(some)] for v in range(vertices)}
            arguments["costs"], more = costs, [costs]
        self.model = MODELS[self.kind](self.kind(**arguments), *more)

    @property
    def solver(self):
        return self.model.solver

    def present(self):
        """What `update` would delete them by."""
        names = contents(self.solver).tolist()
        return names if self.has_ids else list(map(tuple, names))

    def update(self, gone, numbered_rows):
        """Each row is a number for its id, and then its vertices' numbers."""
        rows = [[self.label(v % self.vertices) for v in row[1:]] for row in numbered_rows]
        if not self.has_ids:
            self.model.update(gone, [(row[0], row[-1]) for row in rows] + gone[:2])
        else:  # an id that is present may come again only with the same vertices
            known = getattr(self.model, "rows", None) or getattr(self.model, "edges", {})
            kept = {name: row for name, row in known.items() if name not in gone}
            ids = [self.label(row[0]) for row in numbered_rows]
            rows = [list(kept.setdefault(name, row)) for name, row in zip(ids, rows, strict=True)]
            self.model.update(gone, ids, rows)
        self.check_the_optimum()

    def check_the_optimum(self):
        if self.kind is bd.DynamicSetCover and self.vertices == FEW_VERTICES:
            optimum = oracles.cheapest_cover(list(set(self.model.rows.values())), self.model.costs)
            assert self.solver.lower_bound <= float(optimum) <= self.solver.cost
        if self.kind is bd.DynamicMatching and self.solver.is_maximum:
            graph = nx.Graph(self.present())
            assert self.solver.size == len(nx.max_weight_matching(graph, maxcardinality=True))

    @rule(
        places=st.lists(NUMBERS, max_size=3),
        rows=st.lists(st.lists(NUMBERS, min_size=2, max_size=5), max_size=3),
    )
    def a_few_updates(self, places, rows):
        absent = self.label(999) if self.has_ids else (self.label(999), self.label(0))
        present = [*self.present(), absent]
        self.update([present[place % len(present)] for place in places], rows)

    @rule(seed=SEEDS, share=st.sampled_from([0.1, 0, 0.5, 1]), rank=st.integers(2, 5))
    def many_updates(self, seed, share, rank):
        rng = np.random.default_rng(seed)
        gone = [each for each in self.present() if rng.random() < share]
        count = rng.integers(3 * self.vertices)
        ids, rows = (
            rng.integers(0, 900, (count, 1)),
            oracles.skewed(rng, self.vertices, (count, rank)),
        )
        self.update(gone, np.hstack([ids, rows]).tolist())

    @rule(step=st.integers(1, 3))
    def delete_the_solution(self, step):
        if hasattr(self.solver, "matching"):
            gone = solution(self.solver)[::step].tolist()
            self.update(gone if self.has_ids else list(map(tuple, gone)), [])

    @rule()
    def a_bad_batch(self):
        before, row = (solution(self.solver).tolist(), self.present()), ("new", None)
        with pytest.raises(bd.InputError, match="missing value"):
            self.solver.update(before[1], {"id": row} if self.has_ids else [row])
        assert (solution(self.solver).tolist(), self.present()) == before

    @rule(how=st.sampled_from([reloaded, copy.copy, lambda x: pickle.loads(pickle.dumps(x))]))
    def go_on_with_a_copy(self, how):
        self.model.solver = how(self.solver)

    def teardown(self):
        if self.model:
            stats = self.solver.stats
            self.rebuilds.append((stats.get("matching") or stats)["rebuilds"])


def run(kind, arguments, chosen=SETTINGS):
    rebuilds = []
    run_state_machine_as_test(lambda: Machine(kind, arguments, rebuilds), settings=chosen)
    return rebuilds


# The weighted matchings have other updates too, and their own model in `test_weighted.py`.
@pytest.mark.parametrize("name", [x for x in (*KINDS, *VARIANTS) if not x.startswith("weighted")])
@pytest.mark.usefixtures("small_limits")
def test_every_answer_is_the_oracles(name):
    assert sum(run(*(KINDS | VARIANTS)[name])) > 2, "the store was hardly ever compacted"


@pytest.mark.parametrize("name", ["leveled", "settling", "hyper-leveled", "cover-maintained"])
def test_with_the_usual_limits_too(name):
    assert len(run(*KINDS[name])) >= SETTINGS.max_examples


@pytest.mark.parametrize(
    "name", ["leveled", "hyper-leveled", "cover-maintained", "color-parallel", "orient-optimal"]
)
def test_the_machine_notices_a_change_that_is_not_reported(monkeypatch, name):
    def forgetful(*arguments):
        changes = update(*arguments)
        return replace(changes, removed=changes.removed[1:])

    update = Solver.update
    monkeypatch.setattr(Solver, "update", forgetful)
    with pytest.raises(AssertionError):
        run(*KINDS[name], settings(SETTINGS, phases=[Phase.generate], report_multiple_bugs=False))
