"""Parquet files, through the optional PyArrow: an edge list, or a column of lists of vertices."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from batchdyn._core import INSERT, InputError, Updates, exact_limit
from batchdyn._core.input.strings import as_texts
from batchdyn.formats._graphs.columns import NO_OPERATION, OPERATIONS, choose_columns, weights_note
from batchdyn.formats._graphs.table_file import TELLING_ROWS, Piece, TableFile
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import (
    NO_TIME,
    WEIGHT_ADVICE,
    Names,
    Row,
    Table,
    TextSource,
    are_no_weights,
    as_time,
    as_weight,
    fault_of,
    has_doubtful_mark,
)
from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int64Array
from batchdyn_kernels.formats.numbers import INTEGER
from batchdyn_kernels.graph.rows import Rows

_BATCH_ROWS, _SAMPLE_ROWS = 1 << 16, 200


@contextmanager
def _arrow(source: TextSource) -> Iterator[Any]:
    try:
        import pyarrow.compute
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{source.name}: is Parquet, which needs `pip install pyarrow`") from None
    try:
        yield pyarrow
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{source.name}: cannot be read as Parquet: {error}") from error


class _Column:
    """Some rows of one. `row_of` gives a value's row in the file, from 0."""

    def __init__(
        self, arrow: Any, values: Any, place: str, row_of: Callable[[int], Any], advice: str = ""
    ) -> None:
        self._arrow, self._place, self._row_of = arrow, place, row_of
        values.validate(full=True)
        is_coded = arrow.types.is_dictionary(values.type)
        self._values = values.dictionary_decode() if is_coded else values
        self._refuse(
            np.asarray(self._values.is_null(nan_is_null=True)), f"is a missing value{advice}"
        )

    def _refuse(self, is_bad: BoolArray, fault: str) -> None:
        if is_bad.any():
            index = int(is_bad.argmax())
            shown = repr(self._values[index].as_py())[:40]
            raise InputError(f"{self._place}, row {self._row_of(index) + 1}: {shown} {fault}")

    def _mapped(self, convert: Callable[[Any], Any], dtype: Any) -> Array:
        coded = self._values.dictionary_encode()
        return np.array(list(map(convert, coded.dictionary.to_pylist())), dtype)[coded.indices]

    def vertices(self, names: Names | None) -> Int64Array:
        if names is not None:
            texts = as_texts([self._values], self._place)
            return names.number_texts(texts) if texts else self._mapped(names.number_of, np.int64)
        values = np.asarray(self._values)
        if values.dtype.kind not in "iuf":
            self._refuse(np.ones(len(values), np.bool_), "is no integer; pass --names")
        if values.dtype.kind == "f":
            is_bad = (np.abs(values) >= exact_limit(values.dtype)) | (np.floor(values) != values)
        else:
            is_bad = values >= 1 << 63
        self._refuse(is_bad, "is not a whole number that fits in 64 bits; pass --names")
        return values.astype(np.int64)

    def operations(self) -> Array:
        kinds = self._mapped(lambda word: OPERATIONS.get(str(word).strip().lower(), -1), np.int8)
        self._refuse(kinds < 0, NO_OPERATION)
        return kinds

    def times(self) -> Array:
        times = np.asarray(self._values)
        if times.dtype.kind == "M":
            times = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        elif times.dtype.kind not in "if":
            times = self._mapped(lambda value: as_time(str(value)), np.float64)
        self._refuse(~np.isfinite(times), NO_TIME)
        return times.astype(np.int64 if times.dtype.kind == "i" else np.float64)

    def weights(self, decimal: str | None, may_lack: bool) -> Float64Array:
        """`may_lack` is as for a `WeightColumn`."""
        if _is_numeric(self._arrow, self._values.type):
            weights = np.asarray(self._values).astype(np.float64)
        else:
            mark = None if self._arrow.types.is_decimal(self._values.type) else decimal
            weights = self._mapped(lambda value: as_weight(str(value), mark), np.float64)
        if (is_bad := are_no_weights(weights)).any():
            text = str(self._values[int(is_bad.argmax())])
            if not may_lack or has_doubtful_mark(text):
                self._refuse(is_bad, fault_of(text))
        return weights


def _is_numeric(arrow: Any, kind: Any) -> bool:
    plain = kind.value_type if arrow.types.is_dictionary(kind) else kind
    return arrow.types.is_integer(plain) or arrow.types.is_floating(plain)


def _names_for(arrow: Any, types: list[Any], hints: Hints) -> Names | None:
    are_numbers = all(_is_numeric(arrow, each) for each in types)
    return Names() if (not are_numbers if hints.names is None else hints.names) else None


class _EdgeList(TableFile):
    place_noun = "row"

    def __init__(self, arrow: Any, file: Any, source: TextSource, hints: Hints) -> None:
        super().__init__("parquet", source)
        self._file, schema = file, file.schema_arrow
        self.titles = titles = schema.names
        rows: list[Row] = [list(row) for row in self.first_rows(_SAMPLE_ROWS)]
        try:
            self.columns = choose_columns(titles, rows, hints)
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
        if max(self.columns.width - 1, self.columns.weight or 0) >= len(titles):
            raise InputError(f"{source.name}: has only {len(titles)} column(s)")
        types = [schema.types[each] for each in self.columns.ends]
        self._names = _names_for(arrow, types, hints)
        self._are_numeric = [_is_numeric(arrow, each) for each in types]
        self.has_weights, self._decimal = self.columns.weight is not None, hints.decimal
        self._may_lack_weights = bool(hints.members)
        self.notes += weights_note(titles, self.columns, hints)
        self.vertex_names = None if self._names is None else self._names.names
        if len(titles) > 2 and not hints.columns:
            one, other = (titles[each] for each in self.columns.ends)
            self.notes.append(
                f"the edges are in {one!r} and {other!r}; choose others with --columns"
            )

    def first_rows(self, count: int = TELLING_ROWS) -> list[list[str]]:
        with _arrow(self.source):
            first = next(self._file.iter_batches(count), None)
            cells = [] if first is None else [map(str, each.to_pylist()) for each in first.columns]
            return [list(row) for row in zip(*cells, strict=True)]

    def with_hints(self, hints: Hints) -> TableFile:
        with _arrow(self.source) as arrow:
            return _EdgeList(arrow, self._file, self.source, hints)

    def pieces(self, more: list[int], names: Names) -> Iterator[Piece]:
        if max(more, default=0) >= len(self.titles):
            raise InputError(f"{self.source.name}: has only {len(self.titles)} column(s)")
        return (piece for piece, _ in self._pieces([self.titles[each] for each in more], names))

    def read_ids(self, table: Table, fields: Int64Array, side: int) -> Int64Array:
        """Beside names, a column of numbers keeps them as numbers."""
        numbers = super().read_ids(table, fields, side)
        if self._names and (self._are_numeric[side] if self.sides else any(self._are_numeric)):
            is_whole = table.fields.kinds[fields] == INTEGER
            values = table.fields.values[fields[is_whole]].tolist()
            numbers[is_whole] = list(map(self._names.number_of, values))
        return numbers

    def _place(self, title: str) -> str:
        return f"{self.source.name}, column {title!r}"

    def _weights(self, arrow: Any, batch: Any, kinds: Array, start: int) -> Float64Array:
        """They are in the batch's last column. Only an insertion needs one."""
        weights, rows = np.zeros(len(kinds)), np.flatnonzero(kinds == INSERT)
        values, place = batch.columns[-1].take(rows), self._place(batch.schema.names[-1])
        advice = f". Fill it in, or {WEIGHT_ADVICE}"
        if self._may_lack_weights:
            is_missing = np.asarray(values.is_null(nan_is_null=True))
            weights[rows[is_missing]] = np.nan
            rows, values = rows[~is_missing], values.filter(~is_missing)
        column = _Column(arrow, values, place, lambda index: start + rows[index], advice)
        weights[rows] = column.weights(self._decimal, self._may_lack_weights)
        return weights

    def _pieces(self, further: list[str], names: Names) -> Iterator[tuple[Piece, Any]]:
        """Each with its times, if those are wanted."""
        (ends, operation, time, weight), start = self.columns, 0
        whole = [self.titles[each] for each in (*ends, operation, time) if each is not None]
        whole += further
        used = whole if weight is None else [*whole, self.titles[weight]]
        with _arrow(self.source) as arrow:
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=used):
                if batch.schema.names != used:
                    raise InputError(f"{self.source.name}: has two columns with one title")
                one, other, *more = (
                    _Column(arrow, values, self._place(title), start.__add__)
                    for title, values in zip(whole, batch.columns, strict=False)
                )
                edges = np.column_stack([one.vertices(self._names), other.vertices(self._names)])
                inserts = np.full(len(edges), INSERT, np.int8)
                kinds = inserts if operation is None else more[0].operations()
                if len(edges):
                    weights = None if weight is None else self._weights(arrow, batch, kinds, start)
                    cells = [each.vertices(names) for each in more[len(more) - len(further) :]]
                    piece = Piece(
                        Updates(kinds, edges, weights), start + 1 + np.arange(len(edges)), cells
                    )
                    yield piece, None if time is None else more[operation is not None].times()
                start += len(edges)

    def __iter__(self) -> Iterator[Updates]:
        return (updates for updates, _ in self.timed())

    def timed(self) -> Iterator[tuple[Updates, Array]]:
        return ((piece.updates, times) for piece, times in self._pieces([], Names()))


def _hyperedges(arrow: Any, file: Any, title: str, source: TextSource, hints: Hints) -> InputFile:
    lists = file.read(columns=[title]).column(0).combine_chunks()
    place = f"{source.name}, column {title!r}"
    sizes = _Column(arrow, lists.value_lengths(), place, int).vertices(None)
    offsets, values = np.append(0, sizes.cumsum()), lists.flatten()
    names = _names_for(arrow, [values.type], hints)
    column = _Column(arrow, values, place, lambda index: offsets.searchsorted(index, "right") - 1)
    read = HypergraphFile("parquet", source, Counter(), Rows(offsets, column.vertices(names)))
    read.vertex_names = None if names is None else names.names
    return read


def read_parquet(source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    if source.parquet is None:
        raise InputError(f"{source.name}: is no Parquet file")
    with _arrow(source) as arrow:
        file = arrow.parquet.ParquetFile(source.parquet)
        schema, types = file.schema_arrow, arrow.types
        lists = [
            field.name
            for field in schema
            if types.is_list(field.type)
            or types.is_large_list(field.type)
            or types.is_fixed_size_list(field.type)
        ]
        titles = [name for name in schema.names if not name.startswith("__index_level_")]
        if len(lists) == 1 and lists[0] in titles[:2] and not hints.chooses_columns:
            return _hyperedges(arrow, file, lists[0], source, hints)
        return _EdgeList(arrow, file, source, hints)
