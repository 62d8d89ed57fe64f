"""Runs a search's stages within its limits, and shows its progress."""

import sys
import time
from collections.abc import Callable
from contextlib import closing, nullcontext

from tqdm import tqdm

from batchdyn.cover._improving.limits import Budget, Stage
from batchdyn_kernels.runtime.numba_internals import event

_BAR = "improving {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def drive(
    stages: Stage[None], budget: Budget, status: Callable[[], str], progress: bool | None
) -> None:
    """Until a limit is reached or they end. Loading kernels does not count.

    By default a bar shows if standard error is a terminal.
    """
    is_shown = bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress
    shown = tqdm(total=1.0, leave=False, miniters=0, bar_format=_BAR) if is_shown else nullcontext()
    # A `Stopwatch` around each stage would miss the time between them, which adds up to percents.
    compiling, began = event.TimingListener(), time.perf_counter() - budget.seconds
    with event.install_listener("numba:compiler_lock", compiling), shown as bar, closing(stages):
        while budget.used < 1:
            if bar is not None:
                bar.set_postfix_str(status(), refresh=not bar.postfix)
                bar.update(budget.used - bar.n)
            if (work := next(stages, None)) is None:
                break
            budget.work += work
            budget.seconds = time.perf_counter() - began - (compiling.done and compiling.duration)
