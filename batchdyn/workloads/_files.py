"""A stream as a file."""

from typing import IO

import numpy as np

from batchdyn._core import InputError
from batchdyn._core.store import chunks
from batchdyn.formats._text import as_lines, compressing, content_suffix
from batchdyn.workloads._edges import Edges
from batchdyn_kernels.arrays import Array, BoolArray, Int64Array

FORMATS = ("edgelist", "seq", "cover-seq")


def format_for(edges: Edges, inserts: BoolArray, name: str, wanted: str | None) -> str:
    if edges.offsets is not None:
        if edges.labels.has_names:
            raise InputError("a hypergraph is written as cover-seq, whose vertices are integers")
        what, fitting = "a hypergraph", ["cover-seq"]
    elif not inserts.all():
        what, fitting = "a stream with deletions", ["seq"]
    else:
        what, fitting = "a graph", ["edgelist", "seq"]
    if wanted is None:
        return fitting[-1] if content_suffix(name) == ".seq" else fitting[0]
    if wanted not in fitting:
        raise InputError(f"{what} is written as {' or '.join(fitting)}, not as {wanted}")
    return wanted


def _header(edges: Edges, inserts: BoolArray, format: str) -> str:
    has_names = edges.labels.has_names
    if format == "edgelist":
        return "source\ttarget\n" if has_names else ""
    vertices = len(np.unique(edges.codes)) if has_names else int(edges.codes.max(initial=-1)) + 1
    if edges.offsets is None:
        return f"# {vertices} {len(inserts)}\n"
    most_live = np.cumsum(np.where(inserts, 1, -1)).max(initial=0)
    return f"# {len(inserts)} {most_live} {vertices} {np.diff(edges.offsets).max(initial=0)}\n"


def _rows(
    edges: Edges, inserts: BoolArray, ids: Int64Array, format: str
) -> tuple[Int64Array, Array]:
    if format != "cover-seq":
        table = edges.take(ids)
        if format == "seq":
            table = np.column_stack([inserts.astype(np.int64), table])
        return np.arange(len(table) + 1) * table.shape[1], table.ravel()
    rows, sizes = edges.take(ids[inserts]), np.zeros(len(ids), np.int64)
    sizes[inserts] = np.diff(rows.offsets)
    starts, fronts = np.cumsum(sizes) - sizes, np.column_stack([~inserts, ids]).ravel()
    return np.append(0, np.cumsum(sizes + 2)), np.insert(rows.values, starts.repeat(2), fronts)


def write_stream(
    edges: Edges, inserts: BoolArray, ids: Int64Array, format: str, file: IO[bytes], name: str
) -> None:
    with compressing(file, name) as target:
        target.write(_header(edges, inserts, format).encode())
        for part in chunks(len(ids)):
            target.write(as_lines(*_rows(edges, inserts[part], ids[part], format)))
