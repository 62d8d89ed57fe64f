"""The Hypergraph Interchange Format: JSON, held to the standard's schema."""

import json
import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batchdyn._core import MAX_COST, MAX_JSON_DEPTH, InputError
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import Hints
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Float64Array
from batchdyn_kernels.graph.rows import Rows

Record = dict[str, Any]

_UNMARKED = bytes(set(range(256)) - set(b'"[]{}\n'))


def _is_id(value: Any) -> bool:
    return type(value) in (str, int) or (type(value) is float and value.is_integer())


# For each field, a test and what it asks for.
_FIELDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    **dict.fromkeys(["node", "edge"], (_is_id, "a string or an integer")),
    **dict.fromkeys(["metadata", "attrs"], (lambda value: type(value) is dict, "an object")),
    **dict.fromkeys(
        ["incidences", "nodes", "edges"], (lambda value: type(value) is list, "an array")
    ),
    "weight": (lambda value: type(value) in (int, float), "a number"),
    "direction": (lambda value: value in ("head", "tail"), "head or tail"),
    "network-type": (
        lambda value: value in ("undirected", "directed", "asc"),
        "undirected, directed or asc",
    ),
}
# The required fields, and the others.
_DOCUMENT = ("incidences",), ("network-type", "metadata", "nodes", "edges")
_RECORDS = {
    "incidences": (("edge", "node"), ("weight", "direction", "attrs")),
    "nodes": (("node",), ("weight", "attrs")),
    "edges": (("edge",), ("weight", "attrs")),
}


def _fault(record: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> str | None:
    if type(record) is not dict:
        return "is not an object"
    for name in required:
        if name not in record:
            return f"has no {name!r}"
    for name, value in record.items():
        if name not in required and name not in optional:
            return f"has the field {name!r}, which HIF does not allow"
        if not _FIELDS[name][0](value):
            return f"has a {name!r} that is not {_FIELDS[name][1]}"
    return None


def _check_depth(source: TextSource, text: bytes) -> None:
    """Before Python's parser, whose own limit depends on its version and on the stack."""
    plain = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _UNMARKED)
    marks = np.frombuffer(plain, np.uint8)
    is_outside = ~np.logical_xor.accumulate(marks == ord('"'))
    steps = np.isin(marks, list(b"[{")).view(np.int8) - np.isin(marks, list(b"]}"))
    if (is_deep := (steps * is_outside).cumsum() > MAX_JSON_DEPTH).any():
        line = 1 + source.skipped_lines + plain.count(b"\n", 0, is_deep.argmax())
        raise InputError(
            f"{source.name}, line {line}: is nested too deeply: over {MAX_JSON_DEPTH} levels"
        )


def _load(source: TextSource) -> Record:
    text = b"".join(source.chunks())
    _check_depth(source, text)
    try:
        document = json.loads(source.decoded(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}, line {error.lineno}: is not JSON: {error.msg}") from None
    except UnicodeError:
        raise InputError(f"{source.name}: is not UTF-8; pass its --encoding") from None
    except RecursionError:
        raise InputError(f"{source.name}: is nested too deeply") from None
    except ValueError:
        raise InputError(f"{source.name}: has an integer with too many digits") from None
    if fault := _fault(document, *_DOCUMENT):
        raise InputError(f"{source.name}: is not HIF: the document {fault}")
    for section, fields in _RECORDS.items():
        for index, record in enumerate(document.get(section, ())):
            if fault := _fault(record, *fields):
                raise InputError(f"{source.name}: is not HIF: {section}[{index}] {fault}")
    return document


def _numbered(records: list[Record], field: str) -> dict[Any, int]:
    ids = dict.fromkeys(record[field] for record in records)
    return {int(id) if type(id) is float else id: number for number, id in enumerate(ids)}


def _read_costs(name: str, weighted: list[Record], nodes: dict[Any, int]) -> Float64Array:
    weights: dict[Any, float] = {}
    for record in weighted:
        node, weight = record["node"], record["weight"]
        if weights.setdefault(node, weight) is not weight and weights[node] != weight:
            raise InputError(f"{name}: set {node!r} has two costs: {weights[node]} and {weight}")
    for node in nodes:
        if not 0 <= weights.get(node, math.nan) <= MAX_COST:
            fault = f"costs {weights[node]}" if node in weights else "has no cost"
            raise InputError(
                f"{name}: the nodes' weights are the costs, from 0 to {MAX_COST:g},"
                f" but set {node!r} {fault}"
            )
    return np.array([weights[node] for node in nodes], np.float64)


def read_hif(source: TextSource, delimiter: int, hints: Hints) -> HypergraphFile:
    document = _load(source)
    incidences = document["incidences"]
    nodes = _numbered(incidences, "node")
    edges = _numbered(document.get("edges", []) + incidences, "edge")
    edge_of = np.array([edges[record["edge"]] for record in incidences], np.int64)
    node_of = np.array([nodes[record["node"]] for record in incidences], np.int64)
    offsets = np.cumsum(np.bincount(edge_of + 1, minlength=len(edges) + 1))
    rows = Rows(offsets, node_of[edge_of.argsort(kind="stable")])
    weighted = [record for record in document.get("nodes", ()) if "weight" in record]
    read_costs = partial(_read_costs, source.name, weighted, nodes) if weighted else None
    file = HypergraphFile("hif", source, Counter(), rows, read_costs)
    file.vertex_names, file.edge_names = list(nodes), [None, *edges]
    return file
