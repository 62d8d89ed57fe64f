"""The files that a command reads and writes."""

import csv
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import combinations
from typing import IO, Any

import click

from batchdyn._core.saving import replacing
from batchdyn.formats._text import TextSource

STANDARD_STREAM = "-"

_SIGNS, _CONTROLS = set("=+-@"), set("\t\r\n")


@contextmanager
def reading(path: str, encoding: str | None = None) -> Iterator[TextSource]:
    name = "standard input" if path == STANDARD_STREAM else path
    with click.open_file(path, "rb") as stream, closing(TextSource(stream, name, encoding)) as text:
        yield text


def check_distinct(source: str, targets: dict[str, str | None]) -> None:
    """No file may be written twice, or over the input."""
    paths = {name: path for name, path in targets.items() if path is not None}
    if source != STANDARD_STREAM:
        paths["FILE"] = source
    for (one, path), (other, other_path) in combinations(paths.items(), 2):
        if os.path.realpath(path) == os.path.realpath(other_path) and path != os.devnull:
            place = "standard output" if path == STANDARD_STREAM else path
            raise click.UsageError(f"{one} and {other} both use {place}.")


@contextmanager
def writing(path: str | None) -> Iterator[IO[str] | None]:
    if path is None:
        yield None
    elif path == STANDARD_STREAM:
        with click.open_file(path, "w", encoding="utf-8", errors="backslashreplace") as stream:
            yield stream
            stream.flush()
    else:
        with (
            replacing(path) as file,
            io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="") as stream,
        ):
            yield stream


def is_csv(path: str) -> bool:
    return path.lower().endswith(".csv")


def _as_text(label: Any) -> Any:
    """A spreadsheet would run a name such as `=A1` as a formula, quoted or not."""
    is_formula = isinstance(label, str) and (label[:1] in _CONTROLS or label.lstrip()[:1] in _SIGNS)
    return f"'{label}" if is_formula else label


def write_rows(
    stream: IO[str], path: str, titles: list[str], rows: Iterable[Iterable[Any]]
) -> None:
    """So that the file can be read again: as CSV with titles if it is named so, else with tabs."""
    writer = partial(
        csv.writer, stream, delimiter="," if is_csv(path) else "\t", lineterminator="\n"
    )
    plain, quoting = writer(), writer(quoting=csv.QUOTE_NONNUMERIC)
    if is_csv(path):
        plain.writerow(titles)
        rows = (map(_as_text, row) for row in rows)
    for row in map(list, rows):
        is_like_comment = isinstance(row[0], str) and row[0].startswith(("#", "%"))
        (quoting if is_like_comment else plain).writerow(row)
