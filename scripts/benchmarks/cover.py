"""The maintained set cover against the static greedy, on random streams and on public files."""

import csv
import json
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
from click.testing import CliRunner

from batchdyn import DynamicSetCover
from batchdyn.cli import main
from batchdyn_kernels.arrays import Int64Array
from benchmarks.timing import Row, Settings, timed

_FREQUENCY = 8
# Enough to replace all elements twice, so that the rare, slow batches have their share.
_BATCHES = 400
_BATCHES_PER_SAMPLE = 19


def _slide(cover: DynamicSetCover, rows: Int64Array, live: int, start: int, stop: int) -> float:
    """Replace the elements from `start` to `stop`, and return the seconds."""
    gone = np.arange(start, stop)
    return timed(partial(cover.update, gone, (gone + live, rows[gone + live])))()


def _race(live: int, sets: int, has_costs: bool) -> Row:
    """`recompute` is timed on a sample of the batches, and catches up in between."""
    rng, half = np.random.default_rng(0), live // 200
    rows = rng.integers(0, sets, (live + _BATCHES * half, _FREQUENCY))
    costs = rng.integers(1, 101, sets) if has_costs else None
    ours, greedy = (
        DynamicSetCover(costs, 1, algorithm=each) for each in ("maintained", "recompute")
    )
    for cover in (ours, greedy):
        cover.insert(np.arange(live), rows[:live])
    our_times, greedy_times, excesses, done, work = [], [], [], 0, ours.stats["work"]
    for start in range(0, _BATCHES * half, half):
        our_times.append(_slide(ours, rows, live, start, start + half))
        if len(our_times) % _BATCHES_PER_SAMPLE == 0:
            _slide(greedy, rows, live, done, start)
            greedy_times.append(_slide(greedy, rows, live, start, done := start + half))
            excesses.append(ours.cost / greedy.cost - 1)
    ours.verify()
    return {
        "Elements": f"{live:,}",
        "Sets": f"{sets:,}",
        "Costs": "1 to 100" if has_costs else "1",
        "`maintained`": f"{fmean(our_times) * 1e3:.1f} ms",
        "`recompute`": f"{median(greedy_times) * 1e3:.0f} ms",
        "Speed": f"{median(greedy_times) / fmean(our_times):.0f}x",
        "Cost above it: mean, most": f"{fmean(excesses):.1%}, {max(excesses):.1%}",
        "Work per update": f"{(ours.stats['work'] - work) / (2 * half * _BATCHES):.0f}",
    }


def random_streams(settings: Settings) -> Iterator[Row]:
    live = 10**6 * settings.edges >> 22
    _race(20_000, 20_000, False)  # loads the kernels
    yield _race(live // 10, live // 100, False)
    for sets, has_costs in [(live // 10, False), (live, False), (live // 10, True)]:
        yield _race(live, sets, has_costs)


def _run_cover(*arguments: object) -> dict[str, Any]:
    command = ["cover", *map(str, arguments), "--json", "--verify"]
    return json.loads(CliRunner().invoke(main, command, catch_exceptions=False).stdout)


def public_streams(settings: Settings) -> Iterator[Row]:
    folder = os.environ.get("BATCHDYN_DATA")
    if not folder:
        yield {"Skipped": "BATCHDYN_DATA names no folder with `dynamic_setcover/*.hgr`"}
        return
    for file in sorted(Path(folder, "dynamic_setcover").glob("*.hgr")):
        with tempfile.TemporaryDirectory() as scratch:
            trace = Path(scratch, "trace.csv")
            run = partial(_run_cover, file, "--batch-size", 256, "--trace", trace)
            reports = [run() for _ in range(3 * settings.rounds)]
            batches = list(csv.DictReader(trace.read_text().splitlines()))
        updates = reports[0]["updates"]
        recourse = sum(int(row["added"]) + int(row["removed"]) for row in batches) / updates
        yield {
            "File": file.stem,
            "Mean size": f"{fmean(int(row['size']) for row in batches):.1f}",
            "Recourse": f"{recourse:.2f}",
            "Per update": f"{median(each['seconds'] for each in reports) / updates * 1e6:.1f} µs",
        }
