"""The look that all plots share."""

from collections.abc import Iterable
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.study import Record, column, grouped


def plain(label: object) -> str:
    return str(label).replace("`", "")


def panels(count: int, title: str, height: float = 4, **shared: Any) -> tuple[Any, list[Any]]:
    """A figure with a row of them."""
    figure = Figure(figsize=(max(7.5, 4 * count), height), layout="constrained")
    figure.suptitle(title)
    row = list(figure.subplots(1, count, squeeze=False, **shared)[0])
    for panel in row:
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, row


def _short(value: float, _: object = None) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:.3g}"


def logarithmic(panel: Any, side: str, steps: Iterable[float] = (1, 2, 5)) -> None:
    """Make the side "x" or "y" logarithmic, with plain numbers at those steps of each decade."""
    panel.set(**{f"{side}scale": "log"})
    axis = getattr(panel, f"{side}axis")
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=99))
    axis.set_major_formatter(FuncFormatter(_short))
    axis.set_minor_formatter(NullFormatter())


def doubling(panel: Any, ticks: Iterable[int]) -> None:
    """A logarithmic x side, marked at these powers of two."""
    panel.set_xscale("log", base=2)
    marks = sorted(set(ticks))
    labels = [f"$2^{{{mark.bit_length() - 1}}}$" if marks[-1] > 256 else mark for mark in marks]
    panel.set_xticks(marks, labels)


def lines(panel: Any, records: list[Record], by: str, x: str, y: str) -> None:
    """A line for each value of the field `by`."""
    for number, (label, group) in enumerate(grouped(records, by).items()):
        style = "o-" if number < 10 else "s:"  # the colours repeat after ten
        panel.plot(column(group, x), column(group, y), style, markersize=4, label=plain(label))


def from_zero(panel: Any) -> None:
    panel.set_ylim(0, 1.1 * panel.dataLim.ymax)


def legend_below(figure: Any, panel: Any, columns: int) -> None:
    handles = panel.get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=columns, frameon=False)


def beside_published(
    title: str, rows: list[Record], sides: dict[str, tuple[str, str]], labels: tuple[str, str]
) -> Any:
    """A point for each algorithm. `sides` has the fields for x and y, by a panel's title."""
    picture, row = panels(2, title, 5.2, sharex=True, sharey=True)
    for panel, (side, (x, y)) in zip(row, sides.items(), strict=True):
        for number, mean in enumerate(rows):
            if x in mean:
                style = f"C{number % 10}{'os'[number // 10]}"
                panel.plot(mean[x], mean[y], style, label=plain(mean["algorithm"]))
        logarithmic(panel, "x")
        panel.set(title=side, xlabel=labels[0])
    row[0].set(ylabel=labels[1])
    legend_below(picture, row[0], 3)
    return picture
