"""Writing rows that the readers take back."""

import bz2
import csv
import gzip
import io
import lzma
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from batchdyn_kernels.arrays import Array, Int64Array
from batchdyn_kernels.formats.writing import format_rows

# Generated numbers hardly repeat, so higher levels take several times as long for a few percent.
_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda stream: gzip.GzipFile("", "wb", 1, stream, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=0),
}


def compressing(stream: Any, name: str) -> Any:
    """A context that gives the stream, behind the compression that its name asks for."""
    return _COMPRESSORS.get(PurePath(name).suffix.lower(), nullcontext)(stream)


def content_suffix(name: str) -> str:
    """`.seq` for `a.seq` and for `a.seq.gz`."""
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _COMPRESSORS else path.suffix


def as_lines(offsets: Int64Array, values: Array) -> bytes:
    """Integers between spaces. Names go in quotes, so that they may hold separators."""
    if values.dtype != object:
        return format_rows(offsets, values).tobytes()
    text, labels, starts = io.StringIO(), values.tolist(), offsets.tolist()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(labels[start:stop] for start, stop in pairwise(starts))
    return text.getvalue().encode(errors="backslashreplace")
