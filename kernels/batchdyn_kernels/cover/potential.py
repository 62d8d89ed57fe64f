"""What a cover is likely to cost later: the measure that guides repairs and swaps.

A chosen set with few own elements may soon be redundant, so it counts for less than its cost: with
k own elements, for `1 - 0.3 * 0.4**(k - 1)` of it. The *potential* is the sum over the chosen sets.
"""

import numpy as np

from batchdyn_kernels.cover.state import TOP_LEVEL, Cover, cost_of
from batchdyn_kernels.runtime.intrinsics import all_ones_if
from batchdyn_kernels.runtime.jit import inline

# Tuned on random streams with and without costs. Values near these do about as well.
_DISCOUNT, _DECAY = 0.3, 0.4
WEAK_SHARE = 1 - _DISCOUNT
# By the number of own elements: the share of a set's cost that the last of them adds.
_MARGINS = np.array([0, WEAK_SHARE, *(_DISCOUNT * (1 - _DECAY) * _DECAY ** np.arange(TOP_LEVEL))])
# Of a longer list only the newest entries are read, which bounds the work and can only err low.
_MOST_READ = 256


@inline
def margin(cover: Cover, owner: int, level: int) -> float:
    """What the set adds to the potential with so many own elements, over one fewer."""
    return cost_of(cover, owner) * _MARGINS[level]


@inline
def places_read(cover: Cover, candidate: int) -> range:
    header = cover.members.headers[candidate]
    stop = header.start + header.length
    return range(stop - min(header.length, _MOST_READ), stop)


@inline
def relief(cover: Cover, candidate: int) -> float:
    """At most what the chosen sets' potential would fall by if the candidate joined them."""
    total = 0.0
    for place in places_read(cover, candidate):
        holders = cover.holders[cover.members.arena[place]]
        # With no branch, the misses of many entries overlap.
        mask = all_ones_if(holders.count == 1)
        owner = holders.xor & mask
        total += margin(cover, owner, cover.levels[owner] & mask)
    return total
