"""Other solvers of the heaviest matching, and a model that holds ours against them."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
from scipy import optimize, sparse

import batchdyn as bd
from oracles import skewed


def by_brute_force(weights, capacity_of):
    def best(edges, loads):
        if not edges:
            return 0
        edge, *rest = edges
        fits = all(loads[end] < capacity_of(end) for end in edge)
        taken = weights[edge] + best(rest, loads + Counter(edge)) if fits else 0
        return max(taken, best(rest, loads))

    return best(list(weights), Counter())


def by_integer_program(weights, capacity_of):
    numbers = {}
    rows = [numbers.setdefault(end, len(numbers)) for edge in weights for end in edge]
    incidence = sparse.coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)))
    limits = optimize.LinearConstraint(incidence, 0, list(map(capacity_of, numbers)))
    values = np.array(list(weights.values()))
    chosen = optimize.milp(
        -values / values.max(), constraints=limits, integrality=1, bounds=optimize.Bounds(0, 1)
    ).x
    return values[chosen > 0.5].sum()


def by_networkx(weights, capacity_of):
    graph = nx.Graph((*edge, {"weight": weight}) for edge, weight in weights.items())
    return sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))


def by_scipy(weights, capacity_of):
    left, right = (np.array([edge[side][1] for edge in weights]) for side in range(2))
    matrix = sparse.coo_array((list(weights.values()), (left, right))).toarray()
    return matrix[optimize.linear_sum_assignment(matrix, maximize=True)].sum()


class Model:
    """Follows a weighted matching in plain dicts. A vertex is `(side, label)`."""

    def __init__(self, algorithm, bipartite, capacity=1, seed=1, **parameters):
        self.solver = bd.DynamicWeightedMatching(
            algorithm, seed, None, bipartite, capacity, **parameters
        )
        self.share = 1 - parameters.get("epsilon", 0.01) if algorithm == "auction" else 0.5
        self.weights, self.capacities, self.usual, self.matched = {}, {}, capacity, set()
        self.recourse = 0

    def capacity_of(self, vertex):
        return self.capacities.get(vertex, self.usual)

    def edge(self, one, other):
        return tuple(sorted([(0, one), (int(self.solver.bipartite), other)]))

    def rows(self, edges):
        return [(one[1], other[1]) for one, other in edges]

    def update(self, gone, rows=(), weights=()):
        changes = self.solver.update(self.rows(gone), rows, weights)
        for edge in gone:
            del self.weights[edge]
        new = dict(zip(itertools.starmap(self.edge, rows), weights, strict=True))
        new = {e: w for e, w in new.items() if e[0] != e[1] and self.weights.get(e) != w}
        self.weights |= new
        self.follow(changes, len(rows) - len(new))

    def set_capacities(self, capacities, side):
        changes = self.solver.set_capacities(capacities, ("left", "right")[side])
        same = sum(self.capacity_of((side, v)) == each for v, each in capacities.items())
        self.capacities |= {(side, v): each for v, each in capacities.items()}
        self.follow(changes, same)

    def delete_vertex(self, label, side):
        changes = self.solver.delete_vertices([label], ("left", "right")[side])
        kept = {edge: each for edge, each in self.weights.items() if (side, label) not in edge}
        ignored, self.weights = len(kept) == len(self.weights), kept
        self.follow(changes, ignored)

    def follow(self, changes, ignored):
        solver = self.solver
        added, removed, now = (
            set(itertools.starmap(self.edge, rows.tolist()))
            for rows in (changes.added, changes.removed, solver.matching())
        )
        assert (added, removed) == (now - self.matched, self.matched - now)
        self.matched, self.recourse = now, self.recourse + len(added) + len(removed)
        assert (changes.ignored, solver.stats["recourse"]) == (ignored, self.recourse)
        assert (solver.size, solver.num_edges) == (len(now), len(self.weights))
        assert solver.weights(self.rows(self.weights)).tolist() == list(self.weights.values())
        assert solver.weight == math.fsum(self.weights[edge] for edge in now)
        loads = Counter(itertools.chain.from_iterable(now))
        assert all(load <= self.capacity_of(vertex) for vertex, load in loads.items())
        for edge, weight in self.weights.items():
            has_room = all(loads[end] < self.capacity_of(end) for end in edge)
            assert weight > 0 if edge in now else weight <= 0 or not has_room
        assert solver.weight >= self.share * solver.upper_bound
        solver.verify()

    def check_against(self, oracle):
        positive = {edge: weight for edge, weight in self.weights.items() if weight > 0}
        best = oracle(positive, self.capacity_of) if positive else 0
        assert self.solver.upper_bound >= best * (1 - 1e-12)
        assert self.solver.weight >= self.share * best * (1 - 1e-12)

    def random_batch(self, rng, draw, vertices, most, changes_capacities=True):
        side, kind = int(rng.integers(1 + self.solver.bipartite)), rng.integers(8)
        if kind == 0 and changes_capacities:
            labels = rng.integers(vertices, size=3).tolist()
            self.set_capacities({v: int(rng.choice([0, 1, 2, 10**9])) for v in labels}, side)
        elif kind == 1:
            self.delete_vertex(int(rng.integers(vertices)), side)
        else:
            share = rng.choice([0, 0.1, 0.6])
            gone = [edge for edge in self.weights if rng.random() < share]
            count = min(rng.choice([1, 3, most]), most - len(self.weights) + len(gone))
            rows = skewed(rng, vertices, (count, 2)).tolist()
            self.update(gone, rows, draw(rng, count).tolist())
