"""A problem's algorithms by name, and their parameters."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from batchdyn._core.errors import InputTypeError
from batchdyn._core.options import choose


class AlgorithmSpec(NamedTuple):
    """An algorithm, as `batchdyn algorithms` lists it."""

    make: Callable[..., Any]
    guarantee: str
    cost: str
    store: Callable[..., Any] | None = None  # if not the usual one for its kind of edge

    @property
    def parameters(self) -> dict[str, Any]:
        """Those that a caller may set, with their defaults."""
        own = inspect.signature(self.make).parameters.values()
        return {each.name: each.default for each in own if each.default is not each.empty}


# The first is the default.
Catalogue = Mapping[str, AlgorithmSpec]


def configured(catalogue: Catalogue, name: str, parameters: dict[str, Any]) -> partial[Any]:
    """An algorithm's class, with the caller's parameters and the defaults of the others."""
    spec = choose(catalogue, name, "algorithm")
    known = spec.parameters
    for unknown in sorted(parameters.keys() - known):
        raise InputTypeError(
            f"{name} has no parameter {unknown!r}; it has {', '.join(known) or 'none'}"
        )
    return partial(spec.make, **known | parameters)
