"""One interface for all that replay a stream, and the solvers behind it: ours and peers'."""

import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from batchdyn import DynamicColoring, DynamicHypergraphMatching, DynamicMatching, DynamicOrientation
from batchdyn_kernels.arrays import Int64Array
from benchmarks.oracles import check_matching, require
from benchmarks.streams import Batches, Workload
from benchmarks.timing import seconds_of


def is_installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


class Adapter(ABC):
    def prepare(self, batches: Batches) -> Batches:
        """The batches in the form that suits it best. This is not timed."""
        return [(gone.tolist(), new.tolist()) for gone, new in batches]

    @abstractmethod
    def play(self, batches: Batches) -> None: ...

    @abstractmethod
    def checked_size(self, live: Int64Array) -> int:
        """What its solution is judged by, once that is seen to fit these edges."""

    def seconds(self, batches: Batches) -> float:
        prepared = self.prepare(batches)
        return seconds_of(lambda: self.play(prepared))


class Matcher(Adapter):
    @abstractmethod
    def matched(self) -> Any:
        """The matched edges, as rows of vertices."""

    def check(self, live: Int64Array) -> None:
        """A peer need not promise that its matching is maximal."""
        check_matching(np.array(self.matched(), np.int64).reshape(-1, 2), live, is_maximal=False)

    def checked_size(self, live: Int64Array) -> int:
        self.check(live)
        return len(self.matched())


class ByBatch(Adapter):
    solver: Any

    def prepare(self, batches: Batches) -> Batches:
        return batches

    def play(self, batches: Batches) -> None:
        for gone, new in batches:
            self.solver.update(gone, new)


class ByEdge(Adapter):
    """One of chszlablib's."""

    solver: Any

    def play(self, batches: Batches) -> None:
        delete, insert = self.solver.delete_edge, self.solver.insert_edge
        for gone, new in batches:
            for u, v in gone:
                delete(u, v)
            for u, v in new:
                insert(u, v)


class Ours(ByBatch, Matcher):
    def __init__(self, **options: Any) -> None:
        self.solver = DynamicMatching(seed=1, **options)

    def matched(self) -> Int64Array:
        return self.solver.matching()

    def check(self, live: Int64Array) -> None:
        check_matching(self.matched(), live)
        self.solver.verify()


class OursOnHypergraph(Ours):
    def __init__(self, edges: Int64Array, **options: Any) -> None:
        self.solver, self._edges = DynamicHypergraphMatching(seed=1, **options), edges

    def matched(self) -> Int64Array:
        return self._edges[self.solver.matching()]


class OursByEdge(Ours):
    def prepare(self, batches: Batches) -> Batches:
        return Adapter.prepare(self, batches)

    def play(self, batches: Batches) -> None:
        delete, insert = self.solver.delete, self.solver.insert
        for gone, new in batches:
            for u, v in gone:
                delete([(u, v)])
            for u, v in new:
                insert([(u, v)])


class OurColoring(ByBatch):
    def __init__(self, algorithm: str = "parallel", **options: Any) -> None:
        self.solver = DynamicColoring(algorithm, seed=0, **options)

    def checked_size(self, live: Int64Array) -> int:
        ones, others = map(self.solver.colors, live.T)
        require((ones != others).all() and self.solver.num_edges == len(live), "a clash is left")
        return self.solver.num_colors


class OurOrientation(ByBatch):
    def __init__(self, algorithm: str = "optimal", **options: Any) -> None:
        self.solver = DynamicOrientation(algorithm, seed=0, **options)

    def checked_size(self, live: Int64Array) -> int:
        arcs = self.solver.arcs()
        own, due = (np.sort(each.min(axis=1) << 32 | each.max(axis=1)) for each in (arcs, live))
        require(np.array_equal(own, due), "the arcs are not the edges")
        self.solver.verify()
        return int(np.bincount(arcs[:, 0]).max())


class Chszlablib(ByEdge, Matcher):
    def __init__(self, vertices: int, algorithm: str = "naive") -> None:
        from chszlablib import DynMatching

        self.solver = DynMatching(vertices, algorithm)

    def matched(self) -> Any:
        mates = self.solver.get_current_solution().matching.tolist()
        return [(u, v) for u, v in enumerate(mates) if u < v]


class NetworKit(Matcher):
    """Its dynamic b-Suitor, with b = 1 and equal weights."""

    def __init__(self, vertices: int) -> None:
        import networkit

        self._event = networkit.dynamics.GraphEvent
        kinds = networkit.dynamics.GraphEventType
        self._kinds = kinds.EDGE_REMOVAL, kinds.EDGE_ADDITION
        self._graph = networkit.Graph(vertices, weighted=True)
        self._matcher = networkit.matching.DynamicBSuitorMatcher(self._graph, 1)
        self._matcher.run()

    def prepare(self, batches: Batches) -> Batches:
        def events(edges: Int64Array, kind: Any) -> list[Any]:
            return [(u, v, self._event(kind, u, v, 1.0)) for u, v in edges.tolist()]

        removal, addition = self._kinds
        return [(events(gone, removal), events(new, addition)) for gone, new in batches]

    def play(self, batches: Batches) -> None:
        remove, add, update = self._graph.removeEdge, self._graph.addEdge, self._matcher.update
        for gone, new in batches:
            for u, v, event in gone:
                remove(u, v)
                update(event)
            for u, v, event in new:
                add(u, v, 1.0)
                update(event)

    def matched(self) -> Any:
        self._matcher.buildBMatching()
        mates = self._matcher.getBMatching().getMatches()
        return [(u, v) for u, each in enumerate(mates) for v in each if u < v]


class _Recomputing(Matcher):
    """Changes a library's graph, and solves it anew after each batch."""

    def __init__(self, graph: Any, add: Callable[[Any], Any], solve: Callable[[Any], Any]) -> None:
        self._graph, self._add, self._solve, self._matched = graph, add, solve, ()

    def prepare(self, batches: Batches) -> Batches:
        return [([*map(tuple, gone)], [*map(tuple, new)]) for gone, new in super().prepare(batches)]

    def play(self, batches: Batches) -> None:
        for gone, new in batches:
            self._graph.remove_edges_from(gone)
            self._add(new)
            self._matched = self._solve(self._graph)

    def matched(self) -> Any:
        return list(self._matched)


class NetworkX(_Recomputing):
    def __init__(self, vertices: int) -> None:
        import networkx

        graph = networkx.empty_graph(vertices)
        super().__init__(graph, graph.add_edges_from, networkx.maximal_matching)


class Rustworkx(_Recomputing):
    def __init__(self, vertices: int) -> None:
        import rustworkx

        graph = rustworkx.PyGraph()
        graph.add_nodes_from(range(vertices))
        super().__init__(
            graph,
            graph.add_edges_from_no_data,
            lambda graph: rustworkx.max_weight_matching(graph, max_cardinality=True),
        )


class Replay:
    """A contender whose result is checked in the round that does not count.

    `size` is that of its final solution.
    """

    def __init__(self, workload: Workload, adapter: Callable[..., Adapter] = Ours, **options: Any):
        self._workload, self._player, self._options = workload, adapter, options
        self.size = 0

    def __call__(self) -> float:
        adapter = self._player(**self._options)
        adapter.seconds(self._workload.setup)
        seconds = adapter.seconds(self._workload.batches)
        if not self.size:
            self.size = adapter.checked_size(self._workload.final)
        return seconds
