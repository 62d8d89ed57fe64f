"""Which columns of a table hold an edge's ends, its operation and its time."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from batchdyn._core import DELETE, INSERT, InputError
from batchdyn.formats._input_file import Column, Hints
from batchdyn.formats._text import Row, mostly_numeric

_NOUN = r"(node|vertex|id|name|user|person)"
_END_TITLES = [
    re.compile(rf"({words})({_NOUN})*|({_NOUN})+({suffixes})")
    for words, suffixes in [("source|src|from|start|u", "1|a"), ("target|dst|dest|to|end|v", "2|b")]
]
_OPERATION_TITLE = re.compile(r"op|operation|action|change|event|update")
_TIME_TITLE = re.compile(r"t|ts|(unix)?(date|time|stamp|epoch)+|created(at)?")
_WEIGHT_TITLE = re.compile(r"sign|weight|rating|polarity")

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
_NONE = "none"


class Columns(NamedTuple):
    ends: tuple[int, int]
    operation: int | None = None
    time: int | None = None

    @property
    def width(self) -> int:
        """That a row must have."""
        return 1 + max(*self.ends, self.operation or 0, self.time or 0)


def _titled(titles: list[Any], pattern: re.Pattern[str]) -> int | None:
    plain = (re.sub(r"[\W_]", "", str(title).lower()) for title in titles)
    found = [column for column, title in enumerate(plain) if pattern.fullmatch(title)]
    return found[0] if len(found) == 1 else None


def titled_ends(titles: list[Any]) -> tuple[int, int] | None:
    """The columns whose titles are the usual words for an edge's ends."""
    first, second = (_titled(titles, end) for end in _END_TITLES)
    return None if first is None or second is None else (first, second)


def _cells(rows: list[Row], column: int) -> list[str]:
    return [str(row[column]).lower() for row in rows if len(row) > column]


def operation_column_in(rows: list[Row]) -> int | None:
    """One in which most rows have a sign or a word such as `insert`. The others are damaged."""
    wide = [row for row in rows if len(row) > 2]
    for column in range(max(map(len, wide), default=0)):
        if 2 * sum(cell in _TELLING for cell in _cells(wide, column)) > len(rows):
            return column
    return None


def looks_like_header(rows: list[Row]) -> bool:
    first = rows[0]
    rest = [row for row in rows[1:] if row != first]  # files that were joined repeat it
    if any(title in row[:2] for title in first[:2] for row in rest if isinstance(title, str)):
        return False
    if titled_ends(first):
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
    chosen = *(hints.columns or ()), hints.operation_column, hints.time_column
    return {str(each).lower() for each in chosen if each and not _is_number(each)} - {_NONE}


def _find(column: Column, titles: list[Any], option: str) -> int:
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
        if ends in seen and OPERATIONS.get("".join(_cells([row], column))) == DELETE:
            return True
        seen.add(ends)
    return False


def _operation_column(titles: list[Any], rows: list[Row], hints: Hints) -> int | None:
    if hints.operation_column is not None:
        is_none = str(hints.operation_column).lower() == _NONE
        return None if is_none else _find(hints.operation_column, titles, "--operation-column")
    column, titled = operation_column_in(rows), _titled(titles, _OPERATION_TITLE)
    if column is None and titled is not None and len(titles) > 2:
        cells = set(_cells(rows, titled))
        are_known = cells <= OPERATIONS.keys()
        if not are_known and DELETE not in map(_TELLING.get, cells):
            return None
        column, is_clear = titled, are_known and cells.isdisjoint({"0", "true", "false"})
    elif column is None or column == _titled(titles, _WEIGHT_TITLE):
        return None
    else:  # a signed network has + and - after its edges too
        are_signs = {"-"} <= set(_cells(rows, column)) <= {"+", "-"}
        is_clear = not are_signs or column in (0, titled) or _deletes_an_earlier_row(rows, column)
    if not is_clear and not hints.is_format_given:
        raise InputError(
            f"column {column + 1} may hold operations, or something else. Pass --operation-column"
            f" {column + 1} if + and 1 insert and the rest delete, or --operation-column {_NONE}"
        )
    return column if is_clear else None


def time_column(titles: list[Any], width: int, taken: Iterable[int | None], hints: Hints) -> int:
    """Without titles it is the last, as in the data sets of SNAP and KONECT."""
    if hints.time_column is not None:
        return _find(hints.time_column, titles, "--time-column")
    others = sorted(set(range(width)).difference(taken))
    if (titled := _titled(titles, _TIME_TITLE)) in others:
        return titled
    if not others or (titles and len(others) > 1):
        raise InputError("no column is known to hold times; name one with --time-column")
    return others[-1]


def choose_columns(titles: list[Any], rows: list[Row], hints: Hints) -> Columns:
    """`rows` are the first below the titles, of which there may be none."""
    operation, width = _operation_column(titles, rows, hints), len(titles or [*rows, []][0])
    if hints.columns:
        one, other = (_find(each, titles, "--columns") for each in hints.columns)
    elif ends := titled_ends(titles):
        one, other = ends
    else:
        taken = {operation, 0 if titles[:1] == [""] else None}
        if hints.time_column is not None or width > 2 + (operation is not None):
            is_given = hints.time_column is not None
            taken.add(
                time_column(titles, 0, (), hints) if is_given else _titled(titles, _TIME_TITLE)
            )
        one, other = [column for column in range(5) if column not in taken][:2]
    time = time_column(titles, width, (one, other, operation), hints) if hints.wants_times else None
    used = [each for each in (one, other, operation, time) if each is not None]
    if len(set(used)) < len(used):
        raise InputError("one column is chosen twice; see --columns and --operation-column")
    return Columns((one, other), operation, time)
