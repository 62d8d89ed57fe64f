"""Steiner triple covering: `sets elements`, then each element's three sets."""

from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._text import Numbers


def read_steiner(numbers: Numbers) -> HypergraphFile:
    sets, elements = numbers.header("sets elements")
    numbers.require_width(slice(1, None), 3, "a triple")
    numbers.require_rows(elements)
    rows = numbers.id_rows(numbers.places_of(slice(1, None)), sets, "set")
    return HypergraphFile("steiner", numbers.source, numbers.skipped, rows)
