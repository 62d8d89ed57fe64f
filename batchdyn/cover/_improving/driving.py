"""Runs a search's stages within its limits, and shows its progress."""

import sys
from collections.abc import Callable
from contextlib import closing, nullcontext

from tqdm import tqdm

from batchdyn._core.progress import Stopwatch
from batchdyn.cover._improving.limits import Budget, Stage

_BAR = "improving {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def drive(
    stages: Stage[None], budget: Budget, status: Callable[[], str], progress: bool | None
) -> None:
    """Until a limit is reached or they end. By default a bar shows if there is a terminal."""
    stopwatch = Stopwatch()
    is_shown = bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress
    shown = tqdm(total=1.0, leave=False, miniters=0, bar_format=_BAR) if is_shown else nullcontext()
    with shown as bar, closing(stages):
        while budget.used < 1:
            with stopwatch:
                if bar is not None:
                    bar.set_postfix_str(status(), refresh=not bar.postfix)
                    bar.update(budget.used - bar.n)
                work = next(stages, None)
            if work is None:
                break
            budget.seconds, budget.work = budget.seconds + stopwatch.last, budget.work + work
