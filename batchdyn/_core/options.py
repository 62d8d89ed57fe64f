"""Checks for the arguments that most functions take."""

import numbers
import random
import secrets
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from batchdyn._core.errors import InputError, InputTypeError
from batchdyn_kernels.runtime.threads import Team, usable_cores

Choice = TypeVar("Choice")

# Keeps a budget, which is `effort` times a batch's size, within int64.
MOST_EFFORT = 1 << 20
_SEED_BITS = 62


def integer(value: Any, name: str, least: int | None = None, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputTypeError(f"{name} must be an integer, not {value!r}")
    _check_range(value, name, least, most)
    return int(value)


def number(value: Any, name: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a number from {least} to {most}, not {value!r}")
    _check_range(value, name, least, most)
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for a float") from None


def _check_range(value: Any, name: str, least: float | None, most: float | None) -> None:
    if most is not None and not least <= value <= most:
        raise InputError(f"{name} must be from {least} to {most}, not {value}")
    if least is not None and value < least:
        raise InputError(f"{name} must be at least {least}, not {value}")


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choose(choices: Mapping[str, Choice], name: Any, what: str) -> Choice:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"unknown {what} {name!r}; choose from {', '.join(choices)}")
    return choices[name]


def team_of(threads: int | None) -> Team:
    """Results do not depend on the threads, so asking for more than there are is no error."""
    return Team(usable_cores() if threads is None else integer(threads, "threads", 1))


class Seeds:
    """The seeds for a run's random choices, one after another."""

    def __init__(self, seed: int | None) -> None:
        self.seed = secrets.randbits(_SEED_BITS) if seed is None else integer(seed, "seed")
        self.last = random.Random(self.seed).getrandbits(_SEED_BITS)

    def draw(self) -> int:
        self.last += 1
        return self.last
