"""Sets that come, go, change their cost, and are required or forbidden."""

import copy
import io
import pickle
import signal

import numpy as np
import pandas as pd
import pytest

import batchdyn as bd
from batchdyn.cover._algorithms import ALGORITHMS
from batchdyn.cover._improving import Improver
from changing_sets import ALL_BATCHES, SET_BATCHES, SetsModel

PRICINGS = "unit", "whole", "float", "mixed"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("has_small_limits", [False, True])
def test_every_answer_after_every_batch(request, algorithm, pricing, has_small_limits):
    if has_small_limits:
        request.getfixturevalue("small_limits")
    rng = np.random.default_rng(PRICINGS.index(pricing))
    model = SetsModel(pricing, pricing != "mixed", sets=9, elements=14, size=3, algorithm=algorithm)
    for turn in range(150):
        model.step(rng)
        if turn % 25 == 24:
            before = model.cover.cost, model.cover.lower_bound
            model.note(model.cover.improve(steps=1))
            assert model.cover.cost <= before[0]
            assert model.cover.lower_bound >= before[1] * (1 - 1e-9)
        model.check()
        assert model.cover.lower_bound <= model.optimum(by_brute_force=True) <= model.cover.cost


@pytest.mark.parametrize("pricing", ["unit", "whole", "float"])
def test_the_cover_stays_within_8_percent_of_the_optimum(pricing):
    rng, ratios = np.random.default_rng(0), {}
    model = SetsModel(pricing, sets=40, elements=60, size=8)
    for _ in range(20):
        model.step(rng, ["add_sets"])
    for _ in range(80):
        kind = model.step(rng, [*ALL_BATCHES, "add_sets", "release"])
        model.check()
        optimum = model.optimum()
        assert model.cover.lower_bound <= optimum
        ratios.setdefault(kind in SET_BATCHES, []).append(model.cover.cost / optimum)
    assert max(ratios[True]) <= 1.08
    assert np.mean(ratios[False]) <= 1.08


def reloaded(cover):
    cover.save(file := io.BytesIO())
    return bd.load(file)


def seen(cover):
    lists = cover.cover(), cover.elements(), cover.uncovered(), cover.sets()
    return [each.tolist() for each in lists], cover.cost, cover.lower_bound, cover.stats


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("pricing", ["unit", "float", "mixed"])
def test_a_copy_goes_on_as_the_original(small_limits, algorithm, pricing):
    rng, model = np.random.default_rng(1), SetsModel(pricing, algorithm=algorithm)
    copies, other = [reloaded, copy.copy, lambda x: pickle.loads(pickle.dumps(x))], None
    for turn in range(120):
        if turn % 4 == 0:
            other = copies[turn % 3](other or model.cover)
        method, arguments, keywords = model.next_batch(rng, ALL_BATCHES[rng.integers(9)])
        model.apply(method, arguments, keywords)
        getattr(other, method)(*arguments, **keywords)
        if turn % 40 == 39:
            model.note(model.cover.improve(steps=1))
            other.improve(steps=1)
        assert seen(other) == seen(model.cover)


def suite(**arguments):
    cover = bd.DynamicSetCover({}, seed=1, **arguments)
    cover.add_sets({"a": [1, 2], "b": [2, 3], "all": [1, 2, 3]}, {"a": 2, "b": 2, "all": 5})
    return cover


def test_an_element_waits_for_a_set_to_return():
    cover = suite()
    assert cover.delete_sets(["a"]).added.tolist() == ["all"]
    assert cover.forbid(["all"]).added.tolist() == ["b"]
    assert (cover.uncovered().tolist(), cover.covering_set(1), cover.cost) == ([1], None, 2)
    assert "cover 2 of 3 elements" in repr(cover)
    assert cover.add_sets({"a": [1]}, {"a": 0.5}).added.tolist() == ["a"]
    assert (cover.uncovered().tolist(), cover.cost) == ([], 2.5)
    cover.release(["all"])
    assert cover.set_costs(pd.Series({"all": 1})).removed.tolist() in (["a", "b"], ["b", "a"])
    assert sorted(cover.require(["b"]).added) == ["a", "b"]
    assert cover.cost == 2.5
    assert cover.lower_bound == pytest.approx(2.5, 1e-5)


def test_a_deleted_set_frees_its_cost_and_its_name(small_limits):
    cover = suite()
    for turn in range(300):
        cover.add_sets(
            {f"t{turn}": [1, f"line{turn}"], f"empty{turn}": []},
            {f"t{turn}": 0.1, f"empty{turn}": 1},
        )
        cover.delete_sets([f"t{turn}", f"empty{turn}"])
        cover.delete([f"line{turn}"])
    with pytest.raises(bd.InputError, match="set 't299' has no cost"):
        cover.insert({9: ["t299"]})
    assert cover.cost == 4
    assert isinstance(cover.cost, int)
    snapshot = cover._snapshot()
    assert len(snapshot["vertex_labels"]["names"]) + len(snapshot["id_labels"]["names"]) < 60


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.delete_sets(["a", "z"]), "sets, row 1: set 'z' is unknown"),
        (lambda c: c.delete_sets(np.array([0])), "set 0 is unknown"),
        (lambda c: c.require(["z"]), "set 'z' is unknown"),
        (lambda c: c.forbid(["all", "z"]), "set 'z' is unknown"),
        (lambda c: c.release(["a", "z"]), "set 'z' is unknown"),
        (lambda c: c.set_costs({"all": 1, "z": 1}), "set 'z' is unknown"),
        (lambda c: c.set_costs({"all": 1, "a": np.nan}), "set 'a' costs nan"),
        (lambda c: c.set_costs({"a": -1}), "set 'a' costs -1"),
        (lambda c: c.set_costs(pd.Series([1, 2], ["a", "a"])), "set 'a' costs 1 already"),
        (lambda c: c.forbid(["all", "a"]), "set 'a' is required, so it cannot be forbidden"),
        (lambda c: c.require(["all", "b"]), "set 'b' is forbidden, so it cannot be required"),
        (lambda c: c.require("all"), "expected a sequence of ids, not 'all'"),
        (lambda c: c.add_sets({"z": ["new"]}), "set 'z' has no cost"),
        (lambda c: c.add_sets({"z": ["new"]}, {"z": -2}), "set 'z' costs -2"),
        (lambda c: c.add_sets({"z": ["new"]}, {"z": 1, "y": 1}), "set 'y' is unknown"),
        (lambda c: c.add_sets({"z": ["new", None]}, {"z": 1}), "None is a missing value"),
        (lambda c: c.add_sets({"z": "new"}, {"z": 1}), "set 'z' is 'new', not a collection"),
        (lambda c: c.add_sets({"b": [2]}), "set 'b' is present with other elements"),
        (lambda c: c.add_sets(pd.DataFrame({"t": ["z"], "line": [1]})), "not a table"),
        (lambda c: c.add_sets([["new"]]), "expected a mapping"),
        (lambda c: c.insert({3: ["all"]}), "element 3 is present with other sets"),
        (lambda c: c.improve(seconds=-1), "seconds"),
        (lambda c: c.improve(steps=0.5), "steps"),
    ],
)
def test_a_bad_batch_names_the_set_and_changes_nothing(call, message):
    cover = suite()
    cover.require(["a"]), cover.forbid(["b"])
    before = pickle.dumps(cover)
    with pytest.raises(bd.InputError, match=message):
        call(cover)
    assert pickle.dumps(cover) == before


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.add_sets({"a": [2, 1, 2]}),
        lambda c: c.set_costs({"a": 2}),
        lambda c: c.release(["a"]),
        lambda c: c.require(["a", "a"]),
        lambda c: c.delete_sets(["a", "a"]),
    ],
)
def test_what_changes_nothing_is_ignored_or_refused(call):
    assert call(suite()).ignored == 1
    with pytest.raises(bd.InputError, match=r"set 'a' .* \(strict=True\)"):
        call(suite(strict=True))


def test_what_the_cover_hides_cannot_be_reached():
    cover = bd.DynamicSetCover()
    cover.add_sets({0: [1], 1: [2]})
    cover.require([0]), cover.delete_sets([1])
    store = cover._store
    ids, sets = store.keys_of(store.live_slots()), store.shelf.vertices.hashed_codes
    assert len(hidden := ids[ids < 0]) == 1
    assert not cover.has_elements(hidden).any()
    assert cover.covering_sets(hidden).tolist() == [None]
    assert cover.delete(hidden).ignored == 1
    with pytest.raises(bd.InputError, match="is unknown"):
        cover.delete_sets(sets[sets < 0])
    cover.verify()


def random_cover(elements, **arguments):
    rng, sets = np.random.default_rng(0), elements // 4
    cover = bd.DynamicSetCover(rng.integers(1, 100, sets), seed=1, **arguments)
    cover.insert(np.arange(elements), rng.integers(0, sets, (elements, 5)))
    return cover


def test_the_work_follows_the_sets_and_not_the_instance():
    work = []
    for elements in (20_000, 200_000):
        cover = random_cover(elements)
        before = cover.stats["work"]
        for each in cover.cover()[:10].tolist():
            cover.forbid([each]), cover.release([each]), cover.set_costs({each: 200})
            cover.require([each]), cover.delete_sets([each])
            cover.add_sets({each: range(each, each + 20)}, {each: 5})
        work.append(cover.stats["work"] - before)
        cover.verify()
    assert work[1] < 1.3 * work[0]


def test_a_table_that_is_grouped_as_the_error_says_is_read():
    table, cover = pd.DataFrame({"test": [*"aab"], "line": [1, 2, 2]}), bd.DynamicSetCover()
    assert cover.add_sets(table.groupby("test")["line"].agg(list)).added.tolist() == ["a"]
    assert cover.sets().tolist() == [["a"], ["a", "b"]]


def test_new_costs_for_all_sets_give_a_cover_as_cheap_as_a_fresh_one():
    cover, rng = random_cover(8000), np.random.default_rng(2)
    for costs in (np.ones(2000), *rng.integers(1, 100, (4, 2000))):
        cover.set_costs(costs)
        (fresh := bd.DynamicSetCover(costs, seed=1)).insert(cover.elements(), cover.sets())
        assert cover.cost <= 1.01 * fresh.cost
        assert cover.lower_bound >= 0.99 * fresh.lower_bound


def test_a_very_dear_set_hides_neither_the_bound_nor_a_gap():
    cover = random_cover(20_000)
    cover.set_costs({0: 0.5})
    bound = cover.lower_bound
    for _ in range(4):
        cover.add_sets({"dear": [-1]}, {"dear": 1e30}), cover.delete_sets(["dear"])
        assert cover.lower_bound >= 0.999 * bound
    cover.add_sets({"dear": [-1]}, {"dear": 1e11})
    before = cover.cost
    cover.improve(steps=20)
    assert cover.cost < before - 100


def test_later_batches_go_on_from_the_improved_cover_and_its_prices(small_limits):
    cover, rng = random_cover(2000), np.random.default_rng(1)
    plain = cover.copy()
    changes = cover.improve(steps=30)
    assert set(cover.cover()) == set(plain.cover()) - set(changes.removed) | set(changes.added)
    assert cover.cost < 0.98 * plain.cost
    assert cover.lower_bound > 1.1 * plain.lower_bound
    assert cover.stats["batches"] == 1
    for turn in range(60):  # which moves both to new stores, and spreads the payments anew
        new = np.arange(100) + 10_000 + 100 * turn
        rows = rng.integers(0, 500, (100, 5)) if turn == 0 else cover.sets(range(100))
        for each in (cover, plain):
            each.insert(new, rows), each.delete(new)
    assert cover.stats["matching"]["rebuilds"] > 0
    assert cover.cost < 0.99 * plain.cost
    assert cover.lower_bound > 1.05 * plain.lower_bound
    cover.verify()


def test_steps_repeat_on_any_number_of_threads(two_threads):
    one, two = (random_cover(2000, threads=threads) for threads in (1, 2))
    one.improve(steps=5), two.improve(steps=5)
    assert seen(one) == seen(two)


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    def interrupted(improver, limits, progress):
        run(improver, limits, progress)
        signal.raise_signal(signal.SIGINT)

    cover, run = random_cover(2000), Improver.run
    (expected := cover.copy()).improve(steps=10)
    assert expected.cost < cover.cost
    monkeypatch.setattr(Improver, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cover.improve(steps=10)
    assert seen(cover) == seen(expected)
    cover.verify()
