"""The checks of `verify` for a weighted matching. They share no code with the kernels."""

import math

import numpy as np

from batchdyn._core import require
from batchdyn.weighted._graph import WeightedGraph
from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array
from batchdyn_kernels.weighted.state import MATCHED, SHORT_BLOCK

# What two ways of adding a few floats may differ by, as a share and near 0.
_ROUNDING, _NEAR_ZERO = 2.0**-42, 1e-300


def is_at_most(one: Float64Array | float, other: Float64Array | float) -> bool:
    """Apart from rounding, for an `other` that is not negative."""
    return bool(np.all(one <= other * (1 + _ROUNDING) + _NEAR_ZERO))


def are_matched(graph: WeightedGraph, edges: Int64Array) -> BoolArray:
    return graph.arrays.tags[edges] & MATCHED != 0


def check_graph(graph: WeightedGraph, live: Int64Array, capacities: Int64Array) -> None:
    """That the matching is one, that no edge could be added to it, and that the lists agree."""
    records, pairs = graph.arrays.vertices[: graph.count], graph.store.pairs(live)
    is_matched, weights = are_matched(graph, live), graph.store.weights[live]
    loads = np.bincount(pairs[is_matched].ravel(), minlength=graph.count)
    require((loads <= capacities).all(), "a vertex has more matches than its capacity")
    require((weights[is_matched] > 0).all(), "an edge of weight 0 or less is matched")
    has_room = (loads < capacities)[pairs].all(axis=1)
    require(not (has_room & ~is_matched & (weights > 0)).any(), "an edge could be added")
    require(
        graph.tally["size"] == is_matched.sum()
        and graph.total.value == math.fsum(weights[is_matched]),
        "the matching's size or weight is miscounted",
    )
    require(
        np.array_equal(records["load"], loads) and np.array_equal(records["capacity"], capacities),
        "a vertex's load or capacity is wrong",
    )
    _check_lists(graph, live)


def _check_lists(graph: WeightedGraph, live: Int64Array) -> None:
    arrays = graph.arrays
    records = arrays.vertices[: graph.count]
    degrees = records["degree"].astype(np.int64)
    owners = np.arange(graph.count).repeat(degrees)
    indices = np.arange(len(owners)) - (np.cumsum(degrees) - degrees)[owners]
    entries = arrays.arena[records["start"][owners] + indices]
    pins, is_long = entries["pin"].astype(np.int64), (records["block"] > SHORT_BLOCK)[owners]
    require(
        np.array_equal(np.sort(pins), (2 * live[:, None] + np.arange(2)).ravel())
        and np.array_equal(arrays.ends[pins], owners)
        and np.array_equal(arrays.ends[pins ^ 1], entries["neighbour"])
        and np.array_equal(arrays.weights[pins >> 1], entries["weight"])
        and np.array_equal(arrays.positions[pins[is_long]], indices[is_long])
        and np.array_equal(are_matched(graph, pins >> 1), indices < records["load"][owners]),
        "an edge is not listed rightly at its two ends",
    )


def lightest_if_full(graph: WeightedGraph, live: Int64Array) -> Float64Array:
    """By vertex, and 0 for one with room."""
    matched, records = live[are_matched(graph, live)], graph.arrays.vertices[: graph.count]
    lightest = np.full(graph.count, np.inf)
    for ends in graph.store.pairs(matched).T:
        np.minimum.at(lightest, ends, graph.store.weights[matched])
    return np.where(records["load"] < records["capacity"], 0, lightest)
