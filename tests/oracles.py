"""Slow and obvious versions of what the library does."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import chain

import numpy as np


def sequential_greedy(rows, order):
    """The matched rows, and the match in whose sample each row lies."""
    position_at, matched, owners = {}, [], {}
    for row in order:
        met = [position_at[vertex] for vertex in rows[row] if vertex in position_at]
        owners[row] = matched[min(met)] if met else row
        if not met:
            position_at.update(dict.fromkeys(rows[row], len(matched)))
            matched.append(row)
    return matched, [owners[row] for row in range(len(rows))]


def assert_maximal(matched, edges):
    """Both are collections of sets of vertices."""
    covered = set(chain.from_iterable(matched))
    assert len(covered) == sum(map(len, matched)), "matched edges overlap"
    assert all(not covered.isdisjoint(edge) for edge in edges), "not maximal"


def as_sets(rows):
    return {frozenset(row) for row in rows.tolist()}


def skewed(rng, vertices, shape):
    return (vertices * rng.random(shape) ** 2).astype(np.int64)


class Model:
    """Follows a dynamic matching, and holds every answer against plain dicts and sets."""

    def __init__(self, matching):
        self.solver = matching
        self.edges = {}  # from an edge's name to its vertices
        self.matched = set()

    def follow(self, changes, deleted, inserted, names):
        ignored = sum(self.edges.pop(name, None) is None for name in deleted)
        for name, vertices in inserted:
            if name in self.edges or not vertices:
                ignored += 1
            else:
                self.edges[name] = vertices
        added, removed = names(changes.added), names(changes.removed)
        assert changes.ignored == ignored
        assert (len(added), len(removed)) == (len(changes.added), len(changes.removed))
        assert removed <= self.matched
        assert added.isdisjoint(self.matched)
        self.matched = self.matched - removed | added
        assert self.matched == names(self.solver.matching())
        assert (self.solver.size, self.solver.num_edges) == (len(self.matched), len(self.edges))
        matched = [self.edges[name] for name in self.matched]
        assert_maximal(matched, self.edges.values())
        assert set(self.solver.vertex_cover().tolist()) == set(chain.from_iterable(matched))
        self.solver.verify()


class GraphModel(Model):
    def update(self, delete=(), insert=()):
        changes = self.solver.update(delete=delete, insert=insert)
        inserted = [(edge, edge if len(edge) == 2 else None) for edge in map(frozenset, insert)]
        self.follow(changes, map(frozenset, delete), inserted, as_sets)
        assert as_sets(self.solver.edges()) == set(self.edges)
        return changes


class HypergraphModel(Model):
    def update(self, delete=(), ids=(), rows=()):
        changes = self.solver.update(delete=delete, insert=(ids, rows))
        inserted = zip(ids, map(frozenset, rows), strict=True)
        self.follow(changes, delete, inserted, lambda ids: set(ids.tolist()))
        stored = map(frozenset, self.solver.edges().tolist())
        assert dict(zip(self.solver.ids().tolist(), stored, strict=True)) == self.edges
        return changes


def cheapest_cover(rows, costs):
    """The least cost, by branching on an uncovered element."""
    if not rows:
        return 0
    return min(
        Fraction(costs[chosen]) + cheapest_cover([row for row in rows if chosen not in row], costs)
        for chosen in min(rows, key=len)
    )


def greedy_cover(rows, costs):
    """The static greedy, then pruning from the dearest set down."""
    chosen, left = set(), rows
    while left:
        gains = Counter(chain.from_iterable(left))
        best = min(gains, key=lambda each: (costs[each] / gains[each], each))
        chosen.add(best)
        left = [row for row in left if best not in row]
    for each in sorted(chosen, key=lambda each: (-costs[each], each)):
        if all(chosen.intersection(row) - {each} for row in rows):
            chosen.remove(each)
    return chosen


class CoverModel:
    """Follows a dynamic set cover, and holds every answer against plain dicts and sets."""

    def __init__(self, cover, costs=None):
        self.solver, self.has_costs = cover, costs is not None
        self.costs = costs if self.has_costs else defaultdict(lambda: 1)
        self.rows, self.chosen, self.recourse = {}, set(), 0

    def update(self, delete=(), elements=(), rows=()):
        cover = self.solver
        changes = cover.update(delete=delete, insert=(elements, rows))
        ignored = sum(self.rows.pop(element, None) is None for element in delete)
        for element, row in zip(elements, rows, strict=True):
            ignored += element in self.rows
            self.rows[element] = frozenset(row)
        added, removed = set(changes.added.tolist()), set(changes.removed.tolist())
        self.recourse += len(changes.added) + len(changes.removed)
        assert removed <= self.chosen
        assert added.isdisjoint(self.chosen)
        self.chosen = self.chosen - removed | added
        assert self.chosen == set(cover.cover().tolist())
        assert (changes.ignored, cover.stats["recourse"]) == (ignored, self.recourse)
        assert (cover.size, cover.num_elements) == (len(self.chosen), len(self.rows))
        assert cover.cost == math.fsum(self.costs[each] for each in self.chosen)
        holders = [row & self.chosen for row in self.rows.values()]
        for answer, held in zip(
            cover.covering_sets(list(self.rows)).tolist(), holders, strict=True
        ):
            assert answer in held
        if cover.algorithm != "matching":
            assert {each for held in holders if len(held) == 1 for each in held} == self.chosen
        if not self.has_costs:
            assert cover.size <= max(map(len, self.rows.values()), default=0) * cover.lower_bound
        stored = map(frozenset, cover.sets().tolist())
        assert dict(zip(cover.elements().tolist(), stored, strict=True)) == self.rows
        cover.verify()
        return changes


class EdgesModel:
    """The edges alone, for a solver whose solution is no matching."""

    def __init__(self, solver):
        self.solver, self.edges = solver, set()

    def update(self, delete=(), insert=()):
        changes, kept = self.solver.update(delete, insert), self.edges - set(map(frozenset, delete))
        after = kept | {frozenset(edge) for edge in insert if edge[0] != edge[1]}
        effects = len(self.edges - kept) + len(after - kept)
        assert changes.ignored == len(delete) + len(insert) - effects
        self.edges = after
        assert (as_sets(self.solver.edges()), self.solver.num_edges) == (after, len(after))
        self.follow(changes)
        self.solver.verify()
        return changes


class ColoringModel(EdgesModel):
    def __init__(self, solver):
        super().__init__(solver)
        self.colors, self.most = {}, 0

    def follow(self, changes):
        coloring, colors, before = self.solver, self.colors, dict(self.colors)
        for vertex, color in changes.removed.tolist():
            assert colors.pop(vertex) == color
        assert colors.keys().isdisjoint(changes.added[:, 0].tolist())
        colors.update(changes.added.tolist())
        degrees = Counter(chain.from_iterable(self.edges))
        self.most = max([self.most, *degrees.values()])
        assert colors == dict(coloring.coloring().tolist())
        assert colors.keys() == degrees.keys()
        assert all(colors[u] != colors[v] for u, v in self.edges)
        assert set(colors.values()) <= set(range(self.most + 1))
        assert (coloring.num_colors, coloring.max_degree) == (len(set(colors.values())), self.most)
        recolored = [each for each in colors if before.get(each, colors[each]) != colors[each]]
        assert Counter(changes.recolored.tolist()) == Counter(recolored)
        assert len(changes.added) == len(recolored) + len(colors.keys() - before.keys())


def largest_out_degree(arcs):
    return max(Counter(tail for tail, _ in arcs).values(), default=0)


def as_arcs(array):
    arcs = set(map(tuple, array.tolist()))
    assert len(arcs) == len(array)
    return arcs


def check_proof(orientation, edges):
    dense = set(orientation.dense_subgraph().tolist())
    inside = sum(set(edge) <= dense for edge in edges)
    assert inside > (orientation.max_out_degree - 1) * len(dense) or not len(edges)


class OrientationModel(EdgesModel):
    arcs = frozenset()

    def follow(self, changes):
        orientation, before = self.solver, self.arcs
        arcs = self.arcs = as_arcs(orientation.arcs())
        assert (len(arcs), set(map(frozenset, arcs))) == (len(self.edges), self.edges)
        assert (as_arcs(changes.added), as_arcs(changes.removed)) == (arcs - before, before - arcs)
        assert as_arcs(changes.flipped) == {(u, v) for u, v in arcs if (v, u) in before}
        assert orientation.max_out_degree == largest_out_degree(arcs)
        vertices = list(set(chain.from_iterable(before | arcs)))
        for u in vertices[:3]:
            heads = orientation.out_neighbors(u).tolist()
            assert Counter(heads) == Counter(head for tail, head in arcs if tail == u)
            are_adjacent = [frozenset([u, v]) in self.edges for v in vertices]
            assert orientation.adjacent(u, vertices).tolist() == are_adjacent
        if orientation.is_optimal:
            check_proof(orientation, self.edges)


def graph_batches(seed, count=60, vertices=30, spread=1):
    """Batches that grow and shrink a graph, and its edges after each. Some updates are idle."""
    rng, edges = np.random.default_rng(seed), set()
    for turn in range(count):
        size, present = rng.choice([1, 5, 2 * vertices]), sorted(map(sorted, edges))
        share = 1 if turn % 29 == 28 else (0.05, 0.4)[turn // 10 % 2] * size / vertices
        gone = [edge[:: rng.choice([1, -1])] for edge in present if rng.random() < share]
        new = (spread * skewed(rng, vertices, (size * (share < 1), 2))).tolist() + gone[:2]
        edges = edges - set(map(frozenset, gone)) | {frozenset(x) for x in new if x[0] != x[1]}
        yield [*gone, [0, 0]], new, edges
