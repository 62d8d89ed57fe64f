"""What more cores would give, from the measured serial share, barriers and balance."""

from collections.abc import Iterator
from functools import partial
from math import log2
from statistics import median
from typing import Any

from benchmarks import plots
from benchmarks.cases import SOLVERS, engine
from benchmarks.loops import Loops, barrier_seconds, watch
from benchmarks.machine import cores
from benchmarks.study import Record, Settings, Study, column, grouped
from benchmarks.tables import table
from benchmarks.timing import Race

_CORES = (1, 2, 4, 8, 16, 32, 64)
_CASES = SOLVERS | {
    f"Engine, {shape}, 8x the batch": partial(engine, shape, batches=4)
    for shape in ("sparse", "skewed")
}


def _projected_speed_up(loops: Loops, count: int, barrier_of_two: float) -> float:
    """A barrier is taken to grow with the logarithm of the cores, as a tree does."""
    barriers = loops.steps * barrier_of_two * log2(count)
    return loops.seconds / (loops.serial_seconds + loops.parallel_seconds(count) + barriers)


def _measure(name: str, settings: Settings) -> Iterator[Record]:
    case, threads = _CASES[name](settings), len(cores())
    case.verify(threads)
    barrier = barrier_seconds(threads) / max(log2(threads), 1)
    runs = [watch(case.prepare(1)) for _ in range(max(settings.rounds // 2, 1))]
    race = Race({count: partial(case.seconds, count) for count in (1, 2)}, settings.rounds // 2)
    for count in _CORES:
        yield {
            "subject": name,
            "cores": count,
            "serial_share": median(run.serial_seconds / run.seconds for run in runs),
            "steps": runs[0].steps,
            "barrier_us": barrier * log2(count) * 1e6,
            "balance": median(
                run.parallel_seconds() / (count * run.parallel_seconds(count)) for run in runs
            ),
            "projected_speed_up": median(_projected_speed_up(run, count, barrier) for run in runs),
            "measured_speed_up": race.ratio(1, 2) if count == 2 <= threads else None,
        }


def _by_case(records: list[Record]) -> Iterator[Record]:
    for runs in grouped(records, "subject").values():
        measured = "".join(f"{each:.2f}x" for each in column(runs, "measured_speed_up"))
        yield runs[0] | {"on": {run["cores"]: run for run in runs}, "measured": measured or "-"}


def _plot(records: list[Record]) -> Any:
    picture, (panel,) = plots.panels(1, "Projected speed-up: a model, not a measurement", 4.6)
    plots.lines(panel, records, "subject", "cores", "projected_speed_up")
    panel.plot(_CORES, _CORES, "k--", linewidth=1, label="ideal")
    plots.doubling(panel, _CORES)
    plots.logarithmic(panel, "y")
    panel.set(xlabel="Cores", ylabel="Projected speed-up over one core")
    panel.legend(frameon=False, fontsize="small")
    return picture


def _barrier(records: list[Record]) -> str:
    return f"{median(column(grouped(records, 'cores')[2], 'barrier_us')):.1f} µs"


_COLUMNS = {
    "": "{subject}",
    "Serial share": "{serial_share:.1%}",
    "Balance on 64": "{on[64][balance]:.2f}",
    "Measured: 2 cores": "{measured}",
    "Projected: 2 cores": "{on[2][projected_speed_up]:.2f}x",
    "8 cores": "{on[8][projected_speed_up]:.1f}x",
    "64 cores": "{on[64][projected_speed_up]:.0f}x",
}
PROJECTION = Study(
    _measure,
    list(_CASES),
    {"projection": table(_COLUMNS, _by_case), "barrier": _barrier},
    _plot,
)
