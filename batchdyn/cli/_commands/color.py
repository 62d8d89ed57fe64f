"""`batchdyn color`"""

from functools import partial
from typing import Any

import click
import numpy as np

from batchdyn import DynamicColoring
from batchdyn.cli._options import FileOptions, for_files
from batchdyn.cli._parameters import algorithm_options
from batchdyn.cli._runs.file_run import run_on_graph
from batchdyn.cli._runs.targets import OnGraphSolver, Table
from batchdyn.cli._words import counted
from batchdyn.coloring._catalogue import ALGORITHMS
from batchdyn.formats._input_file import InputFile


class _Coloring(OnGraphSolver):
    solution, size_label = "a proper coloring", "Colors"

    def sizes(self) -> tuple[int, int]:
        return self.solver.num_colors, self.solver.num_edges

    def figures(self) -> dict[str, float]:
        colors, edges = self.sizes()
        return {"colors": colors, "max_degree": self.solver.max_degree, "edges": edges}

    def summary(self) -> dict[str, str]:
        colors, edges = self.sizes()
        return {
            "Graph": f"{counted(edges, 'edge')}; largest degree so far {self.solver.max_degree:,}",
            "Coloring": f"{counted(colors, 'color')} (proper; fewer may be possible)",
        }

    def table(self, file: InputFile, as_csv: bool) -> Table:
        rows = self.solver.coloring()
        vertices, colors, *sides = rows[np.lexsort([rows[:, -1], rows[:, 0]])].T
        columns = {"side": file.named_sides(*sides)} if file.sides else {}
        columns |= {"vertex": file.labelled(vertices), "color": colors.tolist()}
        return list(columns), zip(*columns.values(), strict=True)


@click.command()
@algorithm_options(ALGORITHMS)
@for_files
def color(algorithm: str, parameters: dict[str, Any], **common: Any) -> None:
    """Keep a proper coloring through a file of updates.

    FILE holds a graph, whose edges are insertions, or a sequence of insertions and deletions. `-`
    is standard input. No edge's ends get the same color, and no color is above the largest degree.
    """
    options = FileOptions(**common)
    make = partial(DynamicColoring, algorithm, options.seed, options.threads, **parameters)
    run_on_graph(options, lambda sided: _Coloring(make(bipartite=sided)), "a coloring")
