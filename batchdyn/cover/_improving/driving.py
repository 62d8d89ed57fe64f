"""Runs a search's stages within its limits, and shows its progress."""

from collections.abc import Callable
from contextlib import nullcontext

from batchdyn._core.progress import Stopwatch, progress_bar
from batchdyn.cover._improving.limits import Budget, Stage


def drive(
    stages: Stage[None], budget: Budget, status: Callable[[], str], progress: bool | None
) -> None:
    """Until a limit is reached or they end. By default a bar shows if there is a terminal."""
    stopwatch = Stopwatch()
    with nullcontext() if progress is False else progress_bar(100, "%") as bar:
        while budget.used < 1:
            with stopwatch:
                work = next(stages, None)
            if work is None:
                break
            budget.seconds, budget.work = budget.seconds + stopwatch.last, budget.work + work
            if bar is not None:
                bar.set_postfix_str(status(), refresh=False)
                bar.update(min(int(100 * budget.used), 100) - bar.n)
