"""METIS graphs: `n m [fmt [ncon]]`, then each vertex's neighbours on a line, perhaps blank."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from batchdyn._core import INSERT, InputError, Updates
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import NO_WEIGHT, Numbers, Table, TextSource, are_no_weights, spans
from batchdyn_kernels.arrays import BoolArray, Float64Array, Int64Array
from batchdyn_kernels.formats.numbers import NUMBER

# The digits say whether vertices have sizes, whether they have weights, and whether edges do.
_CODES = (0, 1, 10, 11, 100, 101, 110, 111)
_MOST_WEIGHTS = 1 << 20
# So many entries, nearly all with their mirror images, come from no other format.
_TELLING_ENTRIES, _MIRRORED_SHARE, _LOOP_SHARE = 6, 0.8, 0.2


class _Entries(NamedTuple):
    """Each neighbour in the file."""

    places: Int64Array
    owners: Int64Array
    neighbours: Int64Array

    def mirrored(self) -> BoolArray:
        stop = self.owners.max(initial=0) + 1
        neighbours = self.neighbours.clip(0, stop)  # so that the keys cannot overflow
        there, back = self.owners * (stop + 1) + neighbours, neighbours * (stop + 1) + self.owners
        there.sort()
        if np.array_equal(there, np.sort(back)):
            return np.ones(len(back), np.bool_)
        return there.take(there.searchsorted(back), mode="clip") == back

    def weights(self, numbers: Numbers) -> Float64Array:
        """Of entries that are all mirrored. An edge must weigh the same at both its ends."""
        places = self.places + 1
        weights = numbers.floats(places)
        numbers.refuse(places, are_no_weights(weights), NO_WEIGHT)
        there = np.lexsort((weights, self.neighbours, self.owners))
        back = np.lexsort((weights, self.owners, self.neighbours))
        fault = "is not the weight that this edge has at its other end"
        numbers.refuse(places[there], weights[there] != weights[back], fault)
        return weights


class _Layout(NamedTuple):
    vertices: int
    edges: int
    lead: int  # numbers before a vertex's neighbours
    step: int  # numbers for each neighbour

    @classmethod
    def of(cls, numbers: Numbers) -> "_Layout":
        header = numbers.header("vertices edges [fmt [ncon]]", (2, 3, 4))
        vertices, edges, code, weights = [*header, 0, 0][:4]
        if code not in _CODES or weights > _MOST_WEIGHTS:
            raise numbers.error(0, "the header's fmt must be up to three digits 0 or 1")
        return cls(vertices, edges, code // 100 + code // 10 % 10 * (weights or 1), 1 + code % 10)

    def entries(self, numbers: Numbers) -> _Entries:
        degrees = np.maximum(numbers.widths[1:] - self.lead, 0) // self.step
        indices = spans(np.zeros_like(degrees), degrees).values
        places = (numbers.offsets[1:-1] + self.lead).repeat(degrees) + self.step * indices
        lines = numbers.lines_without_comments
        return _Entries(places, (lines[1:] - lines[0]).repeat(degrees), numbers.values[places])


class _Metis(InputFile):
    def __init__(self, numbers: Numbers) -> None:
        super().__init__("metis", numbers.source)
        layout, lines = _Layout.of(numbers), numbers.lines_without_comments
        rest = numbers.widths[1:] - layout.lead
        if (is_bad := (rest < 0) | (rest % layout.step != 0)).any():
            raise numbers.error(
                numbers.offsets[1 + is_bad.argmax()], "lacks a weight that fmt calls for"
            )
        if (is_past := lines - lines[0] > layout.vertices).any():
            fault = f"goes on after the header's {layout.vertices:,} vertices (a blank line is one)"
            raise numbers.error(numbers.offsets[is_past.argmax()], fault)
        places, owners, neighbours = entries = layout.entries(numbers)
        numbers.ids(places, layout.vertices, "vertex")
        self.loops = int(np.count_nonzero(owners == neighbours))
        if 2 * layout.edges not in (len(places), len(places) + self.loops):
            fault = f"{layout.edges:,} edges, each at both its ends, but {len(places):,} are listed"
            raise numbers.error(len(numbers.values), f"the header calls for {fault}")
        fault = "does not list this vertex in turn (a blank line is a vertex)"
        numbers.refuse(places, ~entries.mirrored(), fault)
        self._edges = np.column_stack([owners, neighbours]).compress(owners <= neighbours, axis=0)
        self.skipped = numbers.skipped
        isolated = min(layout.vertices - len(rest), self.skipped["blank"])
        self.skipped["blank"] -= isolated
        self._weights: Float64Array | None = None

    def with_weights(self, numbers: Numbers, hints: Hints) -> Self:
        """If they are wanted. Their faults are no sign of another format, so this comes last."""
        if hints.wants_weights:
            if (layout := _Layout.of(numbers)).step == 1:
                raise self.without_weights("the fmt in its METIS header does not end in 1")
            entries = layout.entries(numbers)
            self._weights = entries.weights(numbers)[entries.owners <= entries.neighbours]
            self.has_weights = True
        return self

    def __iter__(self) -> Iterator[Updates]:
        if len(self._edges):
            yield Updates(np.full(len(self._edges), INSERT, np.int8), self._edges, self._weights)


def read_metis(source: TextSource, delimiter: int, hints: Hints) -> InputFile:
    numbers = Numbers(source, delimiter)
    return _Metis(numbers).with_weights(numbers, hints)


def _mirrored_in_head(source: TextSource, delimiter: int, head: Table) -> int | None:
    """The entries that show it to be METIS. `None` if others show that it is not."""
    if not len(head) or not 2 <= head.widths[0] <= 4 or (head.fields.kinds > NUMBER).any():
        return None
    numbers = Numbers(source, delimiter, chunks=1)
    try:
        layout = _Layout.of(numbers)
    except InputError:
        return None
    _, owners, neighbours = entries = layout.entries(numbers)
    is_within = (neighbours >= 1) & (neighbours <= layout.vertices)
    if (
        not len(owners)
        or is_within.mean() < _MIRRORED_SHARE
        or np.mean(owners == neighbours) > _LOOP_SHARE
    ):
        return None
    mirrored = entries.mirrored()[is_within & (neighbours <= owners[-1])]
    return int(mirrored.sum()) if mirrored.sum() >= _MIRRORED_SHARE * len(mirrored) else None


def read_if_metis(
    source: TextSource, delimiter: int, head: Table, hints: Hints
) -> InputFile | None:
    """Most such files fit hMETIS too, but no hypergraph is symmetric by chance."""
    evidence = _mirrored_in_head(source, delimiter, head)
    if evidence is None or (not evidence and (head.widths == head.widths[0]).all()):
        return None
    source.read_ahead()
    vertices, edges = head.fields.values[:2]
    try:
        file = _Metis(numbers := Numbers(source, delimiter))
    except InputError as error:
        # A graph's neighbourhoods make a hypergraph with as many edges as vertices.
        if evidence < _TELLING_ENTRIES or vertices == edges:
            return None
        advice = "If it is no METIS graph, pass --format hmetis or --format hyperedges"
        raise InputError(f"{error}. {advice}") from None
    is_clear = evidence >= _TELLING_ENTRIES or not file.loops
    return file.with_weights(numbers, hints) if is_clear else None
