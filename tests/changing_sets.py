"""A cover whose sets change, followed in plain dicts and sets, and random batches for it."""

import math
from collections import Counter

import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint, milp

import batchdyn as bd
from oracles import cheapest_cover

SET_BATCHES = "add_sets", "replace", "delete_sets", "set_costs", "require", "forbid", "release"
ALL_BATCHES = *SET_BATCHES, "insert", "delete"


def optimum_by_highs(rows, costs):
    if not rows:
        return 0
    sets = {each: place for place, each in enumerate(frozenset().union(*rows))}
    pins = np.array([(i, sets[each]) for i, row in enumerate(rows) for each in row])
    matrix = scipy.sparse.csr_array((np.ones(len(pins)), pins.T))
    prices = np.array([costs[each] for each in sets], float)
    found = milp(
        prices, constraints=LinearConstraint(matrix, 1), integrality=1, options={"mip_rel_gap": 0}
    )
    return math.fsum(prices[found.x > 0.5])


class Costs(dict):
    def __missing__(self, _):
        return 1


class SetsModel:
    """`pricing` is "unit", "whole", "float", or "mixed" for unit costs of which some change."""

    def __init__(self, pricing="whole", named=True, sets=12, elements=24, size=5, **arguments):
        self.pricing, self.named, self.shape = pricing, named, (sets, elements, size)
        self.has_costs = pricing in ("whole", "float")
        self.cover = bd.DynamicSetCover({} if self.has_costs else None, **{"seed": 1} | arguments)
        self.rows, self.costs, self.rules, self.chosen = {}, Costs(), {}, set()
        self.counts = Counter()

    def _label(self, prefix, number):
        return f"{prefix}{number}" if self.named and number % 3 else int(number)

    def _cost(self, rng):
        if self.pricing == "float":
            return float(rng.lognormal())
        return 1 if self.pricing == "unit" else int(rng.integers(1, 20))

    def members(self, name):
        return {element for element, row in self.rows.items() if name in row}

    def known(self):
        return sorted(set(self.costs).union(*self.rows.values()), key=str)

    def _some(self, rng, choices, most=2):
        return [choices[i] for i in rng.permutation(len(choices))[: rng.integers(1, most + 1)]]

    def next_batch(self, rng, kind):
        """The name of a method, its arguments, and its keywords."""
        sets, elements, size = self.shape
        known, names = self.known(), [self._label("s", each) for each in range(sets)]
        everyone = [self._label("e", each) for each in range(elements)]
        if kind in ("add_sets", "replace"):
            free = [each for each in names if kind == "replace" or not self.members(each)]
            new = {
                each: self._some(rng, everyone, 2 * size)[1:] for each in self._some(rng, free, 3)
            }
            costs = {each: self._cost(rng) for each in new if self.has_costs or rng.random() < 0.3}
            return "add_sets", (new, costs), {"replace": kind == "replace"}
        if kind == "insert":
            absent = [each for each in everyone if each not in self.rows]
            choices = known if self.has_costs else names
            new = self._some(rng, absent, 3) if choices else []
            return kind, ({each: self._some(rng, choices, 4) for each in new},), {}
        if kind == "delete":
            return kind, (self._some(rng, everyone, 3),), {}
        if kind == "set_costs":
            return kind, ({each: self._cost(rng) for each in self._some(rng, known)},), {}
        if kind == "release":
            return kind, (self._some(rng, list(self.rules) or known),), {}
        allowed = [x for x in known if kind == "delete_sets" or self.rules.get(x, kind) == kind]
        return kind, (self._some(rng, allowed),), {}

    def _add_sets(self, new, costs):
        known, ignored = self.known(), 0
        for name, members in new.items():
            cost = costs.get(name, self.costs[name])
            ignored += name in known and (self.members(name), self.costs[name]) == (
                set(members),
                cost,
            )
            self.costs[name] = cost
            for row in self.rows.values():
                row.discard(name)
            for element in members:
                self.counts["insertions"] += element not in self.rows
                self.rows.setdefault(element, set()).add(name)
        return ignored

    def _follow(self, method, given, *more):
        """Return the number of updates that change nothing."""
        if method == "add_sets":
            return self._add_sets(given, *more)
        if method == "insert":
            self.rows |= {element: set(row) for element, row in given.items()}
            self.counts["insertions"] += len(given)
            return 0
        if method == "delete":
            ignored = sum(self.rows.pop(each, None) is None for each in given)
            self.counts["deletions"] += len(given) - ignored
            return ignored
        if method == "delete_sets":
            for name in given:
                self.costs.pop(name, None), self.rules.pop(name, None)
                for row in self.rows.values():
                    row.discard(name)
            return 0
        if method == "set_costs":
            ignored = sum(self.costs[name] == cost for name, cost in given.items())
            self.costs |= given
            return ignored
        ignored = sum(self.rules.get(name, "release") == method for name in given)
        self.costs |= {name: self.costs[name] for name in given}
        rules = self.rules | dict.fromkeys(given, method)
        self.rules = {name: rule for name, rule in rules.items() if rule != "release"}
        return ignored

    def apply(self, method, arguments, keywords):
        changes = getattr(self.cover, method)(*arguments, **keywords)
        ignored = self._follow(method, *arguments)
        self.counts.update(batches=1, ignored=ignored)
        assert changes.ignored == ignored
        self.note(changes)

    def step(self, rng, kinds=ALL_BATCHES):
        kind = kinds[rng.integers(len(kinds))]
        self.apply(*self.next_batch(rng, kind))
        return kind

    def note(self, changes):
        added, removed = set(changes.added.tolist()), set(changes.removed.tolist())
        assert removed <= self.chosen
        assert added.isdisjoint(self.chosen)
        self.chosen = self.chosen - removed | added
        self.counts["recourse"] += len(changes.added) + len(changes.removed)

    def ruled(self, rule):
        return {name for name, each in self.rules.items() if each == rule}

    def needs(self):
        """The rows of which a cover must have a set each."""
        forbidden = self.ruled("forbid")
        rows = {frozenset(row - forbidden) for row in self.rows.values()}
        return list(rows - {frozenset()} | {frozenset([each]) for each in self.ruled("require")})

    def optimum(self, by_brute_force=False):
        solve = cheapest_cover if by_brute_force else optimum_by_highs
        return float(solve(self.needs(), self.costs))

    def check(self):
        cover, needs, forbidden = self.cover, self.needs(), self.ruled("forbid")
        assert set(cover.cover().tolist()) == self.chosen
        assert self.chosen.isdisjoint(forbidden)
        assert all(row & self.chosen for row in needs)
        assert cover.cost == math.fsum(self.costs[each] for each in self.chosen)
        assert isinstance(cover.cost, int) == all(each % 1 == 0 for each in self.costs.values())
        assert (cover.size, cover.num_elements) == (len(self.chosen), len(self.rows))
        assert cover.elements().tolist() == list(self.rows)
        assert list(map(set, cover.sets().tolist())) == list(self.rows.values())
        assert cover.uncovered().tolist() == [x for x, row in self.rows.items() if row <= forbidden]
        assert cover.has_elements(list(self.rows)).all()
        answers = cover.covering_sets(list(self.rows)).tolist()
        for answer, (element, row) in zip(answers, self.rows.items(), strict=True):
            assert answer in (row & self.chosen or {None})
            assert cover.covering_set(element) == answer
        if cover.algorithm != "matching":
            held = [row & self.chosen for row in needs]
            assert {each for row in held if len(row) == 1 for each in row} == self.chosen
        if self.pricing == "unit":
            assert cover.size <= max(map(len, needs), default=0) * cover.lower_bound
        assert {name: cover.stats[name] for name in self.counts} == self.counts
        cover.verify()
