"""Which columns of a table hold an edge's ends, its operation, its time and its weight."""

import re
from collections.abc import Iterable
from statistics import multimode
from typing import Any, NamedTuple

from batchdyn._core import DELETE, INSERT, InputError
from batchdyn.formats._input_file import NO_COLUMN, Column, Hints
from batchdyn.formats._text import WEIGHT_ADVICE, Row, marks_that_fit, mostly_numeric

_NOUN = r"(node|vertex|id|name|user|person)"
_END_TITLES = [
    re.compile(rf"({words})({_NOUN})*|({_NOUN})+({suffixes})")
    for words, suffixes in [("source|src|from|start|u", "1|a"), ("target|dst|dest|to|end|v", "2|b")]
]
SET_TITLE = re.compile(r"((sub)?set|test(case|suite)?|suite|context)s?(id|name|no)?")
ELEMENT_TITLE = re.compile(
    r"(covered)?(elem(ent)?|item|member|line|branch|statement|requirement|mutant)s?"
    r"(id|name|no|number)?"
)
_OPERATION_TITLE = re.compile(r"op|operation|action|change|event|update")
TIME_TITLE = re.compile(r"t|ts|(unix)?(date|time|stamp|epoch)+|created(at)?")
_SIGN_TITLE = re.compile(r"sign|weight|rating|polarity")
INDEX_TITLE = re.compile(r"|Unnamed: \d+|__index_level_\d+__")  # as pandas writes them
# The first that fits just one column decides.
_WEIGHT_TITLES = [
    re.compile(r"(edge)?weights?"),
    re.compile(r"w|(rating|score|value|count)s?|similarity|affinity|strength"),
]
# The seconds since 1970 from 1973 to 2033, perhaps in thousandths, millionths or billionths.
UNIX_TIME = re.compile(r"([1-9]\d{8}|1\d{9})(\d{3}){0,3}")

# Those that show a column to be one of operations, and all that it may then hold.
_TELLING = {
    **dict.fromkeys(
        ["+", "'+", "insert", "inserted", "ins", "add", "added", "create", "created"], INSERT
    ),
    **dict.fromkeys(["-", "'-", "\N{MINUS SIGN}", "delete", "deleted", "del"], DELETE),
    **dict.fromkeys(["remove", "removed", "drop", "dropped"], DELETE),
}
OPERATIONS = {
    **_TELLING,
    **dict.fromkeys(["1", "i", "a", "true"], INSERT),
    **dict.fromkeys(["0", "-1", "d", "r", "false"], DELETE),
}
NO_OPERATION = "is no operation, such as + or -, insert or delete, 1 or 0"


class Columns(NamedTuple):
    ends: tuple[int, int]
    operation: int | None = None
    time: int | None = None
    weight: int | None = None

    @property
    def width(self) -> int:
        """That a row must have. Only an insertion needs a weight."""
        return 1 + max(*self.ends, self.operation or 0, self.time or 0)


def titled(titles: list[Any], pattern: re.Pattern[str]) -> int | None:
    plain = (re.sub(r"[\W_]", "", str(title).lower()) for title in titles)
    found = [column for column, title in enumerate(plain) if pattern.fullmatch(title)]
    return found[0] if len(found) == 1 else None


def titled_ends(titles: list[Any]) -> tuple[int, int] | None:
    """The columns whose titles are the usual words for an edge's ends."""
    first, second = (titled(titles, end) for end in _END_TITLES)
    return None if first is None or second is None else (first, second)


def titled_members(titles: list[Any]) -> tuple[int, int] | None:
    """The columns whose titles are the usual words for a set and for its element."""
    first, second = titled(titles, SET_TITLE), titled(titles, ELEMENT_TITLE)
    return None if first is None or second is None else (first, second)


def cells_in(rows: list[Row], column: int) -> list[str]:
    return [str(row[column]).lower() for row in rows if len(row) > column]


def operation_column_in(rows: list[Row]) -> int | None:
    """One in which most rows have a sign or a word such as `insert`. The others are damaged."""
    wide = [row for row in rows if len(row) > 2]
    for column in range(max(map(len, wide), default=0)):
        if 2 * sum(cell in _TELLING for cell in cells_in(wide, column)) > len(rows):
            return column
    return None


def looks_like_header(rows: list[Row]) -> bool:
    first = rows[0]
    rest = [row for row in rows[1:] if row != first]  # files that were joined repeat it
    if any(title in row[:2] for title in first[:2] for row in rest if isinstance(title, str)):
        return False
    if titled_ends(first) or titled_members(first):
        return True
    if not rest or len(first) < 2:
        return False
    if first[0] == "":  # above the index that pandas writes, unless it is a row with a gap
        return isinstance(first[1], str) or first[1:] == list(range(len(first) - 1))
    if not all(isinstance(title, str) for title in first):
        return False
    if (column := operation_column_in(rest)) is not None and column < len(first):
        return str(first[column]).lower() not in OPERATIONS
    return any(mostly_numeric(rest, (column,)) for column in range(len(first)))


def _is_number(column: Column) -> bool:
    return isinstance(column, int) or (column.isascii() and column.isdigit() and len(column) < 10)


def named_titles(hints: Hints) -> set[str]:
    """The columns that the user has chosen by their titles."""
    chosen = *(hints.columns or ()), hints.operation_column, hints.time_column, hints.weight_column
    chosen += hints.members.elements if hints.members else ()
    return {str(each).lower() for each in chosen if each and not _is_number(each)} - {NO_COLUMN}


def find_column(column: Column, titles: list[Any], option: str) -> int:
    if _is_number(column):
        if int(column) < 1:
            raise InputError(f"{option} counts columns from 1")
        return int(column) - 1
    for spelled in (str, str.lower):
        found = [i for i, title in enumerate(titles) if spelled(str(title)) == spelled(str(column))]
        if len(found) == 1:
            return found[0]
    known = ", ".join(map(str, titles[:20])) or "none"
    raise InputError(f"{option}: no one column is titled {column!r}; the titles are {known}")


def _deletes_an_earlier_row(rows: list[Row], column: int) -> bool:
    seen = set()
    for row in rows:
        ends = frozenset([cell for place, cell in enumerate(row) if place != column][:2])
        if ends in seen and OPERATIONS.get("".join(cells_in([row], column))) == DELETE:
            return True
        seen.add(ends)
    return False


def _operation_column(titles: list[Any], rows: list[Row], hints: Hints) -> int | None:
    if hints.operation_column is not None:
        is_none = str(hints.operation_column).lower() == NO_COLUMN
        return (
            None if is_none else find_column(hints.operation_column, titles, "--operation-column")
        )
    column, by_title = operation_column_in(rows), titled(titles, _OPERATION_TITLE)
    if column is None and by_title is not None and len(titles) > 2:
        cells = set(cells_in(rows, by_title))
        are_known = cells <= OPERATIONS.keys()
        if not are_known and DELETE not in map(_TELLING.get, cells):
            return None
        column, is_clear = by_title, are_known and cells.isdisjoint({"0", "true", "false"})
    elif column is None or column == titled(titles, _SIGN_TITLE):
        return None
    else:  # a signed network has + and - after its edges too
        are_signs = {"-"} <= set(cells_in(rows, column)) <= {"+", "-"}
        is_clear = not are_signs or column in (0, by_title) or _deletes_an_earlier_row(rows, column)
    if not is_clear and not hints.is_format_given:
        raise InputError(
            f"column {column + 1} may hold operations, or something else. Pass --operation-column"
            f" {column + 1} if + and 1 insert and the rest delete, or --operation-column none"
        )
    return column if is_clear else None


def time_column(titles: list[Any], width: int, taken: Iterable[int | None], hints: Hints) -> int:
    """Without titles it is the last, as in the data sets of SNAP and KONECT."""
    if hints.time_column is not None:
        return find_column(hints.time_column, titles, "--time-column")
    others = sorted(set(range(width)).difference(taken))
    if (by_title := titled(titles, TIME_TITLE)) in others:
        return by_title
    if not others or (titles and len(others) > 1):
        raise InputError("no column is known to hold times; name one with --time-column")
    return others[-1]


def weight_column_given(titles: list[Any], hints: Hints) -> int | None:
    column = hints.weight_column
    return None if column is None else find_column(column, titles, hints.weight_option)


def titled_weights(titles: list[Any]) -> int | None:
    """The column whose title is a usual word for weights."""
    found = (titled(titles, pattern) for pattern in _WEIGHT_TITLES if len(titles) > 2)
    return next((column for column in found if column is not None), None)


def _may_be_weights(cells: list[str]) -> bool:
    numbers = sum(cell == "nan" or bool(marks_that_fit(cell)) for cell in cells)
    return 2 * numbers >= len(cells) and not (cells and all(map(UNIX_TIME.fullmatch, cells)))


def _weights_by_content(titles: list[Any], rows: list[Row], others: Columns) -> int:
    """The one column of numbers that is left."""
    widths = [len(row) for row in rows] or [3]  # a file with no row has any column
    width = len(titles) or max(multimode(widths) if others.operation is None else widths)
    taken = {*others.ends, others.operation, others.time, titled(titles, TIME_TITLE)}
    taken.update(x for x, title in enumerate(titles) if INDEX_TITLE.fullmatch(str(title)))
    left = [column for column in range(width) if column not in taken]
    fitting = [column for column in left if _may_be_weights(cells_in(rows, column))]
    if len(fitting) == 1:
        return fitting[0]
    shown = " or ".join(repr(titles[x]) if titles else str(x + 1) for x in (fitting or left)[:8])
    if fitting:
        raise InputError(f"the weights may be in column {shown}; choose one with --weight-column")
    reason = f"column {shown} seems to hold text or times" if left else "no column is left for them"
    raise InputError(f"has no weights, since {reason}; {WEIGHT_ADVICE}")


def weights_note(titles: list[Any], columns: Columns, hints: Hints) -> list[str]:
    """If the weights were taken from under a title that may mean something else."""
    column = columns.weight
    if column is None or hints.weight_column is not None or not titles:
        return []
    note = f"the weights are in {titles[column]!r}; choose another column with --weight-column"
    return [] if column == titled_weights(titles) else [note]


def choose_columns(titles: list[Any], rows: list[Row], hints: Hints) -> Columns:
    """`rows` are the first below the titles, of which there may be none."""
    operation, width = _operation_column(titles, rows, hints), len(titles or [*rows, []][0])
    weight = weight_column_given(titles, hints) if hints.wants_weights else None
    if hints.wants_weights and weight is None:
        weight = titled_weights(titles)
    if hints.columns:
        one, other = map(find_column, hints.columns, (titles, titles), hints.end_options)
    elif ends := titled_ends(titles):
        one, other = ends
    else:
        taken = {operation, weight, 0 if titles[:1] == [""] else None}
        if hints.time_column is not None or width > 2 + (operation is not None):
            is_given = hints.time_column is not None
            taken.add(time_column(titles, 0, (), hints) if is_given else titled(titles, TIME_TITLE))
        one, other = [column for column in range(6) if column not in taken][:2]
    if hints.members and hints.operation_column is None and operation in (one, other):
        operation = None  # elements may well be called `add` and `delete`
    if hints.weight_column is None and weight in (one, other, operation):
        weight = None
    known = one, other, operation, weight
    time = time_column(titles, width, known, hints) if hints.wants_times else None
    if hints.wants_weights and weight is None:
        weight = _weights_by_content(titles, rows, Columns((one, other), operation, time))
    used = [each for each in (one, other, operation, time, weight) if each is not None]
    if len(set(used)) < len(used):
        *options, last = dict.fromkeys(
            [
                *hints.end_options,
                "--operation-column",
                *[hints.weight_option] * (weight is not None),
            ]
        )
        raise InputError(f"one column is chosen twice; see {', '.join(options)} and {last}")
    return Columns((one, other), operation, time, weight)
