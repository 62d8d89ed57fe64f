"""One phase's lists of arcs. Each edge has an arc at each end, and the matched arcs come first.

Through a phase, a matched edge has a gain of at least 0, and any other a gain of at most 1. An
arc's *length* is how far its gain is from that limit. Only an arc of length 0 changes its state,
and it then has length 1.
"""

from typing import NamedTuple

import numpy as np

from batchdyn_kernels.arrays import Array, BoolArray, Int64Array, int64
from batchdyn_kernels.runtime.intrinsics import PREFETCH_DISTANCE, prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel

ARC = np.dtype(
    [
        ("gain", np.int64),  # at the start of the phase
        ("head", np.int32),
        ("twin", np.int32),  # the same edge's arc at the head
        ("edge", np.int32),
    ]
)
# Longer than any path, with room to add to it.
FAR = 1 << 61
# The most that a price moves beyond need. A vertex with no second choice would go without bound.
LEAP = 1 << 20
_ARCS_PER_LINE = 3
# The processor follows a longer list by itself.
_LINES_AHEAD = 4


class Network(NamedTuple):
    vertices: Array
    arcs: Array
    matched: BoolArray
    rises: Int64Array  # of the prices in this phase; kept apart, they stay in the cache


@inline
def price(network: Network, vertex: int) -> int:
    return network.vertices[vertex]["price"] + network.rises[vertex]


@inline
def hunger(network: Network, vertex: int) -> int:
    """Its room, if its price is above 0. A phase ends when no vertex is hungry."""
    return network.vertices[vertex]["room"] * (price(network, vertex) > 0)


@inline
def prefetch_arcs(network: Network, number: int) -> None:
    vertex = network.vertices[number]
    for line in range(_LINES_AHEAD):
        prefetch(network.arcs, min(vertex["start"] + line * _ARCS_PER_LINE, vertex["stop"] - 1))


@inline
def gain(network: Network, vertex: int, place: int) -> int:
    arc = network.arcs[place]
    return arc["gain"] - network.rises[vertex] - network.rises[arc["head"]]


@inline
def length(network: Network, vertex: int, place: int, is_matched: bool) -> int:
    return gain(network, vertex, place) if is_matched else 1 - gain(network, vertex, place)


@inline
def span(vertex: Array, is_matched: bool) -> tuple[int, int]:
    """Where its matched arcs lie, or its others."""
    start = vertex["start"] if is_matched else vertex["split"]
    return int64(start), int64(vertex["split"] if is_matched else vertex["stop"])


@inline
def _set_arc(arc: Array, gain: int, head: int, twin: int, edge: int) -> None:
    arc["gain"], arc["head"], arc["twin"], arc["edge"] = gain, head, twin, edge


@inline
def _cross_split(arcs: Array, vertex: Array, place: int, is_matched: bool) -> int:
    """Vacate the place beside the split for the arc at `place`, and move the split past it."""
    border = vertex["split"] - is_matched
    if border != place:
        arcs[place] = arcs[border]
        arcs[arcs[place]["twin"]]["twin"] = place
    vertex["split"] += 1 - 2 * is_matched
    vertex["room"] -= 1 - 2 * is_matched
    return border


@inline
def flip(network: Network, vertex: int, place: int, is_matched: bool) -> int:
    """Change the state of the arc's edge, and return its other end."""
    arcs, arc = network.arcs, network.arcs[place]
    gain, head, twin, edge = arc["gain"], int64(arc["head"]), int64(arc["twin"]), int64(arc["edge"])
    here = _cross_split(arcs, network.vertices[vertex], place, is_matched)
    there = _cross_split(arcs, network.vertices[head], twin, is_matched)
    _set_arc(arcs[here], gain, head, there, edge)
    _set_arc(arcs[there], gain, vertex, here, edge)
    network.matched[edge] = not is_matched
    return head


@inline
def unmatch_losses(network: Network, number: int) -> None:
    """Unmatch the vertex's edges of negative gain."""
    start, stop = span(network.vertices[number], True)
    for place in range(stop - 1, start - 1, -1):
        if gain(network, number, place) < 0:
            flip(network, number, place, True)


@inline
def _next_place(vertex: Array, is_matched: bool) -> int:
    """The matched arcs fill a list from its start, and the others from its end."""
    vertex["split"] += is_matched
    vertex["cursor"] -= not is_matched
    return vertex["split"] - 1 if is_matched else int64(vertex["cursor"])


@lean_kernel
def lay_out(vertices: Array) -> None:
    """Make empty lists for vertices whose `stop` holds their degree."""
    total = 0
    for number in range(len(vertices)):
        vertex = vertices[number]
        vertex["start"] = vertex["split"] = total
        total += vertex["stop"]
        vertex["stop"] = vertex["cursor"] = total


@lean_kernel
def link(network: Network, edges: Array, start: int, stop: int) -> None:
    vertices, arcs = network.vertices, network.arcs
    for i in range(start, stop):
        # The edges come by left end, so only the right ends miss the cache.
        prefetch(vertices, edges[min(i + PREFETCH_DISTANCE, stop - 1)]["right"])
        coming = edges[min(i + PREFETCH_DISTANCE // 2, stop - 1)]
        prefetch(arcs, vertices[coming["right"]]["cursor"] - 1)
        edge = edges[i]
        at_left = _next_place(vertices[edge["left"]], network.matched[i])
        at_right = _next_place(vertices[edge["right"]], network.matched[i])
        _set_arc(arcs[at_left], edge["gain"], int64(edge["right"]), at_right, i)
        _set_arc(arcs[at_right], edge["gain"], int64(edge["left"]), at_left, i)
