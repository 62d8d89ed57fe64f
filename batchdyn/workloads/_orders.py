"""The orders in which the papers insert and delete a graph's edges."""

from typing import Any

import numpy as np

from batchdyn._core import InputError, InputTypeError, flag, integer, number
from batchdyn.workloads._aiming import aimed_deletions
from batchdyn.workloads._arguments import check_total, generator_for
from batchdyn.workloads._edges import Edges
from batchdyn.workloads._stream import USUAL_BATCH_SIZE, Stream
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.workloads.deletions import delete_at_random

# By default an aimed stream's window takes about half this many batches to move on by its length.
_BATCHES_PER_WINDOW = 512


def in_order(edges: Any, *, hypergraph: bool | None = None) -> Stream:
    """Insert the edges as they come.

    Here and in the other streams, `edges` and `hypergraph` are as for `maximal_matching`, and a
    graph's loops and repeats are left out.
    """
    known = Edges(edges, hypergraph)
    return Stream(known, np.ones(len(known), np.bool_), np.arange(len(known)))


def random_order(
    edges: Any, rho: float = 0.0, seed: int | None = None, *, hypergraph: bool | None = None
) -> Stream:
    """Insert the edges in random order. With odds of `rho` to 1, delete a random live one instead.

    >>> random_order([(0, 1), (1, 2), (2, 1)])
    <Stream of 2 insertions and 0 deletions in a graph>
    """
    rho, rng = number(rho, "rho", 0, 1), generator_for(seed, "random_order")
    known = Edges(edges, hypergraph)
    deletions = rng.geometric(1 / (1 + rho), len(known)) - 1
    updates = delete_at_random(deletions, int(rng.integers(1 << 62)))
    return Stream(known, updates >= 0, rng.permutation(len(known))[np.maximum(updates, ~updates)])


def _window_batches(edges: int, window: int, size: int) -> Int64Array:
    """Each batch's deletions and insertions. It deletes no more than it must."""
    total = edges + max(edges - window, 0)
    updates = np.append(np.arange(0, total, size), total)
    deletions = np.maximum(updates - window + 1, 0) // 2
    return np.diff(np.column_stack([deletions, updates - deletions]), axis=0)


def sliding_window(
    edges: Any,
    window: int,
    eta: float = 0.0,
    seed: int | None = None,
    *,
    batch_size: int | None = None,
    shuffle: bool = True,
    hypergraph: bool | None = None,
) -> Stream:
    """Insert the edges in random order, and delete the oldest to keep at most `window` of them.

    Args:
        eta: The share of deletions that take the oldest edge of the trivial algorithm's matching
            instead. They hit it if the stream is replayed in batches of `batch_size`.
        batch_size: The stream comes in batches of this size, each with its deletions first. With 2
            they alternate, which is the default without `eta`. With it, that is `window // 512`.
        shuffle: Unless it is set, the edges keep their order.
    """
    window, eta = integer(window, "window", 1), number(eta, "eta", 0, 1)
    rng, known = generator_for(seed, "sliding_window"), Edges(edges, hypergraph)
    if eta and known.offsets is not None:
        raise InputError("eta needs a graph, not a hypergraph")
    if batch_size is None:
        size = min(max(window // _BATCHES_PER_WINDOW if eta else 0, 2), window)
    else:
        size = integer(batch_size, "batch_size", 1, window)
    order = rng.permutation(len(known)) if flag(shuffle, "shuffle") else np.arange(len(known))
    batches = _window_batches(len(known), min(window, len(known)), size)
    inserts = np.tile([False, True], len(batches)).repeat(batches.ravel())
    deleted = np.arange(len(inserts) - len(known))
    if eta:
        deleted = aimed_deletions(known, order, batches, rng.random(len(deleted)) < eta)
    ids = np.empty(len(inserts), np.int64)
    ids[inserts], ids[~inserts] = order, order[deleted]
    return Stream(known, inserts, ids, size if eta or batch_size else USUAL_BATCH_SIZE)


def undo(stream: Stream, percent: float) -> Stream:
    """The stream, and then the opposites of its last so many percent of updates, latest first.

    >>> undo(in_order([(0, 1), (1, 2), (2, 3), (3, 4)]), 50).final_edges().tolist()
    [[0, 1], [1, 2]]
    """
    if not isinstance(stream, Stream):
        raise InputTypeError("undo needs a Stream; in_order(edges) makes one of a graph")
    count = round(len(stream) * number(percent, "percent", 0, 100) / 100)
    inserts = np.append(stream.inserts, ~stream.inserts[::-1][:count])
    ids = np.append(stream.ids, stream.ids[::-1][:count])
    return Stream(stream._edges, inserts, ids, stream.batch_size)


def hub_churn(hubs: int = 1024, degree: int = 4096, rounds: int = 1024) -> Stream:
    """The trivial algorithm's worst case, in batches of `hubs` updates.

    All hubs are joined to the same `degree` vertices, which are matched elsewhere. Then each round
    gives every hub a leaf and takes it away, so that a freed hub has no free neighbour.
    """
    hubs, degree = integer(hubs, "hubs", 1), integer(degree, "degree", 0)
    pairs = -(-degree // hubs) * hubs  # whole batches, so that they are matched before a hub comes
    setup = pairs + hubs * degree
    check_total(setup + 2 * hubs * integer(rounds, "rounds", 0), "updates")
    shared, centres = np.arange(pairs), 2 * pairs + np.arange(hubs)
    edges = [
        np.column_stack([shared, shared + pairs]),
        np.column_stack([centres.repeat(degree), np.tile(shared[:degree], hubs)]),
        np.column_stack([centres, centres + hubs]),
    ]
    inserts = np.append(np.ones(setup, np.bool_), np.tile([True, False], rounds).repeat(hubs))
    ids = np.append(np.arange(setup), np.tile(setup + np.arange(hubs), 2 * rounds))
    return Stream(Edges(np.concatenate(edges), False), inserts, ids, hubs)
