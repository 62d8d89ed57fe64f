"""`set_cover`, and its result."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchdyn._core import InputError, Seeds, flag, number, team_of
from batchdyn._core.naming import in_no_set
from batchdyn.cover._improving import Improver, read_limits
from batchdyn.cover._partial import PartialSearch
from batchdyn.cover._problem import Problem
from batchdyn.cover._static.given import Given, costs_by_set
from batchdyn.cover._static.reading import Titles, read_instance
from batchdyn_kernels.arrays import Array, Float64Array


@dataclass(frozen=True, slots=True, eq=False)
class SetCover:
    """What `set_cover` has found. Its cost and its bound are integers if all costs are whole."""

    cover: Array
    """The chosen sets, in the order in which they were given."""
    cost: float
    """The sum of their costs, correctly rounded."""
    lower_bound: float
    """No sets cost less that cover what was asked. With a budget: that cover as many as these."""
    uncovered: Array
    """The elements that no chosen set holds, in the order in which they were given."""
    covered: int
    """The number of the other elements."""
    most_covered: int
    """No sets within the budget cover more. Without a budget: the elements that are in any set."""
    interrupted: bool
    """Whether Ctrl-C ended the search before its time."""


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
    most_cost = math.inf if budget is None else _at_most(budget)
    given = read_instance(sets, Titles(set_column, element_column, cost_column), team)
    problem = _coverable(given, costs_by_set(given, costs, team))
    need = problem.num_elements if budget is not None else _need(given, share)

    search: Improver | PartialSearch
    search = whole = Improver(problem, None, None, seed, team.size)
    if need < problem.num_elements or whole.cost > most_cost:
        search = PartialSearch(problem, whole.cover, need, most_cost, seed, team.size)
    interrupted = False
    if limits.seconds or limits.steps:
        try:
            search.run(limits, progress)
        except KeyboardInterrupt:
            interrupted = True
            logging.getLogger("batchdyn").warning("set_cover was interrupted, and returns its best")
    return _result(given, problem, search, interrupted)


def _at_most(budget: Any) -> float:
    """The greatest float that is within it."""
    nearest = number(budget, "budget", 0, math.inf)
    return math.nextafter(nearest, 0) if nearest > budget else nearest


def _coverable(given: Given, costs: Float64Array) -> Problem:
    """Without the elements that are in no set."""
    offsets, sets = given.rows
    return Problem(offsets[np.diff(offsets, prepend=-1) > 0], sets.astype(np.int32), costs)


def _need(given: Given, share: float) -> int:
    """The fewest elements for which `covered / all >= share`: 7 for 0.07 of 100, and not 8."""
    count = len(given.elements)
    need = max(math.floor(share * count) - 1, 0)
    while need < count and need / count < share:
        need += 1
    bare = np.flatnonzero(np.diff(given.rows.offsets) == 0)
    if need > count - len(bare):
        fault = in_no_set(bare, given.elements.shown)
        if share < 1:
            raise InputError(f"share={share} takes {need:,} of {count:,} elements, but {fault}")
        raise InputError(f"{fault}. To cover all others, pass budget=math.inf, or a lower share")
    return need


def _result(
    given: Given, problem: Problem, search: Improver | PartialSearch, interrupted: bool
) -> SetCover:
    chosen, is_chosen = search.cover, np.zeros(problem.num_sets, np.bool_)
    is_chosen[chosen] = True
    is_covered = np.diff(given.rows.offsets) > 0
    is_covered[is_covered] = np.logical_or.reduceat(is_chosen[problem.sets], problem.offsets[:-1])
    cost = math.fsum(problem.costs[chosen].tolist())
    kind = float if (problem.costs % 1).any() else int
    return SetCover(
        given.sets.labelled(chosen),
        kind(cost),
        kind(min(search.bound, cost)),
        given.elements.labelled(np.flatnonzero(~is_covered)),
        int(np.count_nonzero(is_covered)),
        search.most_covered if isinstance(search, PartialSearch) else problem.num_elements,
        interrupted,
    )
