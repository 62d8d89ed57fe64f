"""From the many shapes in which callers pass edges to flat runs of labels.

Other libraries' objects are recognised by their methods, so that none of them is imported.
"""

from collections.abc import Iterable, Mapping
from itertools import chain
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.input.frames import arrow_lists, as_column, columns_of, side_by_side
from batchdyn._core.input.strings import as_texts
from batchdyn._core.labels import Uncoded, Where, exact_limit
from batchdyn._core.limits import MAX_IDS
from batchdyn._core.names import Texts
from batchdyn._core.ragged import Ragged, check_ragged
from batchdyn_kernels.arrays import NO_INTEGERS, Array, Int64Array

_INT64 = np.dtype(np.int64)
_TEXT = (str, bytes, bytearray)


class Flat(NamedTuple):
    """Labels, as an array if all are plainly int64. `Labels.encode` checks any others."""

    labels: Uncoded
    where: Where

    def shown(self, index: int) -> str:
        return plain_repr(self.labels[index])


def plain_repr(value: Any) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)


def one_label(label: Any, name: str) -> Flat:
    return Flat([label], lambda _: name)


class FlatRows(NamedTuple):
    offsets: Int64Array
    flat: Flat


def for_kernels(array: Array, dtype: Any = _INT64) -> Array:
    """The array in the one layout that kernels are compiled for. Copies only if it must."""
    flags = array.flags
    if array.dtype == dtype and flags.c_contiguous and flags.writeable and flags.aligned:
        return array
    return np.array(array, dtype, order="C")


def _check_size(size: int, name: str) -> None:
    if size > MAX_IDS:
        raise InputError(f"{name}: has {size:,} ids, and the limit is {MAX_IDS:,}")


def _from_array(array: Array | Texts, name: str) -> Uncoded:
    if isinstance(array, Texts):
        return array
    if type(array) is not np.ndarray:
        if hasattr(array, "mask") and np.ma.is_masked(array):
            return array.ravel().tolist()
        array = np.asarray(array)
    kind = array.dtype.kind
    _check_size(array.size, name)
    if not array.size:
        return NO_INTEGERS
    if kind == "i" or (kind == "u" and array.max() < 1 << 63):
        return for_kernels(array).ravel()
    if kind == "f":
        is_whole = (np.abs(array) < exact_limit(array.dtype)).all() and not (array % 1).any()
        return for_kernels(array).ravel() if is_whole else list(array.ravel())
    if kind in "uOSTU":
        return array.ravel().tolist()
    raise InputTypeError(f"{name}: an array of {array.dtype} cannot hold ids")


def _from_list(labels: list[Any]) -> Int64Array | list[Any]:
    if all(issubclass(kind, int | np.signedinteger) for kind in set(map(type, labels))):
        try:
            return np.array(labels, np.int64)
        except OverflowError:
            pass
    return labels


def _as_list(items: Any, name: str, expected: str) -> list[Any]:
    if hasattr(items, "as_py"):  # Arrow's scalar
        items = items.as_py()
    if isinstance(items, str | PathLike) and name in ("insert", "delete", "edges"):
        raise InputTypeError(f"{name}: expected {expected}, not {items!r}; read_edges reads a file")
    if isinstance(items, _TEXT) or not isinstance(items, Iterable) or not getattr(items, "ndim", 1):
        raise InputTypeError(f"{name}: expected {expected}, not {items!r}")
    _check_size(len(items) if type(items) is range else 0, name)
    return items if type(items) is list else list(items)


def _in_fixed_order(row: Any) -> Any:
    """A set of strings comes in another order in each process, and would give another result."""
    if isinstance(row, set | frozenset) and not all(type(label) is int for label in row):
        return sorted(row, key=repr)
    return row


def _is_record(row: Any) -> bool:
    return isinstance(row, Mapping) and all(isinstance(key, str) for key in row)


def as_rows(edges: Any, name: str, each: str) -> list[Any]:
    """A list of things that have a length."""
    rows = _as_list(edges, name, f"an array or an iterable of {each}s")
    kinds = set(map(type, rows))
    if kinds & {set, frozenset}:
        rows = list(map(_in_fixed_order, rows))
    if kinds <= {tuple, list, set, frozenset}:
        return rows
    if each in ("pair", "row") and all(map(_is_record, rows)):
        raise InputTypeError(
            f"{name}: expected pairs, not records such as {rows[0]!r}; pass a table"
        )
    return [_as_list(row, f"{name}, row {i}", f"a {each}") for i, row in enumerate(rows)]


def _as_table(edges: Any, name: str) -> Any:
    """Turn a DataFrame or another array-like into an array, and a NetworkX graph into its edges."""
    if (columns := columns_of(edges)) is not None:
        return as_texts(columns, name) or side_by_side(columns, len(edges))
    if isinstance(edges, np.ndarray):
        return edges
    if hasattr(edges, "adj") and hasattr(edges, "edges"):
        return edges.edges()
    if isinstance(edges, Mapping) and callable(edges):  # NetworkX's edges, perhaps with keys
        return edges()
    return as_column(edges) if hasattr(edges, "__array__") else edges


def _holds_rows(table: Any) -> bool:
    """Whether it must be read row by row, like a pandas column of tuples."""
    if isinstance(table, np.ndarray):
        return table.ndim == 1 and table.dtype == object
    return not isinstance(table, Texts)


def is_sparse(edges: Any) -> bool:
    return hasattr(edges, "tocoo")


def _as_stored(matrix: Any) -> Any:
    """Without the zeros that only fill its blocks."""
    if getattr(matrix, "format", None) == "bsr":
        matrix = matrix.tocsr(copy=True)
        matrix.eliminate_zeros()
    return matrix


def matrix_entries(matrix: Any, name: str, bipartite: bool) -> tuple[Int64Array, Array]:
    """Each edge once, in sorted order, and its value.

    On one side the matrix may have one triangle or both, and then the lower one's value stands.
    """
    if matrix.ndim != 2:
        raise InputError(f"{name}: expected a matrix with rows and columns, not {matrix.shape}")
    if not bipartite and matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name}: an adjacency matrix must be square, not {matrix.shape};"
            " bipartite=True reads rows against columns"
        )
    entries = _as_stored(matrix).tocoo(copy=True)
    entries.sum_duplicates()  # as SciPy reads them
    pairs = np.column_stack([entries.row, entries.col])
    if not bipartite:
        pairs.sort(axis=1)
    order = np.lexsort((entries.row, *pairs.T[::-1]))
    pairs, is_last = pairs[order], np.ones(len(pairs), np.bool_)
    is_last[:-1] = (pairs[1:] != pairs[:-1]).any(axis=1)
    return pairs[is_last], entries.data[order[is_last]]


def _undirected_graph_of(edges: Any) -> Any:
    """The NetworkX graph that this is, or is a view of, if its edges have no first end."""
    if isinstance(edges, np.ndarray | list | tuple):
        return None
    graph = getattr(getattr(edges, "_viewer", edges), "_graph", edges)
    return graph if hasattr(graph, "is_directed") and not graph.is_directed() else None


def _left_first(ends: list[Any], graph: Any, where: Where) -> list[Any]:
    """Order each edge's ends by the attribute that NetworkX's own bipartite functions use."""
    side_of = dict(graph.nodes(data="bipartite"))
    for start in range(0, len(ends), 2):
        one, other = edge = ends[start : start + 2]
        for node in edge:
            if side_of[node] not in (0, 1):
                raise InputError(
                    f"{where(start)}: the node {node!r} needs the attribute bipartite=0 (left) or"
                    " bipartite=1 (right); or pass a DiGraph, whose arcs go from left to right"
                )
        if side_of[one] == side_of[other]:
            raise InputError(f"{where(start)}: the nodes {one!r} and {other!r} are on one side")
        if side_of[one]:
            ends[start : start + 2] = other, one
    return ends


def read_labels(labels: Any, name: str) -> Flat:
    """A flat sequence of labels."""

    def where(index: int) -> str:
        return f"{name}, row {index}"

    if labels is None:
        return Flat(NO_INTEGERS, where)
    if not hasattr(labels, "__array__"):
        return Flat(_from_list(_as_list(labels, name, "a sequence of ids")), where)
    if texts := as_texts([labels], name):
        return Flat(texts, where)
    array = as_column(labels)
    if array.ndim != 1 and array.size:
        raise InputError(f"{name}: expected a flat sequence of ids, not the shape {array.shape}")
    return Flat(_from_array(array, name), where)


def read_pairs(edges: Any, name: str, bipartite: bool = False, source: Any = None) -> Flat:
    """A graph's edges, as their ends two by two. On two sides, the left end comes first.

    `source` is what the edges were taken from, if that may know their sides.
    """

    def where(index: int) -> str:
        return f"{name}, row {index // 2}"

    if edges is None:
        return Flat(NO_INTEGERS, where)
    if type(edges) is np.ndarray and edges.dtype is _INT64 and edges.shape[1:] == (2,):
        _check_size(edges.size, name)
        return Flat(for_kernels(edges).ravel(), where)
    table = (
        matrix_entries(edges, name, bipartite)[0] if is_sparse(edges) else _as_table(edges, name)
    )
    if not _holds_rows(table):
        if table.shape[1:] != (2,) and table.shape[:1] != (0,):
            raise InputError(f"{name}: expected edges of shape (k, 2), not {table.shape}")
        return Flat(_from_array(table, name), where)
    rows = as_rows(table, name, "pair")
    if set(map(len, rows)) - {2}:
        index = next(i for i, row in enumerate(rows) if len(row) != 2)
        are_columns = len(rows) == 2 and len(rows[0]) == len(rows[1])
        advice = ". For two columns, pass their table or zip(sources, targets)" * are_columns
        raise InputError(
            f"{name}, row {index}: an edge has 2 vertices, not {len(rows[index])}{advice}"
        )
    ends = list(chain.from_iterable(rows))
    if (
        bipartite
        and (graph := _undirected_graph_of(edges if source is None else source)) is not None
    ):
        ends = _left_first(ends, graph, where)
    return Flat(_from_list(ends), where)


def _flatten_rows(edges: Any, name: str, each: str) -> tuple[Int64Array, Uncoded]:
    if is_sparse(edges):
        if edges.ndim != 2:
            raise InputError(f"{name}: expected a matrix with a row for each, not {edges.shape}")
        matrix = _as_stored(edges).tocsr()
        edges = Ragged(matrix.indptr, matrix.indices[: matrix.indptr[-1]])
    elif lists := arrow_lists(edges):
        edges = Ragged(*lists)
    if isinstance(edges, Ragged):
        check_ragged(edges)  # its arrays may have changed since it was made
        return for_kernels(edges.offsets), _from_array(edges.values, name)
    if isinstance(edges, Mapping) and not hasattr(edges, "data"):  # NetworkX's edges are a Mapping
        raise InputTypeError(f"{name}: expected the {each}s alone, not a mapping")
    table = _as_table(edges, name)
    if not _holds_rows(table):
        if table.ndim != 2 and table.shape[:1] != (0,):
            raise InputError(f"{name}: expected {each}s of shape (k, r), not {table.shape}")
        return np.arange(table.shape[0] + 1) * table.shape[-1], _from_array(table, name)
    rows = as_rows(table, name, each)
    offsets = np.zeros(len(rows) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, rows), np.int64, len(rows)), out=offsets[1:])
    return offsets, _from_list(list(chain.from_iterable(rows)))


def first_empty(offsets: Int64Array) -> int | None:
    is_empty = offsets[1:] == offsets[:-1]
    return int(is_empty.argmax()) if is_empty.any() else None


def read_rows(edges: Any, name: str, each: str) -> FlatRows:
    """Hyperedges, perhaps empty. `each` is what an error calls one."""
    offsets, labels = _flatten_rows(edges, name, each)

    def where(index: int) -> str:
        return f"{name}, row {np.searchsorted(offsets, index, 'right') - 1}"

    return FlatRows(offsets, Flat(labels, where))


def read_either_kind(
    edges: Any, hypergraph: bool | None, bipartite: bool = False
) -> Flat | FlatRows:
    """A graph's pairs or a hypergraph's rows. Unless told which, go by the shape."""
    if bipartite and hypergraph:
        raise InputError("bipartite=True is for graphs, so it does not go with hypergraph=True")
    if hypergraph is None and not bipartite:
        if is_sparse(edges):
            hypergraph = edges.shape[0] != edges.shape[-1]
        elif isinstance(edges, Ragged):
            hypergraph = True
        elif _holds_rows(edges := _as_table(edges, "edges")):
            edges = as_rows(edges, "edges", "row")
            hypergraph = bool(set(map(len, edges)) - {2})
        else:
            hypergraph = edges.ndim == 2 and edges.shape[1] != 2
    if edges is None:
        raise InputTypeError("edges: expected edges, not None")
    if not hypergraph:
        return read_pairs(edges, "edges", bipartite)
    rows = read_rows(edges, "edges", "hyperedge")
    if (empty := first_empty(rows.offsets)) is not None:
        raise InputError(f"edges, row {empty}: a hyperedge needs at least one vertex")
    return rows


def read_vector(values: Any, name: str, kinds: str, expected: str) -> Array:
    """A flat array whose dtype is of one of NumPy's `kinds`."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be a flat sequence of {expected}") from error
    if array.ndim != 1:
        raise InputError(f"{name} must be flat, not of shape {array.shape}")
    if array.dtype.kind in kinds:
        return array
    if len(array):
        raise InputTypeError(f"{name} must be {expected}, not {array.dtype}")
    return np.empty(0, np.int64)


def read_integers(values: Any, name: str) -> Int64Array:
    array = read_vector(values, name, "iu", "integers")
    if array.dtype.kind == "u" and array.max(initial=0) >= 1 << 63:
        raise InputError(f"{name}, row {array.argmax()}: {array.max()} does not fit in int64")
    return for_kernels(array)
