"""Opens a graph's leveled matching that was saved in format 1.

That format has every edge, dead or alive, in a slot with a tag, and the samples in lists. The tags
and lists are those that a hypergraph's state still has.
"""

import numpy as np

from batchdyn._core.saving import SnapshotReader
from batchdyn._core.store import saved_keys
from batchdyn_kernels.matching.leveled.state import MATCHED, SAMPLED, TAG_BITS, TAG_MASK
from batchdyn_kernels.primitives.hash_table import DEAD


def from_format_one(saved: SnapshotReader) -> SnapshotReader:
    if saved.integer("version") > 1:
        return saved
    store, matching = saved.part("store"), saved.part("matching")
    keys = saved_keys(store, "ends", len(store.part("vertices").array("codes", np.int64)))
    tags = store.array("tags", np.int8, len(keys), (DEAD, MATCHED + SAMPLED - 1))

    lists = matching.part("lists").part("upper")
    list_keys, edges = lists.array("keys", np.int64), lists.indices("values", len(keys))
    lengths = lists.array("lengths", np.int32, len(list_keys), (0, len(edges)))
    lists.check(lengths.sum() == len(edges), "lengths", "do not add up")
    list_keys = list_keys.repeat(lengths)
    is_sampled = (list_keys & TAG_MASK == SAMPLED) & (tags[edges] == SAMPLED)
    owners = list_keys[is_sampled] >> TAG_BITS
    lists.check(((owners >= 0) & (owners < len(keys))).all(), "keys", "are invalid")

    return saved.with_values(
        store={"ends": keys[tags != DEAD].view(np.int32)},
        matching={
            "matches": keys[tags >= MATCHED].view(np.int32),
            "levels": tags[tags >= MATCHED] - np.int8(MATCHED),
            "sampled": keys[edges[is_sampled]].view(np.int32),
            "owners": keys[owners].view(np.int32),
        },
    )
