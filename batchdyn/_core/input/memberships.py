"""From a table with a row for each membership of an element in a set, to each element's sets."""

from typing import NamedTuple

import numpy as np

from batchdyn._core.store import KeyTable
from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.graph.grouping import rows_of_pairs
from batchdyn_kernels.graph.rows import Rows, as_sets
from batchdyn_kernels.runtime.threads import Team


class Numbered(NamedTuple):
    """A column whose distinct values count from 0, in the order in which they first appear."""

    numbers: Int64Array  # by row
    firsts: Int64Array  # by number: its first row


def numbered(columns: list[Int64Array], team: Team) -> Numbered:
    """Several columns make one value together, as a file and a line do."""
    numbers = KeyTable(team).intern(columns[0])
    for codes in columns[1:]:
        numbers = KeyTable(team).intern(numbers << 32 | KeyTable(team).intern(codes))
    firsts = np.full(numbers.max(initial=-1) + 1, len(numbers))
    np.minimum.at(firsts, numbers, np.arange(len(numbers)))
    return Numbered(numbers, firsts)


def sets_by_element(elements: Int64Array, sets: Int64Array, count: int, team: Team) -> Rows:
    """From their numbers, by row. A membership that is repeated counts once."""
    return as_sets(*rows_of_pairs(elements, sets, count), team.size)


def first_conflict(sets: Numbered, costs: Float64Array) -> tuple[int, int] | None:
    """The first row that gives its set another cost than before, and that set's first row."""
    differs = costs[sets.firsts][sets.numbers] != costs
    if not differs.any():
        return None
    row = int(differs.argmax())
    return row, int(sets.firsts[sets.numbers[row]])
