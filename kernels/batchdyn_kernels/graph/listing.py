"""Listing edges at their vertices."""

from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.graph.incidence import Incidence, list_pins
from batchdyn_kernels.primitives.lists import entry_for
from batchdyn_kernels.runtime.jit import kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan_streaming


@parallel
def _to_entries(block: Block, vertices: Int64Array, sources: Int64Array, edges: Int64Array) -> None:
    for i in range(block.start, block.stop):
        vertices[i] = entry_for(vertices[i], edges[sources[i]])


@kernel
def entries_by_vertex(graph: Incidence, edges: Int64Array, threads: int) -> Int64Array:
    """For `lists.append`, with a list for each vertex."""
    vertices, sources = list_pins(graph, edges, threads)
    _to_entries(plan_streaming(vertices, threads), vertices, sources, edges)
    return vertices
