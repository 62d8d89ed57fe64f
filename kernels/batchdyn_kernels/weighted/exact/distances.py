"""Dijkstra's search over the arcs' lengths, to do at once what a war of bids does step by step.

A chain of bids has an *end*: a seller with room, or a bidder whose price reaches 0.

From the ends, the search goes on until it has met every hungry bidder. Each then gets a path of
length 0 to its nearest end. This is Goldberg's global price update.

From the hungry bidders, it goes on until the ends it has met could feed them all. It passes the
nearer ends, and the sellers there become hungry. This is a step of dual ascent with a line search,
as in Bertsekas and Tseng's relaxation method. Without it, each distance at which
there are ends would take a search of its own.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int64Array, int64
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel
from batchdyn_kernels.weighted.exact.network import (
    FAR,
    Network,
    hunger,
    length,
    prefetch_arcs,
    price,
    span,
    unmatch_losses,
)
from batchdyn_kernels.weighted.exact.radix_heap import RadixHeap, clear, last_key, pop, push

# The work of taking a vertex from the heap, in arcs scanned.
_VISIT_WORK = 8


class Search(NamedTuple):
    """The heap holds vertices. `~bidder` stands for the point where its price would reach 0."""

    distances: Int64Array
    heap: RadixHeap
    left_bids: bool
    from_hungry: bool


@inline
def _reach(search: Search, number: int, distance: int) -> None:
    search.distances[number] = distance
    push(search.heap, distance, number)


@lean_kernel
def begin_search(network: Network, search: Search) -> None:
    clear(search.heap)
    for number in range(len(network.vertices)):
        bids = network.vertices[number]["is_left"] == search.left_bids
        search.distances[number] = FAR
        if search.from_hungry:
            if bids and hunger(network, number):
                _reach(search, number, int64(0))
        elif bids or network.vertices[number]["room"]:
            _reach(search, number, price(network, number) * bids)


@lean_kernel
def search_on(network: Network, search: Search, unmet: int, budget: int) -> tuple[int, int]:
    """Return how much of the bidders' hunger is still unmet, and the work."""
    work = 0
    while unmet > 0 and work < budget:
        number, following = pop(search.heap)
        reached = last_key(search.heap)
        prefetch_arcs(network, max(following, 0))
        work += _VISIT_WORK
        if number < 0:
            vertex = network.vertices[~number]
            unmet -= vertex["room"] + vertex["split"] - vertex["start"]
            continue
        if search.distances[number] != reached:
            continue
        vertex = network.vertices[number]
        bids = vertex["is_left"] == search.left_bids
        if not search.from_hungry:
            unmet -= bids * hunger(network, number)
        elif bids:
            push(search.heap, reached + price(network, number), ~number)
        else:
            unmet -= vertex["room"]
        is_matched = bids != search.from_hungry
        start, stop = span(vertex, is_matched)
        work += stop - start
        for place in range(start, stop):
            head = int64(network.arcs[place]["head"])
            distance = reached + length(network, number, place, is_matched)
            if distance < search.distances[head]:
                prefetch(network.vertices, head)
                _reach(search, head, distance)
    return unmet, work


@lean_kernel
def move_prices(network: Network, search: Search) -> None:
    """Lower the bidders' prices and raise the sellers', so that the shortest paths get length 0."""
    vertices, reached = network.vertices, last_key(search.heap)
    for number in range(len(vertices)):
        distance = min(search.distances[number], reached)
        change = reached - distance if search.from_hungry else distance
        bids = vertices[number]["is_left"] == search.left_bids
        network.rises[number] += -min(change, price(network, number)) if bids else change
    if search.from_hungry:
        # A price that stopped at 0 has not made up for the rise of its partners'.
        for number in range(len(vertices)):
            if vertices[number]["is_left"] == search.left_bids and price(network, number) == 0:
                unmatch_losses(network, number)
