"""From the shapes in which callers pass weighted edges to their ends and their weights."""

import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn._core.input.arguments import (
    Flat,
    as_rows,
    for_kernels,
    is_sparse,
    matrix_entries,
    plain_repr,
    read_pairs,
)
from batchdyn._core.input.frames import as_column, columns_of, titles_of
from batchdyn._core.limits import MAX_WEIGHT
from batchdyn_kernels.arrays import Array


class _Columns(list[Any]):
    """Some columns of a table, as a table."""

    def get_columns(self) -> list[Any]:
        return [*super().__iter__()]

    def __len__(self) -> int:
        return len(self[0])


def _of_graph(edges: Any) -> list[Any] | None:
    """A NetworkX graph's weights, or those of its `edges`, in the order of `read_pairs`."""
    view = edges.edges if hasattr(edges, "adj") and hasattr(edges, "edges") else edges
    if isinstance(view, Mapping) and callable(view):
        return [weight for _, _, weight in view(data="weight", default=1)]
    return None


def _place_of_weights(table: Any) -> int:
    """Among three columns: that with the title `weight`, or else the last."""
    plain = [str(title).lower() for title in titles_of(table)]
    return plain.index("weight") if "weight" in plain else 2


def split_weights(edges: Any, name: str, bipartite: bool) -> tuple[Flat, Any]:
    """The edges, and the weights that they come with, unchecked. `None` if they have none."""
    if edges is None or (type(edges) is np.ndarray and edges.shape[1:] == (2,)):
        return read_pairs(edges, name, bipartite), None
    if is_sparse(edges):
        pairs, values = matrix_entries(edges, name, bipartite)
        return read_pairs(pairs, name), values
    if (columns := columns_of(edges)) is not None:
        if len(columns) == 3:
            weights = columns.pop(_place_of_weights(edges))
            return read_pairs(_Columns(columns), name), weights
        if len(columns) > 3:
            raise InputError(
                f"{name}: has {len(columns)} columns; pass the two ends' and the weights' alone"
            )
    elif (weights := _of_graph(edges)) is not None:
        return read_pairs(edges, name, bipartite), weights
    elif isinstance(edges, Mapping):
        return read_pairs(list(edges), name), list(edges.values())
    elif hasattr(edges, "__array__") and np.ndim(edges) == 2:
        table = np.asanyarray(edges)
        if table.shape[1] == 3:
            return read_pairs(table[:, :2], name), table[:, 2]
        if table.shape[1] != 2 and len(table):
            raise InputError(
                f"{name}: expected edges of shape (k, 2) or (k, 3), not {table.shape};"
                " pass a matrix of weights as scipy.sparse.coo_array(matrix)"
            )
    else:
        rows = as_rows(edges, name, "pair")
        if not rows or len(rows[0]) != 3:
            return read_pairs(rows, name, bipartite, source=edges), None
        for index, row in enumerate(rows):
            if len(row) != 3:
                raise InputError(f"{name}, row {index}: has {len(row)} items, and row 0 has 3")
        weights = [row[2].get("weight", 1) if type(row[2]) is dict else row[2] for row in rows]
        return read_pairs([row[:2] for row in rows], name, bipartite, source=edges), weights
    return read_pairs(edges, name, bipartite), None


def read_numbers(values: Any, name: str, noun: str, exactly: bool = False) -> Array:
    """A flat array: of int64 if all are integers that fit, and else of float64.

    `exactly` refuses an integer that would be rounded.
    """
    if type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1:
        return for_kernels(values, np.float64)
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not hasattr(
        values, "__iter__"
    ):
        raise InputTypeError(f"{name}: expected a number for each row, not {values!r:.80}")
    array = as_column(values) if hasattr(values, "__array__") else np.fromiter(values, object)
    if array.ndim != 1:
        raise InputError(
            f"{name}: expected a flat sequence of numbers, not the shape {array.shape}"
        )
    kind = "O" if np.ma.is_masked(array) else array.dtype.kind
    if kind in "bi" or (kind == "u" and array.max(initial=0) < 1 << 63):
        return for_kernels(np.asarray(array))
    if kind == "f" or (kind == "u" and not exactly):
        return for_kernels(np.asarray(array), np.float64)
    items = list(array) if kind in "mM" else array.tolist()
    kinds = set(map(type, items))
    odd = {
        each
        for each in kinds
        if not issubclass(each, numbers.Real | Decimal | np.bool_) or each is np.timedelta64
    }
    if odd:
        row = next(i for i, item in enumerate(items) if type(item) in odd)
        raise InputTypeError(f"{name}, row {row}: the {noun} {plain_repr(items[row])} is no number")
    if all(issubclass(each, numbers.Integral) for each in kinds) and (
        -(1 << 63) <= min(items, default=0) <= max(items, default=0) < 1 << 63
    ):
        return np.array(items, np.int64)
    try:
        floats = np.array(items, np.float64)
    except OverflowError:
        row = next(i for i, item in enumerate(items) if abs(item) > MAX_WEIGHT)
        raise InputError(f"{name}, row {row}: the {noun} is too large") from None
    for row, item in enumerate(items if exactly else ()):
        if isinstance(item, numbers.Integral) and int(item) != int(floats[row]):
            raise InputError(
                f"{name}, row {row}: the {noun} {item} would be rounded; for the optimum, all"
                " must be floats, or all integers of 64 bits"
            )
    return floats


def read_weighted_pairs(
    edges: Any, weights: Any, name: str, bipartite: bool, exactly: bool = False
) -> tuple[Flat, Array]:
    """Without weights of their own or beside them, the edges weigh 1."""
    ends, own = split_weights(edges, name, bipartite)
    count = len(ends.labels) // 2
    if own is not None and weights is not None and _of_graph(edges) is None:
        raise InputError(f"{name}: the edges come with weights, so `weights` must be left out")
    if weights is None and own is None and hasattr(edges, "_viewer"):
        raise InputError(f"{name}: this view of NetworkX has no weights; ask it for data='weight'")
    if weights is None:
        weights = 1 if own is None else own
    else:
        name = "weights"
    if np.isscalar(weights) and not isinstance(weights, str | bytes):
        values = read_numbers([weights], name, "weight", exactly).repeat(count)
    else:
        values = read_numbers(weights, name, "weight", exactly)
    if len(values) != count:
        raise InputError(f"there are {len(values):,} weights for {count:,} edges")
    if values.dtype.kind == "f" and not (is_fine := np.abs(values) <= MAX_WEIGHT).all():
        row = int(is_fine.argmin())
        fault = f"is larger than {MAX_WEIGHT}" if np.isfinite(values[row]) else "is not finite"
        raise InputError(f"{name}, row {row}: the weight {values[row]} {fault}")
    return ends, values
