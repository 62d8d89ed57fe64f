"""Which of a batch's new edges are heavy enough to matter."""

from batchdyn_kernels.arrays import Float64Array, Int64Array
from batchdyn_kernels.primitives.fronts import Fronts, fronts_for, joined
from batchdyn_kernels.runtime.intrinsics import prefetch
from batchdyn_kernels.runtime.jit import inline, kernel
from batchdyn_kernels.runtime.parallel import Block, parallel, plan
from batchdyn_kernels.weighted.state import MATCHED, Graph


@inline
def beats(graph: Graph, edge: int, prices: Float64Array, scale: float, by_sum: bool) -> bool:
    """Whether it is unmatched, and its scaled weight is above its ends' prices or their sum."""
    one, other = prices[graph.ends[2 * edge]], prices[graph.ends[2 * edge + 1]]
    is_heavier = scale * graph.weights[edge] > (one + other if by_sum else max(one, other))
    return is_heavier & (not graph.tags[edge] & MATCHED)


@parallel
def _keep(
    block: Block,
    graph: Graph,
    edges: Int64Array,
    prices: Float64Array,
    scale: float,
    by_sum: bool,
    out: Fronts,
) -> None:
    stop = block.start
    for i in range(block.start, block.stop):
        coming = edges[min(i + 16, block.stop - 1)]
        prefetch(prices, graph.ends[2 * coming])
        prefetch(prices, graph.ends[2 * coming + 1])
        out.items[stop] = edges[i]
        stop += beats(graph, edges[i], prices, scale, by_sum)
    out.counts[block.number] = stop - block.start


@kernel
def beating(
    graph: Graph, edges: Int64Array, prices: Float64Array, scale: float, by_sum: bool, threads: int
) -> Int64Array:
    loop = plan(len(edges), threads)
    kept = fronts_for(loop)
    _keep(loop, graph, edges, prices, scale, by_sum, kept)
    return joined(kept, threads)
