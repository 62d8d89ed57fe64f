"""Applying batches in which insertions and deletions come in any order."""

from typing import NamedTuple

import numpy as np

from batchdyn import Changes, DynamicMatching
from batchdyn._core.pair_store import pair_keys
from batchdyn._core.updates import EXPIRE, INSERT, Updates
from batchdyn_kernels.primitives.semisort import semisort
from batchdyn_kernels.runtime.threads import Team


class Outcome(NamedTuple):
    changes: Changes
    updates: int
    ignored: int  # as if the updates had come one by one
    expired: int = 0


def apply_in_order(graph: DynamicMatching, batch: Updates) -> Outcome:
    """Leave the graph as the updates would one by one: each edge's last update decides."""
    kinds, edges = batch
    inserts, expires = kinds == INSERT, kinds == EXPIRE
    deletions = len(kinds) - int(np.count_nonzero(inserts))
    if not expires.any() and inserts[deletions:].all():
        changes = graph.update(delete=edges[:deletions], insert=edges[deletions:])
        return Outcome(changes, len(kinds), changes.ignored)

    with (team := Team(graph.threads)) as threads:
        _, offsets, rows = semisort(pair_keys(edges.ravel(), team), threads)
    firsts, lasts = rows[offsets[:-1]], rows[offsets[1:] - 1]
    was_present = np.empty_like(inserts)
    was_present[rows[1:]] = inserts[rows[:-1]]
    was_present[firsts] = graph.has_edges(edges.take(firsts, axis=0))
    takes_effect = (was_present != inserts) & (edges[:, 0] != edges[:, 1])
    is_net = np.zeros_like(inserts)
    is_net[lasts] = inserts[lasts] != was_present[firsts]
    changes = graph.update(
        delete=edges.compress(is_net & ~inserts, axis=0),
        insert=edges.compress(is_net & inserts, axis=0),
    )
    return Outcome(
        changes,
        updates=int(np.count_nonzero(~expires)),
        ignored=int(np.count_nonzero(~takes_effect & ~expires)),
        expired=int(np.count_nonzero(takes_effect & expires)),
    )
