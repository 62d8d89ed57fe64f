"""Bringing the gains back within their limits, after more bits of the weights were read."""

from batchdyn_kernels.arrays import int64
from batchdyn_kernels.runtime.jit import inline, lean_kernel
from batchdyn_kernels.weighted.exact.network import (
    FAR,
    LEAP,
    Network,
    gain,
    price,
    span,
    unmatch_losses,
)


@inline
def _least_rise(network: Network, number: int) -> int:
    """What the vertex's unmatched edges ask of its price."""
    least = -FAR
    start, stop = span(network.vertices[number], False)
    for place in range(start, stop):
        least = max(least, gain(network, number, place) - 1)
    return least


@lean_kernel
def refine_prices(network: Network, start: int, stop: int) -> int:
    """One sweep of Bellman and Ford's search for prices that fit the matching as it is.

    Left prices rise, and their partners' fall. Return how many matched edges asked for that.
    """
    falls = 0
    for number in range(start, stop):
        vertex = network.vertices[number]
        if not vertex["is_left"] or vertex["room"] > 0:
            continue
        network.rises[number] += max(0, _least_rise(network, number))
        for place in range(vertex["start"], vertex["split"]):
            partner, loss = int64(network.arcs[place]["head"]), -gain(network, number, place)
            if loss > 0:
                network.rises[partner] -= min(loss, price(network, partner))
                falls += 1
    return falls


@lean_kernel
def restore_limits(network: Network, start: int, stop: int) -> None:
    """Raise the left prices as the unmatched edges ask, and unmatch what then loses.

    A full vertex with a choice takes the middle. Its edges then have slack, and are soon decided.
    """
    for number in range(start, stop):
        vertex = network.vertices[number]
        if not vertex["is_left"]:
            continue
        rise, most = _least_rise(network, number), FAR
        for place in range(vertex["start"], vertex["split"]):
            most = min(most, gain(network, number, place))
        if vertex["room"] == 0 and rise < most:
            margin = min(LEAP, (most - rise) >> 1)
            rise = min(max(0, rise + margin), most - margin)
        network.rises[number] += max(rise, -price(network, number))
        unmatch_losses(network, number)
