"""The bytes of the string columns of pandas, Arrow and Polars, none of which is imported."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from batchdyn._core.errors import InputError
from batchdyn._core.names import FEWEST_TEXTS, Texts
from batchdyn_kernels.arrays import ByteArray, Int64Array

Buffers = tuple[ByteArray, Int64Array]  # the bytes, and the offsets of the strings in them

_OFFSET_TYPES = {"string": np.int32, "large_string": np.int64}
_ARROW_STRINGS = *_OFFSET_TYPES, "string_view"
_POLARS_STRINGS = "String", "Categorical", "Enum"


def _is_in_arrow(pandas_type: Any) -> bool:
    return str(getattr(pandas_type, "storage", "")).startswith("pyarrow")


def _from_pandas(column: Any) -> Buffers | None:
    if _is_in_arrow(column.dtype):
        return _from_arrow(getattr(column, "array", column).__arrow_array__())
    categories = getattr(column.dtype, "categories", None)
    if categories is None or not _is_in_arrow(categories.dtype):
        return None
    codes = getattr(column, "array", column).codes
    return None if codes.min() < 0 else _from_pandas(categories.array.take(codes))


def _from_polars(column: Any) -> Buffers | None:
    """Its own way to Arrow's buffers needs PyArrow."""
    if type(column.dtype).__name__ not in _POLARS_STRINGS or column.null_count():
        return None
    strings = column.cast(str).str
    if not hasattr(strings, "join"):  # before Polars 1
        return None
    offsets = np.zeros(len(column) + 1, np.int64)
    np.cumsum(strings.len_bytes().to_numpy(), dtype=np.int64, out=offsets[1:])
    return np.frombuffer(strings.join("").cast(bytes).item(), np.uint8), offsets


def _from_arrow(column: Any) -> Buffers | None:
    is_coded = hasattr(column.type, "index_type")
    if str(column.type.value_type if is_coded else column.type) not in _ARROW_STRINGS:
        return None
    if getattr(column, "num_chunks", 0) == 1:
        column = column.chunk(0)
    if hasattr(column, "chunks") or str(column.type) not in _OFFSET_TYPES:
        try:
            if is_coded:  # Arrow cannot take from a dictionary of views
                column = column.cast(_with_large_strings(column.type))
            column = column.cast("large_string")
        except NotImplementedError:  # an old PyArrow cannot cast views
            return None
        column = column.combine_chunks() if hasattr(column, "chunks") else column
    if column.null_count:
        return None
    _, offsets, text = column.buffers()
    offsets = np.frombuffer(
        offsets, _OFFSET_TYPES[str(column.type)], column.offset + len(column) + 1
    )
    return np.frombuffer(text or b"", np.uint8), offsets[column.offset :].astype(
        np.int64, copy=False
    )


def _with_large_strings(dictionary_type: Any) -> Any:
    arrow = sys.modules["pyarrow"]  # which made the column
    return arrow.dictionary(dictionary_type.index_type, arrow.large_string())


def _reader_for(column: Any) -> Callable[[Any], Buffers | None] | None:
    kind = type(column)  # pandas would look for an attribute among the labels too
    if hasattr(kind, "buffers") or hasattr(kind, "num_chunks"):
        return _from_arrow
    if not hasattr(kind, "dtype"):
        return None
    if hasattr(kind, "n_chunks"):
        return _from_polars
    return _from_pandas if hasattr(kind, "isna") else None


def as_texts(columns: list[Any], name: str) -> Texts | None:
    """The table, if it is large, lies in buffers of bytes, and has a string in every cell."""
    found = []
    for column in columns:
        read = _reader_for(column)
        if not read or len(columns) * len(column) < FEWEST_TEXTS or not (buffers := read(column)):
            return None
        text, offsets = buffers
        # Arrow does not check the buffers that an array is made from.
        is_within = len(offsets) == len(columns[0]) + 1 and 0 <= offsets[0] <= offsets[-1] <= len(
            text
        )
        if not is_within or (offsets[1:] < offsets[:-1]).any():
            raise InputError(f"{name}: a column of strings is damaged: its offsets are invalid")
        found.append(buffers)
    return Texts.side_by_side(found) if found else None
