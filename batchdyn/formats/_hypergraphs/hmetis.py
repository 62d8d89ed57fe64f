"""hMETIS: `edges vertices [fmt]`, a row for each hyperedge, then perhaps the vertices' weights."""

from functools import partial

from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._text import Numbers

# The ones digit says that each hyperedge starts with a weight, and the tens that vertices have one.
WEIGHT_CODES = (0, 1, 10, 11)


def _read_header(numbers: Numbers) -> tuple[int, int, int, int]:
    """The two counts, and the two digits of `fmt`."""
    edges, vertices, *more = numbers.header("edges vertices [fmt]", (2, 3))
    if (code := sum(more)) not in WEIGHT_CODES:
        raise numbers.error(0, f"the header's fmt is {code}, not 0, 1, 10 or 11")
    return edges, vertices, *divmod(code, 10)


def read_hmetis(numbers: Numbers) -> HypergraphFile:
    edges, vertices, has_vertex_weights, has_edge_weights = _read_header(numbers)
    numbers.require_rows(edges + vertices * has_vertex_weights)
    places = numbers.places_of(slice(1, 1 + edges), skip=has_edge_weights)
    rows, read_costs = numbers.id_rows(places, vertices, "vertex"), None
    if has_vertex_weights:
        numbers.require_width(slice(1 + edges, None), 1, "a vertex's weight")
        read_costs = partial(numbers.costs, numbers.offsets[1 + edges : -1])
    return HypergraphFile("hmetis", numbers.source, numbers.skipped, rows, read_costs)
