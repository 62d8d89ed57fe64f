"""All matching algorithms, and the peers that pip installs, on the same streams."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps

from batchdyn import workloads
from batchdyn.matching._catalogue import FOR_GRAPHS
from benchmarks import plots
from benchmarks.adapters import Chszlablib, NetworKit, NetworkX, Rustworkx, is_installed
from benchmarks.comparison import Entrants, compete, means, ours
from benchmarks.streams import GRAPHS, batched, distinct_edges, sliding
from benchmarks.study import Record, Settings, Study, column, grouped
from benchmarks.tables import table

_WINDOW, _RANDOM = "window", "random order"


def _peers(module: str, adapters: Entrants) -> Entrants:
    return adapters if is_installed(module) else {}


def _chszlablib(*algorithms: str) -> Entrants:
    adapters = {f"chszlablib `{each}`": partial(Chszlablib, algorithm=each) for each in algorithms}
    return _peers("chszlablib", adapters)


def _quick() -> Entrants:
    return {
        **{k: v for name in FOR_GRAPHS if name != "blossom" for k, v in ours(name).items()},
        **ours("random-walk", delta_settling=False),
        **ours("baswana-gupta-sen", levels="log"),
        **ours("blossom", epsilon=0.5),
        **_chszlablib("naive", "baswana_gupta_sen", "neiman_solomon", "random_walk"),
        **_peers("networkit", {"NetworKit b-Suitor": NetworKit}),
    }


def _slow() -> Entrants:
    """These may read the whole graph at each update, or in Python at each batch."""
    return {
        **ours("blossom"),
        **ours("blossom", lazy=True),
        **ours("blossom", safe=True),
        **_chszlablib("blossom"),
        **_peers("networkx", {"NetworkX `maximal_matching`": NetworkX}),
        **_peers("rustworkx", {"rustworkx `max_weight_matching`": Rustworkx}),
    }


def _measure(
    entrants: Entrants, stream: tuple[str, str], live: int, size: int, rounds: int
) -> Iterator[Record]:
    graph, order = stream
    if order == _WINDOW:
        workload = sliding(graph, live, size)
    else:
        edges = distinct_edges(graph, live, live * 4 // 3)
        workload = batched(workloads.random_order(edges, rho=0.25, seed=0), size)
    for record in compete(entrants, workload, rounds // 3):
        yield {"stream": f"{graph}, {order}"} | record


def _large(stream: tuple[str, str], settings: Settings) -> Iterator[Record]:
    return _measure(_quick(), stream, settings.edges // 32, 1024, settings.rounds)


def _small(stream: tuple[str, str], settings: Settings) -> Iterator[Record]:
    live = max(settings.edges // 1024, 1024)
    return _measure({**_quick(), **_slow()}, stream, live, 512, settings.rounds)


def against_best(records: list[Record], field: str, best: Any) -> dict[str, list[float]]:
    """For each algorithm, its figure on each stream over the best one there."""
    bests = {name: best(column(runs, field)) for name, runs in grouped(records, "stream").items()}
    return {
        name: [run[field] / bests[run["stream"]] for run in runs]
        for name, runs in grouped(records, "algorithm").items()
    }


def _styles(names: list[str]) -> dict[str, dict[str, Any]]:
    """Ours are solid and round, their variants dotted and square, peers dashed and pointed."""
    styles: dict[str, dict[str, Any]] = {}
    for name in names:
        line, marker = ("--", "^") if name[0] != "`" else (":", "s") if "=" in name else ("-", "o")
        number = sum(style["marker"] == marker for style in styles.values())
        colour = colormaps["tab20"](2 * number % 20 + number // 10 % 2)
        styles[name] = {"color": colour, "linestyle": line, "marker": marker}
    return styles


def _plot(records: list[Record]) -> Any:
    title = "Size against time, and the performance profiles of both"
    picture, (scatter, by_time, by_size) = plots.panels(3, title, 6.2)
    averages = means(records)
    times, sizes = against_best(records, "ns", min), against_best(records, "share_of_optimum", max)
    for name, style in _styles(list(averages)).items():
        point = averages[name]["ns"], averages[name]["share_of_optimum"]
        scatter.plot(*point, markersize=8, label=plots.plain(name), **style)
        for panel, ratios in ((by_time, sorted(times[name])), (by_size, sorted(sizes[name])[::-1])):
            shares = np.linspace(0, 1, len(ratios) + 1)
            panel.step([ratios[0], *ratios], shares, where="post", **style | {"marker": ""})
    for panel in (scatter, by_time):
        plots.logarithmic(panel, "x", (1, 3))
    by_size.invert_xaxis()
    scatter.set(xlabel="Nanoseconds per update", ylabel="Share of the optimum")
    by_time.set(xlabel="Within this factor of the fastest", ylabel="Share of the streams")
    by_size.set(xlabel="At least this share of the largest", ylabel="Share of the streams")
    plots.legend_below(picture, scatter, 4)
    return picture


def _beside_the_quick(records: list[Record]) -> list[Record]:
    left_out = _quick().keys() - {"`leveled`", "`maximum`"}
    return [mean for name, mean in means(records).items() if name not in left_out]


_COLUMNS = {
    "Algorithm": "{algorithm}",
    "Size": "{share_of_optimum:.3f}",
    "Least size": "{least_share:.3f}",
    "Time": "{ns:~} ns",
}
LARGE = Study(
    _large,
    list(product(GRAPHS, (_WINDOW, _RANDOM))),
    {"algorithms": table(_COLUMNS, lambda records: means(records).values())},
    _plot,
)
SMALL = Study(
    _small,
    list(product(GRAPHS, [_WINDOW])),
    {"blossom": table(_COLUMNS, _beside_the_quick)},
    _plot,
)
