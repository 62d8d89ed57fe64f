"""The options that commands share."""

import click

COUNT = click.IntRange(min=1)
TARGET = click.Path(dir_okay=False, allow_dash=True)

batch_size = click.option(
    "--batch-size", type=COUNT, default=65536, metavar="N", help="Updates in a batch."
)
threads = click.option(
    "--threads", type=COUNT, show_default="all cores", metavar="N", help="Most threads to use."
)
seed = click.option("--seed", type=int, default=0, help="One seed gives one result.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
