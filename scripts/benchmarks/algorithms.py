"""All matching algorithms on the same streams: the sizes that they reach, and in what time."""

import importlib.util
from collections.abc import Iterator
from functools import partial
from statistics import fmean, median
from typing import Any

from batchdyn import DynamicMatching, maximum_matching
from batchdyn.matching._catalogue import FOR_GRAPHS
from benchmarks.engine import Ours, Peer
from benchmarks.streams import count_updates, distinct_edges, sliding
from benchmarks.timing import Contender, Race, Row, Settings, timed

_SHAPES = ("sparse", "skewed")
Variant = tuple[str, dict[str, Any]]

_QUICK: list[Variant] = [
    *((name, {}) for name in FOR_GRAPHS if name != "blossom"),
    ("random-walk", {"delta_settling": False}),
    ("baswana-gupta-sen", {"levels": "log"}),
    ("blossom", {"epsilon": 0.5}),
]
# Failed searches take these through the whole graph, again and again.
_SLOW: list[Variant] = [("blossom", {}), ("blossom", {"lazy": True}), ("blossom", {"safe": True})]
_PEERS = {
    "trivial": "naive",
    "baswana-gupta-sen": "baswana_gupta_sen",
    "neiman-solomon": "neiman_solomon",
    "random-walk": "random_walk",
    "blossom": "blossom",
}


def _side_by_side(variants: list[Variant], live: int, rounds: int) -> Iterator[Row]:
    rows: dict[str, Row] = {}
    for shape in _SHAPES:
        edges = distinct_edges(shape, live, 2 * live)
        stream, optimum = sliding(edges, live, 1024), len(maximum_matching(edges[live:]))
        contenders: dict[str, Any] = {}
        for name, options in variants:
            title = ", ".join([f"`{name}`", *(f"`{key}={options[key]}`" for key in options)])
            contenders[title] = Ours(stream, algorithm=name, **options)
            if not options and name in _PEERS and importlib.util.find_spec("chszlablib"):
                contenders[f"chszlablib's `{_PEERS[name]}`"] = Peer(stream, _PEERS[name])
        race = Race(contenders, max(rounds // 2, 1))
        for title, contender in contenders.items():
            row = rows.setdefault(title, {"Algorithm": title})
            row[f"{shape}: size"] = f"{contender.size / optimum:.3f}"
            row[f"{shape}: time"] = race.nanoseconds(title, count_updates(stream))
    yield from rows.values()


def side_by_side(settings: Settings) -> Iterator[Row]:
    return _side_by_side(_QUICK, settings.edges // 32, settings.rounds)


def blossoms(settings: Settings) -> Iterator[Row]:
    return _side_by_side(
        [("maximum", {}), *_SLOW], max(settings.edges // 512, 1024), settings.rounds
    )


def augmenting_at_scale(settings: Settings) -> Iterator[Row]:
    live = settings.edges
    for shape in _SHAPES:
        edges = distinct_edges(shape, live, 2 * live)
        stream, optimum = sliding(edges, live, live // 32), len(maximum_matching(edges[live:]))
        ours = {name: Ours(stream, algorithm=name) for name in ("leveled", "augmenting")}
        contenders: dict[str, Contender] = dict(ours)
        race = Race(contenders, settings.rounds)
        yield (
            {"Graph": shape}
            | {
                f"`{name}`": f"{(each.size or 0) / optimum:.3f} in"
                f" {race.nanoseconds(name, count_updates(stream))}"
                for name, each in ours.items()
            }
            | {"Time ratio": race.ratio("augmenting", "leveled")}
        )


def repair_against_scratch(settings: Settings) -> Iterator[Row]:
    """A batch replaces 0.1% of the edges. Every tenth is also solved from scratch."""
    live = 10**6 * settings.edges >> 22
    step = live // 1000
    for shape in _SHAPES:
        edges, matching = distinct_edges(shape, live, live + 100 * step), DynamicMatching("maximum")
        matching.insert(edges[:live])
        repairs, solves = [], []
        for stop in range(step, 101 * step, step):
            batch = edges[stop - step : stop], edges[live + stop - step : live + stop]
            repairs.append(timed(partial(matching.update, *batch))())
            if len(repairs) % 10 == 0:
                solves.append(timed(partial(maximum_matching, edges[stop : live + stop]))())
        matching.verify()
        yield {
            "Graph": shape,
            "`maximum`, mean": f"{fmean(repairs) * 1e3:.1f} ms",
            "`maximum_matching`": f"{median(solves) * 1e3:.0f} ms",
            "Ratio": f"{median(solves) / fmean(repairs):.1f}x",
        }
