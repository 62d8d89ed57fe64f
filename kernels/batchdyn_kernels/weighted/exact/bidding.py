"""An auction, in which the hungry vertices of one side bid and the other side sells."""

from batchdyn_kernels.arrays import Int32Array, int64
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, lean_kernel
from batchdyn_kernels.weighted.exact.network import (
    FAR,
    LEAP,
    Network,
    flip,
    hunger,
    length,
    prefetch_arcs,
    price,
    span,
)

# The work of a bid beside its scans, in arcs scanned.
BID_WORK = 16
# A bidder waits this many turns in the queue while its arcs arrive from memory.
_AHEAD = 6


@lean_kernel
def count_hunger(network: Network) -> tuple[int, int]:
    """That of the right side, and that of the left."""
    total, on_left = 0, 0
    for number in range(len(network.vertices)):
        total += hunger(network, number)
        on_left += hunger(network, number) * network.vertices[number]["is_left"]
    return total - on_left, on_left


@lean_kernel
def line_up(network: Network, left_bids: bool, queue: Int32Array) -> int:
    """Put the hungry bidders in the queue, and count them."""
    count = 0
    for number in range(len(network.vertices)):
        queue[count] = number
        count += (network.vertices[number]["is_left"] == left_bids) & (hunger(network, number) > 0)
    return count


@inline
def _two_shortest(network: Network, number: int, sells: bool) -> tuple[int, int, int, int]:
    """The shortest arc that the vertex can flip, the two least lengths, and the arcs scanned.

    The scan goes round, and rests at a second arc of length 0, so a hub seldom scans all it has.
    """
    vertex = network.vertices[number]
    start, stop = span(vertex, sells)
    place = int64(vertex["cursor"]) if start <= vertex["cursor"] < stop else start
    chosen, shortest, second = place, FAR, FAR
    for scanned in range(stop - start):
        distance = length(network, number, place, sells)
        second = min(second, max(shortest, distance))
        chosen = place if distance < shortest else chosen
        shortest = min(shortest, distance)
        if second == 0:
            vertex["cursor"] = place
            return chosen, shortest, second, scanned + 1
        place = place + 1 if place + 1 < stop else start
    return chosen, shortest, second, stop - start


@inline
def _sell(network: Network, seller: int) -> tuple[int, int]:
    """Raise a full seller's price as far as its edges allow. One that is too full drops its worst.

    Return who lost that edge, or -1, and the arcs scanned.
    """
    worst, shortest, second, scanned = _two_shortest(network, seller, True)
    if network.vertices[seller]["room"] == 0:
        network.rises[seller] += min(shortest, LEAP)
        return -1, scanned
    network.rises[seller] += min(second, shortest + LEAP)
    return flip(network, seller, worst, True), scanned


@lean_kernel
def bid(
    network: Network, queue: Int32Array, first: int, last: int, budget: int
) -> tuple[int, int, int]:
    """Serve a circular queue, whose length is a power of two. Return its new ends, and the work.

    A bidder lowers its price until its second-best edge is at the limit, and takes its best. If
    the price reaches 0 before any edge is worth taking, the bidder does without.
    """
    vertices, mask, work = network.vertices, len(queue) - 1, 0
    while first < last and work < budget:
        if first + 2 * _AHEAD < last:
            prefetch(vertices, queue[(first + 2 * _AHEAD) & mask])
            prefetch_arcs(network, int64(queue[(first + _AHEAD) & mask]))
        bidder = int64(queue[first & mask])
        best, shortest, second, scanned = _two_shortest(network, bidder, False)
        work += BID_WORK + scanned
        most = price(network, bidder)
        network.rises[bidder] -= min(second, shortest + LEAP, most)
        if shortest < most:
            seller = flip(network, bidder, best, False)
            if vertices[seller]["room"] <= 0:
                loser, scanned = _sell(network, seller)
                work += scanned
                # One that was hungry before is in the queue already.
                if loser >= 0 and loser != bidder and hunger(network, loser) == 1:
                    queue[last & mask] = loser
                    last += 1
        first += hunger(network, bidder) == 0
    return first, last, work
