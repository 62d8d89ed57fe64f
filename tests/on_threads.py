"""Prints a digest of every kind's results, by the number of threads that its loops really had."""

import hashlib
import json

import numba
import numpy as np

import batchdyn as bd
from batchdyn import primitives, workloads
from batchdyn_kernels.runtime import governor, pool
from batchdyn_kernels.runtime.intrinsics import atomic_add
from batchdyn_kernels.runtime.parallel import Plan, parallel
from batchdyn_kernels.runtime.shared_words import LINE
from batchdyn_kernels.runtime.threads import MAX_THREADS
from solvers import KINDS, make

COUNTS = 1, 2, 7, 16
PARALLEL = [
    "leveled",
    "settling",
    "augmenting",
    "hyper-leveled",
    "hyper-settling",
    "cover-maintained",
]
PARALLEL += "color-parallel", "orient-optimal"
PARALLEL += "weighted-greedy", "weighted-improving", "weighted-auction"
HUB = np.column_stack([np.full(50_000, 7), np.arange(50_000)])
GRAPH = np.concatenate([workloads.power_law(20_000, 200_000, 1), HUB])
ROWS = workloads.random_hypergraph(9000, 60_000, 1)
SPARSE_ROWS = workloads.random_hypergraph(150_000, 300_000, 1, rank=6)
WORKED = pool._all_lines[pool._WORKED :: LINE]  # by each worker, in its last loop
sleep = numba.types.ExternalFunction("usleep", numba.int32(numba.int32))


@parallel
def meet(block, arrived):
    """Count 1 if every block starts before any ends, which takes a thread for each."""
    atomic_add(arrived, 0, 1)
    for _ in range(10_000):
        if atomic_add(arrived, 0, 0) == arrived[1]:
            return 1
        sleep(1000)
    return 0


@numba.njit
def count_meeting(threads):
    return meet(Plan(threads, threads, threads), np.array([0, threads]))


def of_solver(kind, threads):
    solver = make(kind, threads=threads)
    edges = GRAPH if hasattr(solver, "has_edge") else ROWS
    edges = edges[: len(edges) if kind in PARALLEL else 4000 if kind == "blossom" else 30_000]
    stream = workloads.sliding_window(edges, len(edges) // 2, seed=1)
    small = stream.batches(3000) if kind in ("leveled", "settling") else ()
    batches = *small, *stream.batches(30_000)
    WORKED[:] = 0  # the workloads take all cores
    for batch in batches:
        weights = [1 + batch[1] @ [31, 17] % 101] if hasattr(solver, "weight") else []
        changes = solver.update(*batch, *weights)
        # A kind with names among its arguments gives arrays of objects, whose bytes are addresses.
        yield from (each.astype(np.int64) for each in (changes.added, changes.removed))
        yield np.bytes_(repr(solver.stats))
    solver.verify()


def of_functions(kind, threads):
    yield bd.maximal_matching(GRAPH, 1, threads=threads)
    yield bd.maximum_matching(GRAPH, threads=threads)
    yield primitives.semisort(GRAPH.ravel(), threads=threads)
    yield primitives.sum_by(GRAPH[:, 0], GRAPH[:, 1] / 7, threads=threads)[1]
    yield from of_sparse_cover(threads)


def of_sparse_cover(threads):
    """It is large enough for votes, lazy phases, and swaps that are made at once."""
    cover, rows = bd.DynamicSetCover(seed=1, threads=threads), SPARSE_ROWS
    for batch in workloads.sliding_window(rows, len(rows) // 2, seed=1).batches(40_000):
        yield cover.update(*batch).added
    yield cover.forbid(cover.cover()[:3000]).added
    yield cover.improve(steps=2).added
    yield np.float64(cover._algorithm.bound._paid)
    cover.verify()


def digest(kind, threads):
    WORKED[:] = 0
    arrays = (of_functions if kind == "functions" else of_solver)(kind, threads)
    result = hashlib.sha256(b"".join(each.tobytes() for each in arrays)).hexdigest()
    workers = max(int(np.count_nonzero(WORKED)), 1)
    return workers if kind in (*PARALLEL, "functions") else threads, result


def main():
    # `count_meeting` goes round the team's limit, and the pool has lines for no more threads.
    assert max(COUNTS) <= MAX_THREADS, f"set NUMBA_NUM_THREADS={max(COUNTS)}"
    pool.link_pool()
    kinds = [*(kind for kind in KINDS if kind != "cover-costs"), "functions"]
    with governor.ungoverned():
        results = {kind: dict(digest(kind, threads) for threads in COUNTS) for kind in kinds}
        met = {threads: count_meeting(threads) for threads in COUNTS}
    print(json.dumps(results | {"met": met}))


if __name__ == "__main__":
    main()
