"""What the loop asks of an algorithm, whatever its problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from batchdyn._core.changes import Changes
from batchdyn._core.input import Batch, Input
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import Renumbering
from batchdyn_kernels.arrays import Int8Array, Int64Array

# Builds an algorithm with an earlier one's solution, on the new store that has its edges. It can be
# called again if it raises.
Rebuild = Callable[[Renumbering], "Algorithm"]


class SmallBatches(Protocol):
    """An algorithm's way to run a whole small batch in one kernel, all or nothing.

    The kernel keeps every counter up to date, so a query needs no preparation and undoes none.
    """

    most_updates: int

    @property
    def is_time_to_tidy(self) -> bool:
        """Whether the loop should look for waste after the batch that it is about to open for."""

    def apply(self, gone: Int64Array, new: Any, least: int, into: Any) -> Changes | None:
        """For edges in codes. `None` if it is closed or declines, as for a code below `least`."""

    def open_for(self, batch: Batch, into: Any) -> Changes | None:
        """Make room for the batch, and apply it. If it is declined, the path stays closed."""

    def close(self) -> None:
        """Let go of the arrays, since something else is about to change or replace them."""


class Algorithm(ABC):
    """A batch is `begin`, perhaps `delete`, perhaps `insert`, `finish`, `report` and `commit`.

    An algorithm is made from an empty store, the run's seeds, and its parameters.
    """

    SECTION: ClassVar[str | None]  # of a saved state, that holds its snapshot

    store: Any  # a `Store`
    small_batches: SmallBatches | None = None

    def begin(self, batch: Batch) -> None:
        """The store is still as it was."""

    @abstractmethod
    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        """The store has deleted the edges in these slots, which had these tags."""

    @abstractmethod
    def insert(self, edges: Int64Array) -> None:
        """The store has put new edges in these slots."""

    def finish(self) -> None:
        """Do what has waited for the whole batch. The solution is then valid again."""

    @abstractmethod
    def report(self, labels: Input, ignored: int) -> Changes:
        """The batch's net effect, in the caller's labels."""

    @abstractmethod
    def commit(self) -> None:
        """The batch stands. If this raises, it must not have changed anything."""

    @abstractmethod
    def salvage(self, make: Callable[[Any], Any]) -> Rebuild:
        """A batch has failed. Keep just the solution before it, perhaps for a new algorithm."""

    def slots_at(self, vertices: Int64Array) -> tuple[Int64Array, Int64Array]:
        """For distinct known vertices: each one's degree, and all their live slots in any order.

        A slot may repeat. It is called between batches, and no later result may depend on that.
        An algorithm with lists of its own reads those, which spares the store an index.
        """
        return self.store.slots_at(vertices)

    @property
    def is_wasteful(self) -> bool:
        """Whether moving to a new store would win enough back to pay for itself."""
        return self.store.is_wasteful

    @property
    def is_untidy(self) -> bool:
        """Whether `tidy` would pay for itself."""
        return self.store.is_untidy

    def tidy(self, attempt: Callable[[Callable[[], None]], None]) -> None:
        """Free memory without a move. A step that cannot be left half done needs `attempt`."""
        self.store.tidy()

    @abstractmethod
    def take_apart(self) -> Rebuild:
        """Between batches, keep what must outlast a move. If it raises, nothing has changed."""

    @abstractmethod
    def stats(self) -> dict[str, Any]: ...

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """All that later results depend on."""

    @staticmethod
    def upgraded(saved: SnapshotReader) -> SnapshotReader:
        """A whole saved state of any format, in the present one."""
        return saved

    @abstractmethod
    def restore(self, saved: SnapshotReader) -> None:
        """It is new, and its store has just been restored. No kernel may see an unchecked index."""

    def catch_up(self) -> None:
        """Do any work that it has put off, before `verify`."""

    @abstractmethod
    def verify(self) -> None:
        """Raise `VerificationError` if the solution or an invariant is broken."""
