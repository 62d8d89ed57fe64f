"""Opening a saved state, whatever its class."""

from typing import Any

from batchdyn._core import team_of
from batchdyn._core.saving import File, SnapshotReader, opened_archive
from batchdyn.coloring import DynamicColoring
from batchdyn.cover import DynamicSetCover
from batchdyn.matching import DynamicHypergraphMatching, DynamicMatching
from batchdyn.orientation import DynamicOrientation
from batchdyn.weighted import DynamicWeightedMatching

_CLASSES: dict[str, Any] = {
    each.__name__: each
    for each in (
        DynamicMatching,
        DynamicHypergraphMatching,
        DynamicSetCover,
        DynamicColoring,
        DynamicOrientation,
        DynamicWeightedMatching,
    )
}


def verified(saved: SnapshotReader, threads: int | None) -> Any:
    name = saved.value("class", str)
    saved.check(name in _CLASSES, "class", "is unknown")
    loaded = object.__new__(_CLASSES[name])
    loaded._revive(saved, threads)
    loaded.verify()
    return loaded


def load(file: File, *, threads: int | None = None) -> Any:
    """The object that `save` wrote. It goes on exactly as that would have.

    Nothing in the file is run or trusted: a damaged one raises `InputError`.

    >>> import io
    >>> m, file = DynamicMatching(), io.BytesIO()
    >>> _ = m.insert([("ann", "bob")])
    >>> m.save(file)
    >>> load(file).mate("ann")
    'bob'

    Args:
        file: A path, or an open binary file.
        threads: The most threads to use. `None` is what the saved object was given.
    """
    team_of(threads)
    with opened_archive(file) as saved:
        return verified(saved, threads)
