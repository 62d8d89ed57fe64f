"""Records as tables and sentences, in Markdown."""

import string
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from benchmarks.study import Record, Text, column


def figure(value: float) -> str:
    """As many digits as a noisy measurement bears."""
    return f"{value:,.{(value < 3) + (value < 30)}f}"


class _Formatter(string.Formatter):
    """`{field:~}` is a `figure`."""

    def format_field(self, value: Any, format_spec: str) -> str:
        return figure(value) if format_spec == "~" else format(value, format_spec)


def _cell(template: str, record: Record) -> str:
    try:
        return _Formatter().vformat(template, (), record)
    except KeyError:  # a peer that is not installed, say
        return "-"


def grid(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = list(titles)
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def table(
    columns: Mapping[str, str], rows: Callable[[list[Record]], Iterable[Record]] = list
) -> Text:
    """A table with these titles and templates, of the records or of what `rows` makes of them."""
    return lambda records: grid(
        columns, ([_cell(each, row) for each in columns.values()] for row in rows(records))
    )


def span(records: Iterable[Record], field: str) -> str:
    """From the least to the most."""
    values = column(records, field)
    ends = dict.fromkeys(figure(end(values)) for end in (min, max) if values)
    return " to ".join(ends) or "(not measured)"
