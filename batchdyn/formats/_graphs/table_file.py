"""What text and Parquet edge lists share: columns that may be read as something else."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from batchdyn._core import Updates
from batchdyn.formats._graphs.columns import Columns
from batchdyn.formats._input_file import Hints, InputFile
from batchdyn.formats._text import Names
from batchdyn_kernels.arrays import Int64Array

# So many first rows show what a table holds.
TELLING_ROWS = 1000


class Piece(NamedTuple):
    updates: Updates
    places: Int64Array  # by row: the number of its line or row, for an error
    more: list[Int64Array]  # the numbers of the names in further columns


class TableFile(InputFile):
    titles: list[Any]  # none if there is no header
    columns: Columns
    place_noun: str  # what `Piece.places` count

    @abstractmethod
    def first_rows(self) -> list[list[str]]:
        """Their cells as text, without the titles."""

    @abstractmethod
    def with_hints(self, hints: Hints) -> "TableFile":
        """The same table read in another way. Neither may have been read yet."""

    @abstractmethod
    def pieces(self, more: list[int], names: Names) -> Iterator[Piece]:
        """Its updates, with the cells of these further columns."""
