"""Batch-dynamic maximal matching on hypergraphs (Blelloch and Brady, Section 4).

A match is drawn at random from a *sample* of edges, so an adversary that does not see the draw
deletes half of the sample, on average, before it hits the match. Those deletions pay for the
*cross* edges that the match owns and that must be looked at when it goes. A *heavy* match owns more
than its sample can pay for: its edges are *settled*, which draws matches with larger samples.

An update takes O(r³) expected amortized work, where r is the size of the largest edge.
"""

import numpy as np

from batchdyn.matching._leveled.structure import Structure
from batchdyn_kernels.arrays import NO_INTEGERS, Int8Array, Int64Array
from batchdyn_kernels.matching.leveled.state import Matches

# The paper's 4 settles matches that are far cheaper to scan. Any constant keeps the bound.
HEAVY_FACTOR = 256


def insert(structure: Structure, edges: Int64Array) -> None:
    """Match what can be matched at level 0. The other edges become cross edges."""
    structure.match_free(structure.make_cross(edges))
    structure.list_cross(edges)


def delete(structure: Structure, edges: Int64Array, tags: Int8Array) -> None:
    """Repair the structure once the store has deleted these edges, which had these tags."""
    pending = _dissolve(structure, structure.deleted_matches(edges, tags))
    settled = 0
    while 2 * len(pending) > settled:
        settled += len(pending)
        pending = _settle(structure, pending)
    if len(pending):
        structure.counts.stopped_early += 1
        insert(structure, pending)


def _dissolve(structure: Structure, matches: Matches) -> Int64Array:
    """Remove the matches. Return the edges of the heavy ones, to be settled."""
    matches = structure.dissolve_light_level_zero(matches)
    if not len(matches.edges):
        return NO_INTEGERS
    structure.release_samples(matches)
    light, light_edges, heavy, heavy_edges = structure.take_owned_by_weight(matches)
    structure.counts.light_matches += len(light.edges)
    structure.counts.heavy_matches += len(heavy.edges)
    structure.remove(light)
    insert(structure, light_edges)
    handed_over = structure.take_owned(heavy)  # by that insertion
    structure.remove(heavy)
    return np.concatenate([heavy_edges, handed_over]) if len(heavy_edges) else handed_over


def _settle(structure: Structure, edges: Int64Array) -> Int64Array:
    """Match among the edges, whoever holds their vertices. Return the next round's edges."""
    winners, edges, owners = structure.draw_matches(edges)
    stolen = structure.matches_meeting(winners)
    structure.add_matches(winners)
    structure.add_samples(edges, owners)
    bloated = structure.raise_cross_edges(winners)
    structure.counts.settle_rounds += 1
    structure.counts.stolen_matches += len(stolen.edges)
    structure.counts.bloated_matches += len(bloated.edges)
    return _dissolve(structure, structure.unmatch(stolen, bloated))
