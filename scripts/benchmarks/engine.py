"""The dynamic matching against C++, by workload and by batch size."""

import importlib.util
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from batchdyn import DynamicMatching
from benchmarks.streams import SHAPES, Stream, count_updates, distinct_edges, sliding
from benchmarks.timing import Contender, Race, Row, Settings, timed


def replay(matching: DynamicMatching, stream: Stream) -> None:
    for deleted, inserted in stream:
        matching.update(deleted, inserted)


class Ours:
    """A contender whose result is verified in the round that does not count."""

    def __init__(self, stream: Stream, setup: Stream | None = None, **options: Any) -> None:
        self._stream, self._setup, self._options = stream, setup or [], options
        self.size: int | None = None

    def __call__(self) -> float:
        matching = DynamicMatching(seed=1, **self._options)
        replay(matching, self._setup)
        seconds = timed(partial(replay, matching, self._stream))()
        if self.size is None:
            matching.verify()
        self.size = matching.size
        return seconds


def _cpp(stream: Stream, compiler: str, folder: str) -> Contender:
    program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.cpp")
    subprocess.run([compiler, "-O3", "-march=native", "-o", program, source], check=True)
    updates = b"".join(
        np.insert(edges, 0, kind, axis=1).astype(np.int32).tobytes()
        for batch in stream
        for kind, edges in enumerate(batch)
    )
    return lambda: float(subprocess.check_output(program, input=updates).split()[0])


class Peer:
    """One of chszlablib's algorithms as a contender. `size` is that of its last matching."""

    def __init__(self, stream: Stream, algorithm: str) -> None:
        self._algorithm, self.size = algorithm, 0
        self._vertices = 1 + max(int(inserted.max(initial=0)) for _, inserted in stream)
        self._batches = [(deleted.tolist(), inserted.tolist()) for deleted, inserted in stream]

    def _replay(self, matching: Any) -> None:
        delete, insert = matching.delete_edge, matching.insert_edge
        for deleted, inserted in self._batches:
            for u, v in deleted:
                delete(u, v)
            for u, v in inserted:
                insert(u, v)

    def __call__(self) -> float:
        from chszlablib import DynMatching

        matching = DynMatching(self._vertices, self._algorithm)
        seconds = timed(partial(self._replay, matching))()
        self.size = matching.get_current_solution().matching_size
        return seconds


def throughput(settings: Settings) -> Iterator[Row]:
    for shape in SHAPES:
        live = settings.edges
        stream = sliding(distinct_edges(shape, live, 2 * live), live, live // 32)
        contenders: dict[str, Contender] = {"one": Ours(stream, threads=1), "all": Ours(stream)}
        with tempfile.TemporaryDirectory() as folder:
            if compiler := shutil.which("c++"):
                contenders["c++"] = _cpp(stream, compiler, folder)
            race, updates = Race(contenders, settings.rounds), count_updates(stream)
        yield {
            "Graph": shape,
            "C++": race.nanoseconds("c++", updates),
            "1 thread": race.nanoseconds("one", updates),
            "All threads": race.nanoseconds("all", updates),
            "Against C++": race.ratio("c++", "all"),
            "Against 1 thread": race.ratio("one", "all"),
        }


def batch_sizes(settings: Settings) -> Iterator[Row]:
    live, sizes = max(settings.edges // 4, 1 << 18), (64, 256, 1024, 16384)
    for shape in SHAPES:
        edges = distinct_edges(shape, live, 2 * live)
        contenders: dict[str, Contender] = {
            str(size): Ours(sliding(edges, live, size)) for size in sizes
        }
        if importlib.util.find_spec("chszlablib"):
            contenders["peer"] = Peer(sliding(edges, live, 1024), "naive")
        race = Race(contenders, max(settings.rounds // 2, 1))
        yield {"Graph": shape, "chszlablib": race.nanoseconds("peer", 3 * live)} | {
            f"Batches of {size:,}": f"{race.nanoseconds(str(size), 3 * live)}"
            f" ({race.ratio('peer', str(size))})"
            for size in sizes
        }


def hubs(settings: Settings) -> Iterator[Row]:
    """Hubs whose neighbours are all matched elsewhere, and whose one free leaf comes and goes."""
    count, nothing = settings.edges // 4096, np.empty((0, 2), np.int64)
    leaves = np.arange(2 * count).reshape(-1, 2)
    churn = [(nothing, leaves), (leaves, nothing)] * 256
    contenders: dict[str, Contender] = {}
    for degree in (64, 4096):
        taken = 2 * count + np.arange(2 * degree).reshape(-1, 2)
        spokes = np.stack(np.meshgrid(leaves[:, 0], taken[:, 0]), axis=-1).reshape(-1, 2)
        contenders[str(degree)] = Ours(churn, [(nothing, taken), (nothing, spokes), *churn])
    race = Race(contenders, settings.rounds)
    yield {
        f"Degree {degree}": race.nanoseconds(degree, count_updates(churn)) for degree in contenders
    } | {"Ratio": race.ratio("4096", "64")}
