"""`--plot`: a run's course, by batches or by passes."""

import importlib.util
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import click
import numpy as np

from batchdyn._core.saving import replacing

_FORMATS = ("png", "svg", "pdf")
# With fewer batches than this, each gets a mark.
_MARKED_BATCHES = 64


def _format_of(path: str) -> str:
    return PurePath(path).suffix.lower().lstrip(".")


def check_plot(context: Any, parameter: Any, path: str | None) -> str | None:
    """Before the run, so that none is wasted."""
    if path is not None and _format_of(path) not in _FORMATS:
        raise click.BadParameter("its name must end in .png, .svg or .pdf.")
    if path is not None and not importlib.util.find_spec("matplotlib"):
        raise click.UsageError("--plot needs Matplotlib: pip install matplotlib")
    return path


class Course:
    """After each batch: the updates so far, the solution's size, the live edges, its seconds."""

    def __init__(self) -> None:
        self.values = array("d")

    def add(self, updates: int, size: float, live: int, seconds: float) -> None:
        self.values.extend((updates, size, live, seconds))

    def figure(self, title: str, size_label: str, live_label: str) -> Any:
        from matplotlib.figure import Figure
        from matplotlib.ticker import EngFormatter, MaxNLocator

        updates, size, live, seconds = np.array(self.values).reshape(-1, 4).T
        figure = Figure(figsize=(8, 7), layout="constrained")
        figure.suptitle(title.replace("$", r"\$"), wrap=True)
        panels = figure.subplots(3, sharex=True)
        marker = "." if len(updates) < _MARKED_BATCHES else ""
        for panel, values, label in zip(
            panels, (size, live, seconds), (size_label, live_label, "Time per batch"), strict=True
        ):
            if values is seconds:
                panel.plot(updates, values, "C1", marker=marker, linewidth=0.8)
                panel.yaxis.set_major_formatter(EngFormatter("s"))
            else:
                panel.plot(np.append(0, updates), np.append(0, values), marker=marker)
                panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
                panel.yaxis.set_major_formatter("{x:,.10g}")
            panel.set(ylabel=label, ylim=(0, 1.08 * values.max(initial=0) or 1))
            panel.grid(alpha=0.3)
        panels[-1].set(xlabel="Updates", xlim=(0, 1.02 * updates.max(initial=1)))
        panels[-1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panels[-1].xaxis.set_major_formatter("{x:,.0f}")
        figure.align_ylabels()
        return figure


def size_by_passes(title: str, passes: list[int], lines: dict[str, list[int]]) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    figure.suptitle(title.replace("$", r"\$"), wrap=True)
    panel = figure.subplots()
    for (label, sizes), style in zip(lines.items(), ("o-", ".--"), strict=False):
        panel.plot(passes, sizes, style, markersize=4, label=label)
    panel.set(xlabel="Passes", ylabel="Edges", xlim=(0, 1.03 * passes[-1] + 0.2))
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_major_formatter("{x:,.0f}")
    panel.grid(alpha=0.3)
    panel.legend(frameon=False)
    return figure


@contextmanager
def plotting(path: str | None) -> Iterator[Callable[[Any], None] | None]:
    """Open the file, if one is named, and give a function that saves a figure in it."""
    if path is None:
        yield None
        return
    with replacing(path) as file:
        yield lambda figure: figure.savefig(file, format=_format_of(path), dpi=120)
