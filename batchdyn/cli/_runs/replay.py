"""Applying batches in which insertions and deletions come in any order."""

from typing import NamedTuple

import numpy as np

from batchdyn import Changes
from batchdyn._core import EXPIRE, INSERT, Updates
from batchdyn.cli._runs.targets import Target
from batchdyn_kernels.primitives.semisort import semisort
from batchdyn_kernels.runtime.threads import Team


class Outcome(NamedTuple):
    changes: Changes
    updates: int
    ignored: int  # as if the updates had come one by one
    expired: int = 0


def apply_in_order(target: Target, batch: Updates, team: Team) -> Outcome:
    """Leave the graph as the updates would one by one: each edge's last update decides."""
    kinds, edges = batch
    inserts, expires = kinds == INSERT, kinds == EXPIRE
    deletions = len(kinds) - int(np.count_nonzero(inserts))
    if not expires.any() and inserts[deletions:].all():
        changes = target.update(edges[:deletions], edges[deletions:])
        return Outcome(changes, len(kinds), changes.ignored)

    threads = team.size
    _, offsets, rows = semisort(target.keys(edges, team), threads)
    firsts, lasts = rows[offsets[:-1]], rows[offsets[1:] - 1]
    was_present = np.empty_like(inserts)
    was_present[rows[1:]] = inserts[rows[:-1]]
    was_present[firsts] = target.has(edges.take(firsts, axis=0))
    takes_effect = (was_present != inserts) & target.are_edges(edges)
    stays = was_present[firsts] & inserts[lasts]
    if target.may_change:
        stays &= np.logical_and.reduceat(inserts[rows], offsets[:-1])
    goes, comes = np.zeros_like(inserts), np.zeros_like(inserts)
    goes[lasts], comes[lasts] = was_present[firsts] & ~stays, inserts[lasts] & ~stays
    changes = target.update(edges.compress(goes, axis=0), edges.compress(comes, axis=0))
    return Outcome(
        changes,
        updates=int(np.count_nonzero(~expires)),
        ignored=int(np.count_nonzero(~takes_effect & ~expires)),
        expired=int(np.count_nonzero(takes_effect & expires)),
    )
