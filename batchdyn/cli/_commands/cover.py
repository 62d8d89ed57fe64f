"""`batchdyn cover`"""

from dataclasses import replace
from typing import Any

import click
import numpy as np

from batchdyn import Changes, DynamicSetCover, InputError
from batchdyn._core import Updates, as_one_side, labels_for
from batchdyn._core.naming import in_no_set
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import KeyTable
from batchdyn.cli._options import FileOptions, for_files
from batchdyn.cli._parameters import algorithm_options
from batchdyn.cli._runs.file_run import run_on_file
from batchdyn.cli._runs.targets import OnGraph, OnHypergraph, Table, Target
from batchdyn.cli._words import amount, counted
from batchdyn.cover._algorithms import ALGORITHMS
from batchdyn.formats._hypergraphs.hypergraph_file import HypergraphFile
from batchdyn.formats._input_file import InputFile
from batchdyn_kernels.arrays import Array, BoolArray, Float64Array, Int64Array
from batchdyn_kernels.graph.sides import RIGHT
from batchdyn_kernels.runtime.threads import Team


def _gap(cost: float, bound: float) -> str:
    if cost == bound:
        return "0%: the cover is optimal"
    if not bound:
        return "unknown"
    return f"{cost / bound - 1:.1%}: the cover costs at most that much more than the optimum"


class _Cover(Target):
    solver: DynamicSetCover
    title, noun, set_noun = "Instance", "element", "set"
    pricing = "unit costs"

    @property
    def solution(self) -> str:
        return f"a {self.set_noun} cover"

    @property
    def size_label(self) -> str:
        return f"{self.set_noun.capitalize()} cover's size"

    def sizes(self) -> tuple[int, int]:
        return self.solver.size, self.solver.num_elements

    def figures(self) -> dict[str, float]:
        cover = self.solver
        return {
            "size": cover.size,
            "cost": cover.cost,
            "lower_bound": cover.lower_bound,
            "elements": cover.num_elements,
        }

    def summary(self) -> dict[str, str]:
        cover, plural = self.solver, "vertices" if self.set_noun == "vertex" else "sets"
        return {
            self.title: counted(cover.num_elements, self.noun),
            "Cover": f"{cover.size:,} {self.set_noun if cover.size == 1 else plural}",
            "Cost": f"{amount(cover.cost)}, with {self.pricing}",
            "Bound": f"{amount(cover.lower_bound)}: a lower bound on the cost of any cover",
            "Gap": _gap(cover.cost, cover.lower_bound),
        }

    def table(self, file: InputFile, as_csv: bool) -> Table:
        sets = np.sort(self.solver.cover())
        if file.sides:
            sides, vertices = file.named_sides(sets & RIGHT), labels_for(True).decode(sets)
            return ["side", self.set_noun], zip(sides, file.labelled(vertices), strict=True)
        return [self.set_noun], zip(file.labelled(sets))


class _SetCover(_Cover, OnHypergraph):
    def __init__(
        self, solver: DynamicSetCover, file: HypergraphFile, costs: Float64Array | None
    ) -> None:
        self.solver, self.file, self._costs = solver, file, costs
        if costs is not None:
            self.pricing = "the file's costs"
        if empty := file.take_out_empty():
            raise InputError(f"{file.source.name}: {in_no_set(empty)}")

    def has(self, edges: Int64Array) -> BoolArray:
        return self.solver.has_elements(edges[:, 0])

    def constants(self) -> list[Array]:
        return super().constants() + ([] if self._costs is None else [self._costs])


class _VertexCover(_Cover, OnGraph):
    """An edge is an element, and its ends are its sets."""

    title, noun, set_noun = "Graph", "edge", "vertex"

    def __init__(self, solver: DynamicSetCover, file: InputFile) -> None:
        self.solver, self.is_bipartite, self._name = solver, bool(file.sides), file.source.name
        self._vertices = KeyTable(Team(1))

    def snapshot(self) -> Snapshot:
        return {"vertices": self._vertices.arrays.keys[: self._vertices.used].copy()}

    def restore(self, saved: SnapshotReader) -> None:
        vertices = saved.array("vertices", np.int64)
        self._vertices.restore(vertices, np.zeros(len(vertices), np.int8))

    def _sets(self, edges: Int64Array) -> Int64Array:
        return as_one_side(edges, self._name) if self.is_bipartite else edges

    def _ids(self, edges: Int64Array) -> Int64Array:
        one, other = self._vertices.intern(self._sets(edges).ravel()).reshape(-1, 2).T
        return np.minimum(one, other) << 32 | np.maximum(one, other)

    def has(self, edges: Int64Array) -> BoolArray:
        return self.solver.has_elements(self._ids(edges))

    def update(self, delete: Int64Array, insert: Updates) -> Changes:
        edges = insert.edges.compress(self.are_edges(insert.edges), axis=0)
        changes = self.solver.update(self._ids(delete), (self._ids(edges), self._sets(edges)))
        return replace(changes, ignored=changes.ignored + len(insert.edges) - len(edges))


def _costs_of(file: HypergraphFile) -> Float64Array | None:
    try:
        return file.read_costs() if file.read_costs else None
    except InputError as error:
        raise InputError(f"{error}. To do without costs, pass --unit-costs") from None


@click.command()
@algorithm_options(ALGORITHMS)
@click.option("--unit-costs", is_flag=True, help="Let each set cost 1, whatever the file says.")
@for_files
def cover(algorithm: str, parameters: dict[str, Any], unit_costs: bool, **common: Any) -> None:
    """Keep a cheap set cover through a file of updates.

    Each hyperedge of FILE is an element, and its vertices are the sets that hold it. So a graph
    gets a vertex cover. `-` is standard input. The cover need not be the cheapest, but none costs
    less than the lower bound.
    """
    options = FileOptions(**common)

    def target_for(file: InputFile) -> Target:
        costs = _costs_of(file) if isinstance(file, HypergraphFile) and not unit_costs else None
        solver = DynamicSetCover(
            costs, options.seed, options.threads, algorithm=algorithm, **parameters
        )
        if isinstance(file, HypergraphFile):
            return _SetCover(solver, file, costs)
        return _VertexCover(solver, file)

    run_on_file(options, target_for)
