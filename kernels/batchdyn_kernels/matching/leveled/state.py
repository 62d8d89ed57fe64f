"""The leveled structure's arrays.

An edge's tag in the hash table says what it is. A cross edge's is its level, and it is listed under
that level at each of its vertices. Its owner is not stored: any match of that level that it touches
will do. Lists are lazy. An entry counts only while the edge's tag is the list's, and may repeat.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int8Array, Int32Array, Int64Array
from batchdyn_kernels.runtime.jit import inline

LEVEL_ZERO = 0
SAMPLED = 32  # in the sample of a match other than itself
UNSETTLED = 33  # taken out of the structure, within a batch
MATCHED = 64  # plus the level

NO_LEVEL = -1  # of a free vertex

# A list's key is a vertex over a level, or a match over `SAMPLED`.
TAG_BITS = 6
TAG_MASK = (1 << TAG_BITS) - 1


class State(NamedTuple):
    tags: Int8Array  # by edge
    match_of: Int32Array  # by vertex: its matched edge, or `FREE`
    level_of: Int8Array  # by vertex: that edge's level. Small, so scans find it in cache


class Matches(NamedTuple):
    """Matches with their levels, which their tags no longer tell once they are on the way out."""

    edges: Int64Array
    levels: Int64Array


@inline
def list_key(holder: int, tag: int) -> int:
    return holder * (1 << TAG_BITS) + tag
