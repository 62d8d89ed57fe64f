"""A batch that stops half done is taken back."""

import sys
from contextlib import contextmanager, suppress
from itertools import count
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import batchdyn as bd
from batchdyn._core.solver.loop import Solver
from batchdyn._core.store.growth import grown, zeros
from batchdyn_kernels.runtime.undispatched import Undispatched
from changing_sets import ALL_BATCHES, SetsModel
from solvers import KINDS, ON_TWO_SIDES, contents, make, measure, next_batch, play, solution

# The others may come back with another matching of the same graph.
KEEP_THEIR_SOLUTION = (
    "leveled",
    "settling",
    "trivial",
    "recompute",
    "maximum",
    "hyper",
    "cover",
    "color",
    "orient",
    "weighted",
)


@pytest.fixture
def failing(monkeypatch):
    """`with failing(n)`, the n-th call of a kernel or for an array raises."""
    make("leveled").insert([(0, 1)])  # a kernel that is bound once
    left = [-1]

    def counted(function):
        def call(*arguments):
            left[0] -= 1
            if left[0] == -1:
                raise MemoryError
            return function(*arguments)

        return (
            call
            if isinstance(function, Dispatcher) or function is zeros or function is grown
            else function
        )

    for name, module in list(sys.modules.items()):
        for attribute, value in list(vars(module).items()) if name.startswith("batchdyn.") else ():
            if isinstance(value, ModuleType) and value.__name__.startswith("batchdyn_kernels"):
                new = SimpleNamespace(**{key: counted(each) for key, each in vars(value).items()})
            else:
                new = counted(value)
            if isinstance(value, Undispatched) and name.startswith("batchdyn.weighted"):
                new = SimpleNamespace(call=counted(value._kernel))
            if new is not value:
                monkeypatch.setattr(module, attribute, new)

    @contextmanager
    def at(calls):
        left[0] = calls
        try:
            yield
        finally:
            left[0] = -1

    return at


def as_set(array):
    return {frozenset(each) if isinstance(each, list) else each for each in array.tolist()}


def exactly(solver):
    if isinstance(solver, bd.DynamicColoring | bd.DynamicOrientation):
        return set(map(tuple, solution(solver).tolist()))
    return as_set(solution(solver))


@pytest.mark.parametrize("kind", [*KINDS, *ON_TWO_SIDES])
def test_running_out_of_memory_anywhere(small_limits, failing, kind):
    start, failures = make(kind), 0
    for turn in range(7):
        batch = next_batch(start, turn)
        before = contents(start).tolist(), exactly(start), start.stats["batches"]
        for calls in count(turn % 3, 3):
            solver = start.copy()
            try:
                with failing(calls):
                    solver.update(*batch)
                break
            except MemoryError:
                failures += 1
            with suppress(MemoryError), failing(calls % 40):  # and again, while it recovers
                contents(solver)
            assert len(set(measure(solver))) == 1
            assert (contents(solver).tolist(), solver.stats["batches"]) == before[::2]
            if kind.startswith(KEEP_THEIR_SOLUTION):
                assert exactly(solver) == before[1]
            solver.verify()
            if calls % 5 == 0:
                play(solver, [turn, turn + 1])
                solver.verify()
        start.update(*batch)
    assert failures > 20


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_stands_whatever_becomes_of_its_compaction(
    small_limits, failing, monkeypatch, kind
):
    def tidy_in_vain(solver):
        with failing(calls):
            tidy(solver)
        outcomes.append("done")

    start, tidy = make(kind), Solver._tidy
    play(start, range(3))
    batch, outcomes = (contents(start)[5:].tolist(), None), []
    (expected := start.copy()).update(*batch)
    monkeypatch.setattr(Solver, "_tidy", tidy_in_vain)
    for calls in count(0, 2):  # noqa: B007
        (solver := start.copy()).update(*batch)
        assert contents(solver).tolist() == contents(expected).tolist()
        assert exactly(solver) == exactly(expected)
        solver.verify()
        if outcomes:
            break
    assert calls > 4


@pytest.mark.parametrize("algorithm", ["maintained", "matching"])
@pytest.mark.parametrize("pricing", ["float", "mixed"])
def test_a_batch_of_sets_is_all_or_nothing(small_limits, failing, algorithm, pricing):
    rng, model, failures = np.random.default_rng(0), SetsModel(pricing, algorithm=algorithm), set()
    for turn in range(200):
        method, arguments, keywords = model.next_batch(rng, ALL_BATCHES[rng.integers(9)])
        with suppress(MemoryError), failing(rng.integers(150)):
            model.apply(method, arguments, keywords) if turn % 20 else model.note(
                model.cover.improve(steps=1)
            )
            method = None
        failures.add(method)
        model.check()
    assert len(failures) > len(ALL_BATCHES) - 2


def test_small_batches_are_all_or_nothing(small_limits, failing):
    rng, matching, edges, matched = np.random.default_rng(0), make("settling"), set(), set()
    outcomes = set()
    for _ in range(1500):
        edge = frozenset(rng.choice(12, 2, replace=False).tolist())
        try:
            with failing(rng.integers(40)):
                changes = (matching.delete if edge in edges else matching.insert)([tuple(edge)])
            edges ^= {edge}
            matched = matched - as_set(changes.removed) | as_set(changes.added)
            outcomes.add("done")
        except MemoryError:
            outcomes.add("failed")
        assert (matching.num_edges, matching.size) == (len(edges), len(matched))
    assert (as_set(matching.edges()), as_set(matching.matching())) == (edges, matched)
    assert outcomes == {"done", "failed"}
    assert matching.stats["insertions"] - matching.stats["deletions"] == len(edges)


def test_a_hash_table_stays_as_it_was(small_limits, failing):
    table, model = bd.primitives.HashTable(), {}
    for turn in range(60):
        keys = np.random.default_rng(turn).integers(0, 99, 40)
        with suppress(MemoryError), failing(turn % 30):
            table.insert(keys, keys + turn)
            model |= {key: key + turn for key in keys.tolist()}
        assert len(table) == len(model)
        assert dict(zip(*(each.tolist() for each in table.items()), strict=True)) == model
    assert model
