"""An algorithm that is a pair of kernels over a batch's updates."""

from types import ModuleType
from typing import Any

from batchdyn.matching._by_mates import ByMates
from batchdyn_kernels.arrays import Int8Array, Int64Array


class Sequential(ByMates):
    KERNELS: ModuleType
    # Updates in one call, after which a second Ctrl-C is heard.
    PIECE = 1 << 16

    def _state(self) -> tuple[Any, ...]:
        """The kernels' arguments between the mates and the edges."""
        return ()

    def _counters(self, edges: int, sign: int) -> tuple[int, ...]:
        """Those after the edges, for a call that inserts (1) or deletes (-1) so many."""
        return ()

    def _run(self, kernel: Any, edges: Int64Array, sign: int) -> None:
        state = self._state()
        for start in range(0, len(edges), self.PIECE):
            piece = edges[start : start + self.PIECE]
            kernel(self._graph, self._mates, *state, piece, *self._counters(len(piece), sign))

    def delete(self, edges: Int64Array, tags: Int8Array) -> None:
        self._run(self.KERNELS.delete, edges, -1)

    def _insert(self, edges: Int64Array) -> None:
        self._run(self.KERNELS.insert, edges, 1)


class Replayed(Sequential):
    """One whose lists are restored by inserting the edges again, which changes no match."""

    def _link_again(self, edges: Int64Array) -> None:
        self._run(self.KERNELS.insert, edges, 1)
