"""Speed-up and peak memory by the number of threads."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks import plots
from benchmarks.cases import PRIMITIVES, SOLVERS
from benchmarks.machine import peak_growth, pin, thread_counts
from benchmarks.study import Record, Settings, Study, column, grouped
from benchmarks.tables import figure, grid
from benchmarks.timing import Race

_CASES = PRIMITIVES | SOLVERS
# A run of milliseconds is noisier than one of seconds, and cheap to repeat.
_ROUNDS_OF_A_PRIMITIVE = 3


def _measure(name: str, settings: Settings) -> Iterator[Record]:
    case, counts = _CASES[name](settings), thread_counts()

    def run(threads: int) -> float:
        pin(threads)
        return case.seconds(threads)

    rounds = settings.rounds * (_ROUNDS_OF_A_PRIMITIVE if name in PRIMITIVES else 1)
    race = Race({threads: partial(run, threads) for threads in counts}, rounds)
    for threads in counts:
        pin(threads)
        case.verify(threads)
        peak = peak_growth(case.prepare(threads))
        yield {
            "subject": name,
            "threads": threads,
            "ns": race.nanoseconds(threads, case.items),
            "speed_up": race.ratio(1, threads),
            "peak_mb": None if peak is None else max(peak, 0) / 1e6,
        }


def _table(records: list[Record]) -> str:
    def row(name: str, runs: list[Record]) -> list[str]:
        peaks = ", ".join(f"{peak:,.0f}" for peak in column([runs[0], runs[-1]], "peak_mb"))
        speed_ups = (f"{run['speed_up']:.2f}x" for run in runs[1:])
        return [name, f"{figure(runs[0]['ns'])} ns", *speed_ups, peaks or "-"]

    more = [f"{threads} threads" for threads in grouped(records, "threads")][1:]
    rows = (row(*each) for each in grouped(records, "subject").items())
    return grid(["", "1 thread", *more, "Peak MB: 1 thread, all"], rows)


def _plot(records: list[Record]) -> Any:
    picture, (panel,) = plots.panels(1, "Speed-up over one thread", height=6)
    by_threads = grouped(records, "threads")
    for number, (threads, runs) in reversed(list(enumerate(by_threads.items()))):
        names, colour = [plots.plain(name) for name in column(runs, "subject")], f"C{number - 1}"
        colour = colour if number else "0.8"
        panel.barh(names, column(runs, "speed_up"), 0.7, color=colour, label=str(threads))
        if number:
            panel.axvline(threads, color=colour, linestyle="--", linewidth=1)
    panel.invert_yaxis()
    panel.grid(False, axis="y")
    panel.set(xlabel="Speed-up (dashed: ideal)")
    picture.legend(title="Threads", loc="outside right upper", reverse=True, frameon=False)
    return picture


THREADS = Study(_measure, list(_CASES), {"threads": _table}, _plot)
