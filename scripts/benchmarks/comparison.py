"""Many matchings on one stream: the size that each reaches, and in what time."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import geometric_mean
from typing import Any

from batchdyn import maximum_matching
from benchmarks.adapters import Adapter, Ours, Replay
from benchmarks.streams import Workload
from benchmarks.study import Record, column, grouped
from benchmarks.timing import Race

Entrants = Mapping[str, Callable[[int], Adapter]]  # each is told the number of vertices


def ours(algorithm: str, **options: Any) -> dict[str, Callable[[int], Adapter]]:
    title = ", ".join([f"`{algorithm}`", *(f"`{key}={options[key]}`" for key in options)])
    return {title: lambda vertices: Ours(algorithm=algorithm, **options)}


def compete(entrants: Entrants, workload: Workload, rounds: int) -> Iterator[Record]:
    vertices, optimum = workload.vertices, len(maximum_matching(workload.final))
    replays = {name: Replay(workload, partial(make, vertices)) for name, make in entrants.items()}
    race = Race(replays, rounds)
    for name, replay in replays.items():
        yield {
            "algorithm": name,
            "share_of_optimum": replay.size / optimum,
            "ns": race.nanoseconds(name, workload.updates),
        }


def means(records: list[Record]) -> dict[str, Record]:
    """Each algorithm's geometric means over the streams."""
    return {
        name: {
            "algorithm": name,
            "least_share": min(column(runs, "share_of_optimum")),
            **{field: geometric_mean(column(runs, field)) for field in ("share_of_optimum", "ns")},
        }
        for name, runs in grouped(records, "algorithm").items()
    }
