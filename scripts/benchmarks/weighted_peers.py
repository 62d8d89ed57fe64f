"""Other libraries' weighted matchings, and a check of ours."""

import math
from typing import Any

import numpy as np

from batchdyn_kernels.arrays import Array, Float64Array, Int64Array
from benchmarks.oracles import require
from benchmarks.timing import seconds_of

# The edges that leave, those that come, and the weights of those.
WeightedBatch = tuple[Int64Array, Int64Array, Float64Array]


class DynamicSuitor:
    """NetworKit's `DynamicBSuitorMatcher`. Only its calls are timed, not making Python's lists."""

    def __init__(self, vertices: int, edges: Int64Array, weights: Float64Array) -> None:
        import networkit

        self._networkit, self._graph = networkit, networkit.Graph(vertices, weighted=True)
        self._graph.addEdges((weights, tuple(np.ascontiguousarray(edges.T, np.uint64))))
        self._matcher = networkit.matching.DynamicBSuitorMatcher(self._graph, 1)
        self._matcher.run()

    def seconds_for(self, batch: WeightedBatch, one_by_one: bool) -> float:
        gone, new = (
            batch[0].tolist(),
            list(zip(*batch[1].T.tolist(), batch[2].tolist(), strict=True)),
        )
        dynamics, graph, matcher = self._networkit.dynamics, self._graph, self._matcher
        event, kinds = dynamics.GraphEvent, dynamics.GraphEventType
        removals = [event(kinds.EDGE_REMOVAL, *row, 1.0) for row in gone]
        additions = [event(kinds.EDGE_ADDITION, *row) for row in new]
        steps = (graph.removeEdge, gone, removals), (graph.addEdge, new, additions)

        def run() -> None:
            for change, rows, events in steps:
                if one_by_one:
                    for row, each in zip(rows, events, strict=True):
                        change(*row)
                        matcher.update(each)
                else:
                    for row in rows:
                        change(*row)
                    matcher.updateBatch(events)

        return seconds_of(run)


def by_min_cost_flow(edges: Int64Array, weights: Int64Array) -> int:
    """OR-Tools' optimum for two sides that are each numbered from 0."""
    from ortools.graph.python import min_cost_flow

    lefts, rights = edges.max(axis=0) + 1
    source, sink, flow = lefts + rights, lefts + rights + 1, min_cost_flow.SimpleMinCostFlow()
    tails = np.r_[edges[:, 0], np.full(lefts, source), lefts + np.arange(rights)]
    heads = np.r_[lefts + edges[:, 1], np.arange(lefts), np.full(rights, sink)]
    costs = np.r_[-weights, np.zeros(lefts + rights, np.int64)]
    flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    most = int(min(lefts, rights))
    flow.add_arc_with_capacity_and_unit_cost(source, sink, most, 0)  # for those left unmatched
    flow.set_node_supply(source, most)
    flow.set_node_supply(sink, -most)
    require(flow.solve() == flow.OPTIMAL, "OR-Tools found no optimum")
    return -flow.optimal_cost()


def highs_bound(edges: Int64Array, weights: Array, bipartite: bool, capacity: int) -> float:
    """HiGHS's upper bound on the heaviest matching, proven to be within a thousandth of it."""
    from scipy import optimize, sparse

    edges, weights = edges[weights > 0], weights[weights > 0]
    ends, scale = (2 * edges + [0, bipartite]).ravel(), weights.max()
    incidence = sparse.coo_array((np.ones(len(ends)), (ends, np.arange(len(ends)) // 2)))
    result = optimize.milp(
        -weights / scale,
        constraints=optimize.LinearConstraint(incidence, 0, capacity),
        integrality=np.ones(len(weights)),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 1e-3},
    )
    return -result.mip_dual_bound * scale


def check_weighted(solver: Any, edges: Int64Array, weights: Array, capacity: int) -> None:
    """That its matching is one of these distinct edges, and has the weight that it claims."""
    sides = [0, solver.bipartite]

    def keys(pairs: Int64Array) -> Int64Array:
        return np.sort(2 * pairs + sides, axis=1) @ [1 << 32, 1]

    matched = solver.matching()
    is_matched = np.isin(keys(edges), keys(matched))
    require(is_matched.sum() == len(matched), "a matched edge is not in the graph")
    require(np.bincount((2 * matched + sides).ravel()).max() <= capacity, "a vertex is over-full")
    require(math.fsum(weights[is_matched]) == solver.weight, "the weight is not the matching's")
