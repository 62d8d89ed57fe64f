"""Labels in JSON. What that has no value for is an object with one key, such as `$tuple`."""

import datetime
import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from batchdyn._core.errors import InputTypeError


def _each(labels: Any) -> list[Any]:
    return [_encoded(label) for label in labels]


def _parts(span: datetime.timedelta) -> list[int]:
    return [span.days, span.seconds, span.microseconds]


# By tag: the types, the way out and the way back. The first that fits is taken.
_TAGGED: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "$int": (numbers.Integral, hex, lambda text: int(text, 16)),
    "$float": (float | np.floating, lambda value: float(value).hex(), float.fromhex),
    "$bytes": (bytes, bytes.hex, bytes.fromhex),
    "$tuple": (tuple, _each, tuple),
    "$frozenset": (frozenset, _each, frozenset),
    "$datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "$date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "$time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "$timedelta": (datetime.timedelta, _parts, lambda parts: datetime.timedelta(*parts)),
    "$decimal": (Decimal, str, Decimal),
    "$uuid": (UUID, str, UUID),
}


def _encoded(label: Any) -> Any:
    if label is None or isinstance(label, str | bool):
        return label
    if type(label) is int and abs(label) < 1 << 53:
        return label
    for tag, (types, encode, decode) in _TAGGED.items():
        if isinstance(label, types):
            value = encode(label)
            # A subclass may hold more than its base can tell, as pandas's nanoseconds do.
            if encode is _each or decode(value) == label:
                return {tag: value}
    raise InputTypeError(
        f"the label {label!r} is a {type(label).__name__}, which only pickle can save;"
        " pickle the object, or use strings, numbers, dates or tuples of them"
    )


def encode_labels(labels: list[Any]) -> list[Any]:
    return labels if set(map(type, labels)) <= {str} else _each(labels)


def decode_tagged(value: dict[str, Any]) -> Any:
    """An `object_hook` for `json.loads`."""
    if len(value) == 1 and (tag := next(iter(value))) in _TAGGED:
        return _TAGGED[tag][2](value[tag])
    return value
