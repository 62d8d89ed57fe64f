"""`batchdyn algorithms`"""

import json

import click

from batchdyn._core.solver import AlgorithmSpec
from batchdyn.cli import _options as options
from batchdyn.coloring import _catalogue as coloring
from batchdyn.cover import _algorithms as cover
from batchdyn.matching import _catalogue as matching
from batchdyn.orientation import _catalogue as orientation
from batchdyn.weighted import _catalogue as weighted

CATALOGUES = {
    "match": matching.FOR_GRAPHS,
    "match --weighted": weighted.ALGORITHMS,
    "cover": cover.ALGORITHMS,
    "color": coloring.ALGORITHMS,
    "orient": orientation.ALGORITHMS,
    "stream": {  # whose options are the command's own
        "mmss": AlgorithmSpec(
            object,
            "within a factor of 1 + epsilon of maximum",
            "O(1/epsilon⁶) passes, and in practice few",
        ),
        "sharded": AlgorithmSpec(object, "maximal; also for hypergraphs", "O(log n) passes"),
    },
}
_LEGEND = """\
The first of each is the default, but for weights on two sides it is auction.
Set a parameter with --param NAME=VALUE.
Costs are for one update, amortized, with n vertices, m edges, degrees up to Δ,
out-degrees up to D, and up to r vertices in an edge."""


@click.command()
@options.as_json
def algorithms(as_json: bool) -> None:
    """List every algorithm with its guarantee, its cost and its parameters."""
    if as_json:
        listing = {
            command: {
                name: {
                    "guarantee": spec.guarantee,
                    "cost": spec.cost,
                    "parameters": spec.parameters,
                }
                for name, spec in catalogue.items()
            }
            for command, catalogue in CATALOGUES.items()
        }
        click.echo(json.dumps(listing))
        return
    for command, catalogue in CATALOGUES.items():
        click.echo(f"batchdyn {command} --algorithm ...")
        for name, spec in catalogue.items():
            click.echo(f"  {name:19}{spec.guarantee}\n{'':21}cost: {spec.cost}")
            if defaults := ", ".join(f"{key}={value}" for key, value in spec.parameters.items()):
                click.echo(f"{'':21}parameters: {defaults}")
        click.echo()
    click.echo(_LEGEND)
