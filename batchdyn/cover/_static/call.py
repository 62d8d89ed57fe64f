"""`set_cover`: its arguments, and what they mean."""

import math
from typing import Any

from batchdyn._core import InputError, Seeds, flag, number, team_of
from batchdyn.cover._improving import read_limits
from batchdyn.cover._static.given import costs_by_set
from batchdyn.cover._static.reading import Titles, read_instance
from batchdyn.cover._static.solving import Question, SetCover, solve


def set_cover(
    sets: Any,
    costs: Any = None,
    seconds: float = 0,
    share: float = 1.0,
    budget: float | None = None,
    *,
    set_column: Any = None,
    element_column: Any = None,
    cost_column: Any = None,
    steps: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> SetCover:
    """Cheap sets that together hold all elements, a share of them, or the most within a budget.

    >>> tests = {"unit": [1, 2], "db": [3], "full": [1, 2, 3, 4]}
    >>> r = set_cover(tests, {"unit": 1, "db": 2, "full": 9}, share=0.75)
    >>> r.cover.tolist(), r.cost, r.lower_bound, r.uncovered.tolist()
    (['unit', 'db'], 3, 3, [4])

    Args:
        sets: A mapping from each set's name to its elements; a sequence of sets, which count from
            0; a table with a row for each membership; or a dense or sparse matrix with a row for
            each element and a column for each set, in which 0 is no membership.
        costs: By set: a mapping, a pandas Series, or a sequence in the sets' order. `None` makes
            each cost 1.
        seconds: The time to search for better sets and a higher bound. With 0 the result is the
            greedy one. The search ends early at a proven optimum, and on Ctrl-C, which does not
            raise: the result then has the best so far, and says `interrupted`.
        share: Cover at least this part of the elements, from 0 to 1.
        budget: Cover the most elements with sets that cost at most this together.
        set_column: The title of a table's sets.
        element_column: That of its elements, or a list of titles that together make one.
        cost_column: That of its costs. All rows of one set must give the same.
        steps: A length of search that repeats exactly, whatever the machine and the threads.
        seed: Of the search. `None` draws a fresh one.
        threads: The most threads to use. `None` is all cores that the process may use.
        progress: Whether a bar shows the search. By default, if standard error is a terminal.

    Raises:
        InputError: If elements in no set put the share out of reach, or a set has no valid cost.
    """
    team, seed, share = team_of(threads), Seeds(seed).seed, number(share, "share", 0, 1)
    limits = read_limits(0 if seconds is None else seconds, steps)
    if steps is not None and not seconds:
        limits = limits._replace(seconds=None)
    progress = None if progress is None else flag(progress, "progress")
    if budget is not None and share != 1:
        raise InputError("share and budget ask two different questions; pass one of them")
    budget = None if budget is None else _at_most(budget)
    given = read_instance(sets, Titles(set_column, element_column, cost_column), team)
    question = Question(share, budget, limits, seed, team.size, progress)
    return solve(given, costs_by_set(given, costs, team), question)


def _at_most(budget: Any) -> float:
    """The greatest float that is within it."""
    nearest = number(budget, "budget", 0, math.inf)
    return math.nextafter(nearest, 0) if nearest > budget else nearest
