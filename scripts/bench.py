"""Measure the figures of docs/performance.md on this machine. Run nothing else meanwhile."""

import click

from benchmarks import algorithms, cover, engine, footprint, static
from benchmarks.timing import Settings, describe_machine

SECTIONS = {
    "throughput": engine.throughput,
    "batches": engine.batch_sizes,
    "hubs": engine.hubs,
    "memory": footprint.memory,
    "static": static.static_matching,
    "algorithms": algorithms.side_by_side,
    "blossom": algorithms.blossoms,
    "augmenting": algorithms.augmenting_at_scale,
    "maximum": algorithms.repair_against_scratch,
    "exact": static.exact_matching,
    "cover": cover.random_streams,
    "cover-files": cover.public_streams,
    "primitives": static.primitives_against_numpy,
    "startup": footprint.startup,
}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Inputs of a sixteenth of the size, and two rounds.")
@click.option("--rounds", type=click.IntRange(min=1), default=6, show_default=True)
def main(sections: tuple[str, ...], quick: bool, rounds: int) -> None:
    settings = Settings(edges=1 << 18, rounds=2) if quick else Settings(1 << 22, rounds)
    print(describe_machine())
    for name in sections or SECTIONS:
        print(f"\n## {name}\n")
        for number, row in enumerate(SECTIONS[name](settings)):
            if not number:
                print("|", " | ".join(row), "|\n" + "| --- " * len(row) + "|")
            print("|", " | ".join(row.values()), "|", flush=True)


if __name__ == "__main__":
    main()
