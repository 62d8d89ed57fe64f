"""What a cover is likely to cost later: the measure that guides repairs and swaps.

A chosen set with few own elements may soon be redundant, so it counts for less than its cost: with
k own elements, for `1 - 0.3 / 2**(k - 1)` of it. The *potential* is the sum over the chosen sets.
"""

import numpy as np

from batchdyn_kernels.arrays import Float64Array, Int64Array, int64
from batchdyn_kernels.cover.state import Cover
from batchdyn_kernels.primitives.lists import look_ahead_in_lists
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline
from batchdyn_kernels.runtime.parallel import Block, parallel

# Tuned on random streams with and without costs. Values near these do about as well.
_DISCOUNT, _DECAY = 0.3, 0.5
WEAK_SHARE = 1 - _DISCOUNT
# By the number of own elements: the share of a set's cost that the last of them adds.
_MARGINS = np.array([0, WEAK_SHARE, *(_DISCOUNT * (1 - _DECAY) * _DECAY ** np.arange(14))])
# Of a longer list only the newest entries are read, which bounds the work and can only err low.
_MOST_READ = 256
# Past its first entries, a list's misses overlap with no help.
_SETS_AHEAD, _ENTRIES_AHEAD = 4, 16


@inline
def margin(cover: Cover, owner: int, owned: int) -> float:
    """What the set adds to the potential with `owned` own elements, over one fewer."""
    return cover.costs[owner] * _MARGINS[min(owned, len(_MARGINS) - 1)]


@inline
def places_read(cover: Cover, candidate: int) -> range:
    header = cover.members.headers[candidate]
    stop = header.start + header.length
    return range(stop - min(header.length, _MOST_READ), stop)


@inline
def look_ahead_in_sets(cover: Cover, sets: Int64Array, i: int) -> None:
    """Prefetch for a loop at `sets[i]` that reads each set's elements and their owners."""
    last, arena = len(sets) - 1, cover.members.arena
    look_ahead_in_lists(cover.members, sets, i + 2 * _SETS_AHEAD, int64(_SETS_AHEAD))
    far = places_read(cover, sets[min(i + 2 * _SETS_AHEAD, last)])
    for place in range(far.start, min(far.stop, far.start + _ENTRIES_AHEAD)):
        prefetch(cover.holders, arena[place])
    near = places_read(cover, sets[min(i + _SETS_AHEAD, last)])
    for place in range(near.start, min(near.stop, near.start + _ENTRIES_AHEAD)):
        holders = cover.holders[arena[place]]
        prefetch(cover.owned, holders.xor * (holders.count == 1))
        prefetch(cover.costs, holders.xor * (holders.count == 1))


@inline
def relief(cover: Cover, candidate: int) -> float:
    """At most what the chosen sets' potential would fall by if the candidate joined them."""
    total = 0.0
    for place in places_read(cover, candidate):
        holders = cover.holders[cover.members.arena[place]]
        # With no branch, the misses of many entries overlap.
        is_own = holders.count == 1
        owner = holders.xor * is_own
        total += margin(cover, owner, cover.owned[owner] * is_own)
    return total


@parallel
def find_reliefs(block: Block, cover: Cover, candidates: Int64Array, out: Float64Array) -> int:
    """Return the work."""
    work = 0
    for i in range(block.start, block.stop):
        look_ahead_in_sets(cover, candidates, i)
        out[i] = relief(cover, candidates[i])
        work += len(places_read(cover, candidates[i]))
    return work
