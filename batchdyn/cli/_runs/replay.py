"""Applying batches in which insertions and deletions come in any order."""

from typing import NamedTuple

import numpy as np

from batchdyn import Changes
from batchdyn._core import EXPIRE, INSERT, Updates
from batchdyn.cli._runs.targets import Target
from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.primitives.semisort import semisort
from batchdyn_kernels.runtime.threads import Team


class Outcome(NamedTuple):
    changes: Changes
    updates: int
    ignored: int  # as if the updates had come one by one
    expired: int = 0


def _before_each(after: Array, at_first: Array, rows: Int64Array, firsts: Int64Array) -> Array:
    """By update, its edge's state before it, from that after it. `rows` are grouped by edge."""
    before = np.empty_like(after)
    before[rows[1:]] = after[rows[:-1]]
    before[firsts] = at_first
    return before


def apply_in_order(target: Target, batch: Updates, team: Team) -> Outcome:
    """Leave the graph as the updates would one by one: each edge's last update decides."""
    kinds, edges, weights = batch.kinds, batch.edges, batch.weights
    inserts, expires = kinds == INSERT, kinds == EXPIRE
    deletions = len(kinds) - int(np.count_nonzero(inserts))
    # A solver sees only an edge's last weight in a batch, so it cannot count the idle updates.
    if weights is None and not expires.any() and inserts[deletions:].all():
        changes = target.update(edges[:deletions], batch.part(deletions))
        return Outcome(changes, len(kinds), changes.ignored)

    threads = team.size
    _, offsets, rows = semisort(target.keys(edges, team), threads)
    firsts, lasts = rows[offsets[:-1]], rows[offsets[1:] - 1]
    distinct = edges.take(firsts, axis=0)
    if weights is None:
        was_present = _before_each(inserts, target.has(distinct), rows, firsts)
        differs, is_reweighed = was_present != inserts, np.False_
    else:
        after = np.where(inserts, weights, np.nan)
        before = _before_each(after, target.weights(distinct), rows, firsts)
        was_present = ~np.isnan(before)
        differs = np.where(inserts, before != after, was_present)
        is_reweighed = before[firsts] != after[lasts]
    takes_effect = differs & target.are_edges(edges)
    stays = was_present[firsts] & inserts[lasts]
    if target.may_change:
        stays &= np.logical_and.reduceat(inserts[rows], offsets[:-1])
    goes, comes = np.zeros_like(inserts), np.zeros_like(inserts)
    goes[lasts] = was_present[firsts] & ~stays
    comes[lasts] = inserts[lasts] & (~stays | is_reweighed)
    changes = target.update(edges.compress(goes, axis=0), batch.take(np.flatnonzero(comes)))
    return Outcome(
        changes,
        updates=int(np.count_nonzero(~expires)),
        ignored=int(np.count_nonzero(~takes_effect & ~expires)),
        expired=int(np.count_nonzero(takes_effect & expires)),
    )
