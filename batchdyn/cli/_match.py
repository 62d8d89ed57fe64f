"""`batchdyn match`"""

from collections.abc import Iterable

import click

from batchdyn import DynamicMatching
from batchdyn._core.options import team_of
from batchdyn._core.updates import Updates, in_batches
from batchdyn.cli import _options as options
from batchdyn.cli._files import STANDARD_STREAM, check_distinct, reading, write_edges, writing
from batchdyn.cli._progress import progress_bar
from batchdyn.cli._replay import apply_in_order
from batchdyn.cli._run import Run
from batchdyn.formats._graph_file import Hints
from batchdyn.formats._reader import GRAPH_FORMATS, open_graph
from batchdyn.matching._dynamic import ALGORITHMS
from batchdyn.workloads._window import with_window


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option("--algorithm", type=click.Choice(list(ALGORITHMS)), default="leveled")
@click.option("--format", type=click.Choice(list(GRAPH_FORMATS)), show_default="by content")
@click.option("--header/--no-header", default=None, help="Whether the first row holds titles.")
@click.option("--names/--integers", default=None, help="Whether vertices are text or numbers.")
@options.batch_size
@click.option(
    "--window",
    type=options.COUNT,
    metavar="N",
    help="An edge leaves once N newer insertions have come, unless it came again.",
)
@options.threads
@options.seed
@click.option("--verify", is_flag=True, help="Check the final matching and all invariants.")
@click.option("--output", "-o", type=options.TARGET, help="Write the matched edges.")
@click.option("--trace", type=options.TARGET, help="Write a CSV row for each batch.")
@options.as_json
def match(
    file: str,
    algorithm: str,
    format: str | None,
    header: bool | None,
    names: bool | None,
    batch_size: int,
    window: int | None,
    threads: int | None,
    seed: int,
    verify: bool,
    output: str | None,
    trace: str | None,
    as_json: bool,
) -> None:
    """Keep a maximal matching through a file of updates.

    FILE is an edge list, whose rows are insertions, or a sequence of `1 u v` (insert) and `0 u v`
    (delete). `-` is standard input. A maximal matching cannot be extended; it need not be maximum.
    """
    check_distinct(
        file, {"--output": output, "--trace": trace, "--json": STANDARD_STREAM if as_json else None}
    )
    matching = DynamicMatching(algorithm, seed, threads)
    with reading(file) as source, writing(output) as output_stream, writing(trace) as trace_stream:
        graph = open_graph(source, format, Hints(header, names))
        updates: Iterable[Updates] = graph
        if window:
            updates = with_window(updates, window, team_of(threads))
        run = Run(matching, trace_stream)
        with progress_bar(source.size, "B") as bar:
            for batch in in_batches(updates, batch_size):
                with run.stopwatch:
                    outcome = apply_in_order(matching, batch)
                run.record(outcome)
                bar.update(source.position - bar.n)
        if verify:
            run.verify()
        if output and output_stream:
            write_edges(output_stream, output, graph.labelled(matching.matching()))
    if as_json:
        run.print_json(format=graph.format, skipped=dict(+graph.skipped))
    else:
        uses_stdout = STANDARD_STREAM in (output, trace)
        run.print_summary(f"{source.name} ({graph.format})", graph.skipped, err=uses_stdout)
