"""What separates a file's fields, and which lines above its table are only a title."""

import re
from itertools import pairwise
from statistics import mode

from batchdyn._core import InputError
from batchdyn.formats._graphs.columns import (
    looks_like_header,
    named_titles,
    operation_column_in,
    titled_ends,
    titled_members,
)
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import Row, TextSource, head_of, is_numeric
from batchdyn_kernels.formats.fields import SPACE

# In order of preference where several fit equally well.
_DELIMITERS = (*b"\t;,|", SPACE)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SPACE_DISCOUNT = 5
_EXCELS_LINE = re.compile(rb'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
_MOST_TITLES = 12


def _given_delimiter(text: str) -> int:
    character = _DELIMITER_NAMES.get(str(text).lower(), str(text))
    if (
        len(character) != 1
        or not character.isascii()
        or character.isalnum()
        or character in '"\r\n'
    ):
        raise InputError(f"--delimiter takes one punctuation mark, `tab` or `space`, not {text!r}")
    return ord(character)


def find_delimiter(source: TextSource, hints: Hints) -> int:
    """The one that gives the most rows two fields, or better still two numbers."""
    if declared := _EXCELS_LINE.match(source.head):
        source.skip_lines(1)
    if hints.delimiter is not None:
        return _given_delimiter(hints.delimiter)
    if declared:
        return ord(declared[1])
    scores = {}
    for delimiter in _DELIMITERS:
        if delimiter == SPACE or delimiter in source.head:
            rows = head_of(source, delimiter).sample()
            pairs = [row[:2] for row in rows if len(row) > 1 and "{" not in str(row[0])]
            numeric = sum(map(is_numeric, pairs))
            # Names may have spaces in them, but seldom the other delimiters.
            is_doubtful = delimiter == SPACE and 2 * numeric < len(pairs)
            scores[delimiter] = len(pairs) / (_SPACE_DISCOUNT if is_doubtful else 1) + numeric
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else SPACE


def _titles_above_numbers(rows: list[Row], gaps: list[bool], hints: Hints) -> int | None:
    """`None` unless the rows below are of numbers."""
    ends = slice(1, 3) if operation_column_in(rows[len(rows) // 2 :]) == 0 else slice(2)
    are_data = [is_numeric(row[ends]) and (len(row) > 1 or ends.stop == 2) for row in rows]
    if True not in are_data[: _MOST_TITLES + 2]:
        return None
    first = are_data.index(True)
    if 2 * sum(are_data) <= len(rows) - first:
        return None
    has_header = first and (hints.header or looks_like_header(rows[first - 1 :]))
    count = first - bool(has_header and hints.header is not False)
    for row, gap in zip(rows[:count], gaps, strict=False):
        is_like_data = any(is_numeric([cell]) for cell in row[ends])
        if is_like_data and not (gap or has_header) and len(row) == len(rows[first]):
            return 0  # a damaged row, which must not pass for a title
    return count


def _has_plain_titles(titles: Row, above: list[Row], body: list[Row]) -> bool:
    """Whether they are words that hardly name vertices, below rows that name none of the body's."""
    ends = [str(titles[column]).lower() for column in titled_ends(titles) or ()]
    names = {cell for row in body for cell in row}
    is_new = all(names.isdisjoint(row) for row in above)
    return bool(ends) and ends[0] not in ("u", "start") and is_new


def _titles_above_names(rows: list[Row], gaps: list[bool], hints: Hints) -> int:
    width = mode(len(row) for row in reversed(rows))
    for count in range(1, min(len(rows), _MOST_TITLES + 1)):
        above, body = rows[:count], rows[count:]
        differ = all(len(row) not in (width, len(body[0])) for row in above)
        is_even = len(body) > 1 and {len(row) for row in body} == {width} != {1}
        if hints.header is not False and looks_like_header(body):
            is_set_off = gaps[count - 1] or _has_plain_titles(body[0], above, body)
            if differ or (is_set_off and not looks_like_header(rows)):
                return count
        elif differ and is_even and (gaps[count - 1] or hints.header):
            return count
    return 0


def _titles_above_members(rows: list[Row]) -> int | None:
    """`None` unless a row has a set's and an element's titles, and none above it is like data."""
    for count, row in enumerate(rows[: _MOST_TITLES + 1]):
        if titled_members(row) and looks_like_header(rows[count:]):
            has_numbers = any(is_numeric([cell]) for cell in rows[-1])
            are_unlike = (
                has_numbers or len(each) != len(row) or "" in each for each in rows[:count]
            )
            return count if all(are_unlike) else None
        if any(is_numeric([cell]) for cell in row[1:]):
            break
    return None


def skip_titles(source: TextSource, delimiter: int, hints: Hints) -> None:
    head = head_of(source, delimiter)
    rows = head.sample()
    if len(rows) < 2:
        return
    lines = (head.line_numbers[: len(rows)] - head.fields.comments[: len(rows)]).tolist()
    gaps = [after > line + 1 for line, after in pairwise(lines)]
    if wanted := named_titles(hints):
        count = next(
            (i for i, row in enumerate(rows) if wanted <= {str(x).lower() for x in row}), 0
        )
    elif hints.is_for_cover and (above_members := _titles_above_members(rows)) is not None:
        count = above_members
    elif (above_numbers := _titles_above_numbers(rows, gaps, hints)) is not None:
        count = above_numbers
    else:
        count = _titles_above_names(rows, gaps, hints)
    if count:
        source.skip_lines(int(head.line_numbers[count - 1]) - source.skipped_lines)
