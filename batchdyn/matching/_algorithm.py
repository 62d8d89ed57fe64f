"""What all matching algorithms share: the log of a batch's matches, and what follows from it."""

from abc import abstractmethod

from batchdyn._core import Changes
from batchdyn._core.input import Input
from batchdyn._core.solver import Algorithm
from batchdyn_kernels.arrays import BoolArray, Int64Array
from batchdyn_kernels.matching.net_effect import cancelled

# The slots of the matches that were made, and of those that were lost. One may be in both.
Log = tuple[list[Int64Array], list[Int64Array]]


class Matching(Algorithm):
    SECTION = "matching"
    is_maximum = False
    size = 0
    log: Log | None = None  # of a batch that is finished, until it is committed

    @abstractmethod
    def matched_slots(self) -> Int64Array: ...

    @abstractmethod
    def matched_vertices(self) -> Int64Array: ...

    @abstractmethod
    def matches_at(self, vertices: Int64Array) -> tuple[Int64Array, BoolArray]:
        """The matched edges at those vertices that have one, and which those are."""

    @abstractmethod
    def mate_of(self, vertex: int) -> int:
        """In a graph, quickly. `ABSENT` for a free vertex."""

    @property
    @abstractmethod
    def _may_cancel(self) -> bool:
        """Whether this batch may have both made and lost a match with one key."""

    @abstractmethod
    def _take_log(self) -> Log:
        """Do what has waited for the whole batch, and hand its log over."""

    @abstractmethod
    def _logged_keys(self, log: list[Int64Array]) -> Int64Array:
        """The keys of all these slots, in one array."""

    def finish(self) -> None:
        self._must_cancel = self._may_cancel
        made, lost = self.log = self._take_log()
        self.size += sum(map(len, made)) - sum(map(len, lost))

    def report(self, labels: Input, ignored: int) -> Changes:
        """Keys cancel, not slots: an edge that is deleted and inserted again may get a new one."""
        made, lost = self.log or ([], [])
        keys, added = self._logged_keys(made + lost), sum(map(len, made))
        if self._must_cancel and 0 < added < len(keys):
            keys, added = cancelled(keys, added, self.store.team.size)
        edges = labels.labelled_edges(self.store, keys)
        return Changes(edges[:added], edges[added:], ignored)

    def commit(self) -> None:
        self.log = None

    def describe(self, kind: str, name: str) -> str:
        return (
            f"<{kind} ({name}): a {'maximum' if self.is_maximum else 'maximal'} matching"
            f" of {self.size:,} among {self.store.num_edges:,} edges>"
        )
