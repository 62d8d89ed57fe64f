"""What all readers share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from batchdyn._core.updates import Updates
from batchdyn.formats._text import TextSource
from batchdyn_kernels.arrays import Array


@dataclass(frozen=True)
class Hints:
    """What the user has said of a file. `None` leaves it to its content."""

    header: bool | None = None
    names: bool | None = None


class InputFile(ABC):
    """Iterating over it gives its updates, in pieces."""

    def __init__(self, format: str, source: TextSource) -> None:
        self.format, self.source = format, source
        self.skipped: Counter[str] = Counter()
        self.notes: list[str] = []  # what the user should know of this reading
        self.vertex_names: list[Any] | None = None  # by number, unless the numbers are the file's

    @abstractmethod
    def __iter__(self) -> Iterator[Updates]: ...

    def labelled(self, vertices: Array) -> list[Any]:
        """As the file calls them."""
        return labelled(vertices, self.vertex_names)


def labelled(numbers: Array, names: list[Any] | None) -> list[Any]:
    return numbers.tolist() if names is None else [names[number] for number in numbers.tolist()]
