"""The options that choose an algorithm and set its parameters."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import click

from batchdyn._core.solver import Catalogue, configured

Command = Callable[..., None]

_WORDS = {"true": True, "false": False, "none": None}


def _value(text: str) -> Any:
    for parse in (int, float):
        with suppress(ValueError):
            return parse(text)
    return _WORDS.get(text.lower(), text)


def _parsed(setting: str) -> tuple[str, Any]:
    name, has_value, text = setting.partition("=")
    return name.replace("-", "_"), _value(text) if has_value else True


def algorithm_options(algorithms: Catalogue, checks: bool = True) -> Callable[[Command], Command]:
    """Gives the command `algorithm`, by default the first, and a dict of `parameters`.

    A command that may choose another default `checks` the parameters' names itself.
    """

    def decorate(command: Command) -> Command:
        @click.option(
            "--algorithm",
            type=click.Choice(list(algorithms)),
            default=next(iter(algorithms)),
            metavar="NAME",
            help="See `batchdyn algorithms`.",
        )
        @click.option(
            "--param",
            "-p",
            "settings",
            multiple=True,
            metavar="NAME[=VALUE]",
            help="Set one of the algorithm's parameters.",
        )
        @wraps(command)
        def run(algorithm: str, settings: tuple[str, ...], **others: Any) -> None:
            parameters = dict(map(_parsed, settings))
            if checks:
                configured(algorithms, algorithm, parameters)
            command(algorithm=algorithm, parameters=parameters, **others)

        return run

    return decorate
