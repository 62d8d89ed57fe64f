"""The edges, the vertices' numbers, and the arrays that grow with them."""

from batchdyn._core.store.base import Mark, Renumbering, Store, chunks
from batchdyn._core.store.edge_store import EdgeStore
from batchdyn._core.store.entries import Entries, pins_of
from batchdyn._core.store.growing_adjacency import GrowingAdjacency
from batchdyn._core.store.growing_lists import GrowingLists
from batchdyn._core.store.growth import (
    GENEROUS_GROWTH,
    Extensible,
    copy_into,
    generous,
    grown,
    map_ahead,
    map_pages,
    zeros,
)
from batchdyn._core.store.hyperedge_store import NO_HYPEREDGES, Hyperedges, HyperedgeStore
from batchdyn._core.store.key_table import NO_DELETION, KeyTable
from batchdyn._core.store.neighbour_store import NeighbourStore
from batchdyn._core.store.pair_store import PairKeys, PairStore, pair_keys, saved_keys
from batchdyn._core.store.tallied import tallied
from batchdyn._core.store.vertex_arrays import Field, VertexArrays
from batchdyn._core.store.vertices import MAX_VERTICES, VertexIndex
