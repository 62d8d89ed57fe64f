"""`batchdyn match`"""

from typing import Any

import click

from batchdyn import DynamicHypergraphMatching, DynamicMatching
from batchdyn.cli._options import FileOptions, for_files
from batchdyn.cli._parameters import algorithm_options
from batchdyn.cli._runs.file_run import run_on_file
from batchdyn.cli._runs.targets import OnGraphSolver, OnHypergraph, Table, Target
from batchdyn.cli._words import counted
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import InputFile
from batchdyn.matching._catalogue import FOR_GRAPHS
from batchdyn_kernels.arrays import BoolArray, Int64Array


class _Matching(Target):
    solver: Any

    @property
    def solution(self) -> str:
        return f"a {'maximum' if self.solver.is_maximum else 'maximal'} matching"

    @property
    def size_label(self) -> str:
        return f"{'Maximum' if self.solver.is_maximum else 'Maximal'} matching's size"

    def sizes(self) -> tuple[int, int]:
        return self.solver.size, self.solver.num_edges

    def figures(self) -> dict[str, float]:
        return {"size": self.solver.size, "edges": self.solver.num_edges}

    def summary(self) -> dict[str, str]:
        kind = "maximum" if self.solver.is_maximum else "maximal; it need not be maximum"
        return {
            "Graph": counted(self.solver.num_edges, self.noun),
            "Matching": f"{counted(self.solver.size, self.noun)} ({kind})",
        }


class GraphMatching(_Matching, OnGraphSolver):
    def table(self, file: InputFile, as_csv: bool) -> Table:
        pairs = self.solver.matching()
        return ["source", "target"], zip(*map(file.labelled, pairs.T), strict=True)


class _HypergraphMatching(_Matching, OnHypergraph):
    noun = "hyperedge"

    def __init__(self, solver: DynamicHypergraphMatching, file: HypergraphFile) -> None:
        self.solver, self.file = solver, file
        if empty := file.take_out_empty():
            file.skipped["empty hyperedge"] = len(empty)

    def has(self, edges: Int64Array) -> BoolArray:
        return self.solver.has_edges(edges[:, 0])

    def table(self, file: InputFile, as_csv: bool) -> Table:
        ids = self.solver.matching()
        rows = map(file.labelled, self.solver.edges(ids))
        if not as_csv:
            return [], rows
        named = zip(self.file.labelled_ids(ids), rows, strict=True)
        return ["edge", "vertex"], ((name, vertex) for name, row in named for vertex in row)


@click.command()
@algorithm_options(FOR_GRAPHS)
@for_files
def match(algorithm: str, parameters: dict[str, Any], **common: Any) -> None:
    """Keep a maximal matching through a file of updates.

    FILE holds a graph or a hypergraph, whose edges are insertions, or a sequence of insertions and
    deletions. `-` is standard input. A maximal matching cannot be extended; it need not be maximum.
    For a larger one, pass `--algorithm augmenting` or `--algorithm maximum`.
    """
    options = FileOptions(**common)

    def target_for(file: InputFile) -> Target:
        if isinstance(file, HypergraphFile):
            solver = DynamicHypergraphMatching(
                options.seed, options.threads, algorithm=algorithm, **parameters
            )
            return _HypergraphMatching(solver, file)
        return GraphMatching(
            DynamicMatching(
                algorithm, options.seed, options.threads, bipartite=bool(file.sides), **parameters
            )
        )

    run_on_file(options, target_for)
