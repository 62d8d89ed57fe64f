"""Slow and obvious versions of what the library does."""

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
        self.matching = matching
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
        assert self.matched == names(self.matching.matching())
        assert (self.matching.size, self.matching.num_edges) == (len(self.matched), len(self.edges))
        matched = [self.edges[name] for name in self.matched]
        assert_maximal(matched, self.edges.values())
        assert set(self.matching.vertex_cover().tolist()) == set(chain.from_iterable(matched))
        self.matching.verify()


class GraphModel(Model):
    def update(self, delete=(), insert=()):
        changes = self.matching.update(delete=delete, insert=insert)
        inserted = [(edge, edge if len(edge) == 2 else None) for edge in map(frozenset, insert)]
        self.follow(changes, map(frozenset, delete), inserted, as_sets)
        assert as_sets(self.matching.edges()) == set(self.edges)
        return changes


class HypergraphModel(Model):
    def update(self, delete=(), ids=(), rows=()):
        changes = self.matching.update(delete=delete, insert=(ids, rows))
        inserted = zip(ids, map(frozenset, rows), strict=True)
        self.follow(changes, delete, inserted, lambda ids: set(ids.tolist()))
        stored = map(frozenset, self.matching.edges().tolist())
        assert dict(zip(self.matching.ids().tolist(), stored, strict=True)) == self.edges
        return changes
