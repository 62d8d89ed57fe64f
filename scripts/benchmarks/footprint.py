"""Memory and start-up time, each in a fresh process."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import psutil

from batchdyn import DynamicMatching
from batchdyn.workloads._churn import random_churn
from benchmarks.timing import Row, Settings, timed

_STATUS = Path("/proc/self/status")


def _peak_growth(live: int, updates: int) -> int:
    """In bytes, over what the process holds once its kernels are loaded."""

    def replay(live: int, updates: int) -> None:
        matching = DynamicMatching(seed=1)
        for batch in random_churn(live // 4, live, updates, live // 32, seed=1):
            matching.update(*batch)

    replay(1 << 17, 1 << 19)
    before = psutil.Process().memory_info().rss
    _STATUS.with_name("clear_refs").write_text("5")  # resets the peak
    replay(live, updates)
    return int(re.findall(r"VmHWM:\s*(\d+)", _STATUS.read_text())[0]) * 1024 - before


def memory(settings: Settings) -> Iterator[Row]:
    if not _STATUS.exists():
        yield {"Skipped": "the peak is read from Linux's /proc"}
        return
    live = settings.edges
    for updates in (3 * live, 30 * live):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            peak = process.submit(_peak_growth, live, updates).result()
        yield {"Updates": f"{updates:,}", "Peak per live edge": f"{peak / live:.0f} bytes"}


def startup(settings: Settings) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:

        def seconds(*arguments: str) -> float:
            run = partial(
                subprocess.run,
                [sys.executable, "-m", "batchdyn", *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            return timed(run)()

        demo = ("demo", "--updates", "100000")
        yield {
            "`--help`": f"{seconds('--help'):.1f} s",
            "First run": f"{seconds(*demo):.0f} s",
            "Later runs": f"{median(seconds(*demo) for _ in range(settings.rounds)):.1f} s",
        }
