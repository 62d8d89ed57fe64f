"""A cover's input: elements are hyperedges, and their sets may need costs."""

from batchdyn._core.input import Flat, HyperedgeInput, Terms
from batchdyn._core.saving import Snapshot, SnapshotReader
from batchdyn._core.store import EdgeStore
from batchdyn.cover._costs import Costs
from batchdyn_kernels.arrays import Int64Array
from batchdyn_kernels.runtime.threads import Team


class CoverInput(HyperedgeInput):
    _terms = Terms("elements", "sets", "set list", "element", "set", "sets")

    def __init__(self, team: Team, strict: bool, has_costs: bool) -> None:
        super().__init__(team, strict)
        self.costs = Costs(team, self.vertex_labels) if has_costs else None
        self.for_algorithm = (self.costs,)

    def _encode_vertices(self, vertices: Flat) -> Int64Array:
        codes = super()._encode_vertices(vertices)
        if self.costs:
            self.costs.require(vertices, codes)
        return codes

    def forget_unused_labels(self, store: EdgeStore) -> None:
        """A set that has a cost keeps its name."""
        (self._forget_unused_ids if self.costs else super().forget_unused_labels)(store)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {"costs": self.costs and self.costs.snapshot()}

    def restore(self, saved: SnapshotReader, store: EdgeStore) -> None:
        super().restore(saved, store)
        if self.costs:
            self.costs.restore(saved.part("costs"))
