"""`batchdyn compile`: runs every kernel once, in a process for each core."""

import io
import logging
import multiprocessing
import os
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from functools import partial
from typing import Any

import click
import numpy as np

import batchdyn as bd
from batchdyn import primitives, workloads
from batchdyn._core.names import CACHED_NAMES
from batchdyn._core.store import grown
from batchdyn.cli._commands.algorithms import CATALOGUES
from batchdyn.matching._catalogue import FOR_HYPERGRAPHS
from batchdyn_kernels.runtime.cache import folders

# Enough for the parallel paths, and for a list that is too crowded for one thread.
_SIZE, _CROWD = 1 << 13, 1 << 17
# There are no more tasks than this.
_MOST_WORKERS = 32
_PATH = np.arange(_SIZE)[:, None] + np.arange(2)  # whose order stalls the greedy's bidding
_SKEWED = (500 * np.random.default_rng(0).random((_SIZE, 2)) ** 3).astype(np.int64)  # which settles
_CLASSES: dict[str, Any] = {
    "match": bd.DynamicMatching,
    "cover": bd.DynamicSetCover,
    "color": bd.DynamicColoring,
    "orient": bd.DynamicOrientation,
}


def _dynamic(kind: Any, **arguments: Any) -> None:
    """Large and small batches, with repeats and returns, on small ids and on hashed ones."""
    has_ids = not hasattr(kind, "has_edge")
    for edges in (_SKEWED, _SKEWED << 32):
        solver, names = kind(seed=0, threads=1, **arguments), np.arange(_SIZE) if has_ids else edges
        for gone, new in [
            (slice(0), slice(None)),
            (slice(None, None, 2), slice(None, None, -3)),
            (slice(_SIZE // 16, None), slice(0)),
            (slice(1), slice(1)),
        ]:
            insertions = (names[new], edges[new]) if has_ids else edges[new]
            solver.update(names[gone].repeat(2, axis=0), insertions)
        if not has_ids:
            solver.has_edge(0, 1)
        if hasattr(solver, "delete_vertices"):
            solver.delete_vertices(edges[0])
        if isinstance(solver, bd.DynamicOrientation):
            solver.adjacent([0], [1])
        solver.save(file := io.BytesIO())
        bd.load(file)  # which verifies


def _static() -> None:
    for is_hypergraph in (False, True):
        bd.maximal_matching(_PATH, order=_PATH[:, 0], return_samples=True, hypergraph=is_hypergraph)
    bd.maximum_matching(_SKEWED)


def _sides() -> None:
    matching = bd.DynamicMatching("maximum", bipartite=True)
    matching.insert(_PATH[:1])
    matching.vertex_cover()


def _weighted(algorithm: str) -> None:
    """A large batch, a small one, and new weights and capacities."""
    weights = np.sqrt(_SKEWED + 1).sum(axis=1)
    solver = bd.DynamicWeightedMatching(algorithm, seed=0, threads=1, bipartite=True)
    solver.insert(_SKEWED, weights)
    solver.update(solver.matching()[:40], _SKEWED[:40], -weights[:40])
    for shift in range(30):  # until dead slots and left-behind blocks are squeezed out
        solver.update(solver.edges()[:400], _PATH[:1000] * np.array([1, shift]) % 999)
    solver.set_capacities({0: 2})
    solver.partners(0)
    _ = solver.upper_bound


def _changing_sets() -> None:
    """Sparse elements are covered by votes, and deleting most moves them to a new store."""
    cover, rows = (
        bd.DynamicSetCover(seed=0, threads=1),
        workloads.random_hypergraph(_SIZE, _SIZE, 0),
    )
    cover.insert(np.arange(_SIZE), rows)
    cover.delete(np.arange(_SIZE * 5 // 8))
    cover.add_sets({-1: cover.elements()[:99]})
    cover.forbid(rows[-1])
    cover.uncovered()
    cover.improve(steps=1, progress=False)


def _fixed_covers() -> None:
    """No rule reduces this matrix, so every stage of the search runs."""
    sets = (np.arange(60)[:, None] + np.arange(1, 13) ** 2) % 61 * 2
    matrix = np.zeros((60, 122), np.bool_)
    np.put_along_axis(matrix, sets + np.arange(720).reshape(60, 12) // 7 % 2, True, axis=1)
    bd.set_cover(matrix, 10 + np.arange(122) % 7, steps=12, progress=False)
    bd.set_cover(matrix, share=0.9, steps=1, progress=False)


def _exact() -> None:
    """Such weights make the bidding stall."""
    edges = np.indices((30, 30)).reshape(2, -1).T
    bd.weighted_matching(
        edges, np.sqrt(edges + np.array([1, 2])).sum(axis=1), bipartite=True, epsilon=0
    )


def _large() -> None:
    """Some steps are taken only on a large graph."""
    star = np.arange(_CROWD)[:, None] * np.arange(2)
    for solver in (bd.DynamicMatching(), bd.DynamicMatching("augmenting"), bd.DynamicOrientation()):
        solver.insert(star)
        solver.insert(_PATH[:300])
        solver.delete(star[::2])
    with_ids = bd.DynamicHypergraphMatching()
    with_ids.insert(star[:, 1], star)
    with_ids.delete(star[::2, 1])
    matching = bd.DynamicMatching()
    matching.delete(matching.insert(np.arange(_CROWD)[:, None] + np.arange(2)).added)
    for dtype in (np.int8, np.int32, np.int64):
        grown(np.zeros(_CROWD, dtype), 1 << 20, 1, rest=1)


def _streams() -> None:
    bd.streaming_matching(_SKEWED << 32, early_stop=False, max_passes=20, verify=True)
    with tempfile.TemporaryDirectory() as folder:
        for rows in (_SKEWED << 32, _SKEWED, _SKEWED.reshape(-1, 4)):
            np.save(os.path.join(folder, "edges.npy"), rows)
            bd.sharded_matching(folder, sample_size=16)


def _primitives() -> None:
    keys = primitives.random_permutation(_SIZE)
    for values in (keys, keys / 2):
        primitives.sum_by(keys, primitives.prefix_sum(values))
    primitives.find_next(keys == 0)


def _files_and_workloads() -> None:
    bd.read_edges(io.BytesIO(b"+ 1 2\n- 1 2\n"))
    bd.read_edges(io.BytesIO(b"5 2 0.5\n"), weighted=True)
    workloads.near_regular(10, 3, 10, 0)
    workloads.sliding_window(_SKEWED[:200], 100, 0.5, 0)
    workloads.random_order(_SKEWED[:200], 0.5, 0, hypergraph=True).write(os.devnull)


def _names() -> None:
    """So many go by their bytes."""
    names = np.arange(4 * CACHED_NAMES).astype(str).reshape(-1, 2)
    bd.DynamicMatching(threads=1).insert(names)


def _tasks() -> Iterator[tuple[str, Callable[[], None]]]:
    """The longest come first, and neighbours share few kernels."""
    yield "Graphs", partial(_dynamic, bd.DynamicMatching, heavy_factor=1)
    yield "Streams and shards", _streams
    for name in CATALOGUES["match --weighted"]:
        yield f"match --weighted {name}", partial(_weighted, name)
    yield "Files and workloads", _files_and_workloads
    yield "Hypergraphs", partial(_dynamic, bd.DynamicHypergraphMatching, heavy_factor=1)
    for command, kind in _CLASSES.items():
        for name in CATALOGUES[command]:
            yield f"{command} {name}", partial(_dynamic, kind, algorithm=name)
    for name in FOR_HYPERGRAPHS:
        yield (
            f"match {name}, on hypergraphs",
            partial(_dynamic, bd.DynamicHypergraphMatching, algorithm=name),
        )
    log_levels = {"algorithm": "baswana-gupta-sen", "levels": "log"}
    yield "match baswana-gupta-sen, levels=log", partial(_dynamic, bd.DynamicMatching, **log_levels)
    yield "Changing sets", _changing_sets
    yield "Fixed covers", _fixed_covers
    yield "Static matchings", _static
    yield "Two sides", _sides
    yield "Exact weighted matchings", _exact
    yield "Large graphs", _large
    yield "Names", _names
    yield "Primitives", _primitives


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the command itself speaks of Ctrl-C
    logging.getLogger("batchdyn").disabled = True  # and its notice of compiling is no news


def _run(title: str, task: Callable[[], None]) -> str:
    start = time.perf_counter()
    task()
    return f"{title}: ready after {time.perf_counter() - start:.1f} s"


@click.command("compile")
def compile_kernels() -> None:
    """Fill the compilation cache ahead of time, on all cores. On two it takes some minutes."""
    import joblib  # slow to import

    if folders()[1] is None:
        click.echo("Note: no folder can keep new kernels; set NUMBA_CACHE_DIR to one", err=True)
    # joblib's own workers would start anew, with a warning, whenever compiling has made them grow.
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    with ProcessPoolExecutor(
        min(joblib.cpu_count(), _MOST_WORKERS), context, _start_worker
    ) as pool:
        try:
            for done in as_completed([pool.submit(_run, *each) for each in _tasks()]):
                click.echo(done.result())
        except BrokenExecutor as error:
            raise bd.BatchDynError("a worker was killed, perhaps for want of memory") from error
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
