"""The dynamic set cover."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from batchdyn._core import Changes, InputError, Ragged
from batchdyn._core.input import Flat, read_labels
from batchdyn._core.saving import SnapshotReader
from batchdyn._core.solver import (
    DynamicHypergraph,
    figure,
    masked_where_missing,
    query,
)
from batchdyn.cover._algorithms import ALGORITHMS
from batchdyn.cover._costs import read_costs
from batchdyn.cover._input import CoverInput
from batchdyn_kernels.arrays import Array, BoolArray, Float64Array
from batchdyn_kernels.graph.incidence import list_pins
from batchdyn_kernels.primitives.hash_table import ABSENT


class DynamicSetCover(DynamicHypergraph):
    """A cheap choice of sets that covers all elements, while those come and go in batches.

    Each element comes with the sets that hold it. No cover costs less than `lower_bound`. With unit
    costs, and elements in at most r sets, `size <= r * lower_bound`.

    >>> c = DynamicSetCover(costs={"a": 1, "b": 1, "ab": 1.5}, seed=1)
    >>> c.insert([10], [("a", "ab")]).added.tolist()
    ['a']
    >>> changes = c.insert({11: ("b", "ab")})
    >>> changes.added.tolist(), changes.removed.tolist(), c.cost
    (['ab'], ['a'], 1.5)
    >>> c.covering_set(10)
    'ab'

    Args:
        costs: By set: a mapping, a pandas Series, or an array for the sets 0, 1, 2, ... They are
            copied. `None` makes each set cost 1.
        seed: One seed gives one result, whatever the threads. `None` draws a fresh one.
        threads: The most threads to use. `None` is all cores that the process may use.
        algorithm: `"maintained"` is about as cheap as the greedy cover, which `"recompute"` finds
            anew after each batch. `"matching"` is the raw cover of Blelloch and Brady.
        strict: Raise on inserting what is present and on deleting what is absent.
        parameters: The algorithm's own. `maintained` has `effort`, the budget of its local search.
    """

    def __init__(
        self,
        costs: Any = None,
        seed: int | None = None,
        threads: int | None = None,
        *,
        algorithm: str = "maintained",
        strict: bool = False,
        **parameters: Any,
    ) -> None:
        make_input = partial(CoverInput, has_costs=costs is not None)
        super().__init__(ALGORITHMS, make_input, algorithm, seed, threads, strict, parameters)
        if costs is not None:
            self.add_costs(costs)

    @classmethod
    def _more_arguments(cls, saved: SnapshotReader) -> dict[str, Any]:
        return {"costs": {} if "costs" in saved else None}

    def add_costs(self, costs: Any) -> None:
        """Give costs to more sets, before their first elements come. A cost cannot change."""
        if self._solver.input.costs is None:
            raise InputError("this cover has unit costs; start one with `costs={}` to add others")
        self._solver.write(self._add_costs, *read_costs(costs))

    def _add_costs(self, sets: Flat, values: Float64Array) -> None:
        self._solver.attempt(self._algorithm.price, self._solver.input.costs.add(sets, values))

    def insert(self, elements: Any, sets: Any = None) -> Changes:
        """Insert elements, with the sets that hold each: as two arguments, or as one mapping."""
        return self._insert(elements, sets)

    def delete(self, elements: Any) -> Changes:
        """Delete a batch of elements."""
        return self.update(delete=elements)

    @property
    @figure
    def size(self) -> int:
        """The number of sets in the cover."""
        return self._algorithm.size

    @property
    @figure
    def cost(self) -> float:
        """The sum of their costs: an int if all costs are whole."""
        return self._algorithm.cost

    @property
    @figure
    def lower_bound(self) -> float:
        """No cover costs less."""
        return self._algorithm.bound.value

    @property
    @figure
    def num_elements(self) -> int:
        """The number of elements that are present."""
        return self._store.num_edges

    @query
    def cover(self) -> Array:
        """The chosen sets."""
        return self._labelled(self._algorithm.chosen_sets())

    def elements(self) -> Array:
        """The elements that are present, oldest first."""
        return self._ids()

    def sets(self, elements: Any = None) -> Ragged:
        """The sets that hold these elements, or all in the order of `elements()`."""
        return self._rows(elements, "elements")

    def has_elements(self, elements: Any) -> BoolArray:
        """Whether each element is present."""
        return self._has(elements, "elements")

    @query
    def _covering_sets(self, elements: Flat) -> tuple[Array, BoolArray]:
        slots = self._slots(elements)
        is_present = slots != ABSENT
        sets, sources = list_pins(self._store.graph, slots[is_present], self._team.size)
        is_chosen = self._algorithm.are_chosen(sets)
        is_first = np.diff(sources[is_chosen], prepend=-1) != 0
        return self._labelled(sets[is_chosen][is_first]), is_present

    def covering_set(self, element: Hashable) -> Any:
        """A set of the cover that holds the element, or `None` if the element is absent."""
        return self._solver.glance(self._covering_set, element)

    def _covering_set(self, element: Any) -> Any:
        slot, algorithm = self._slot(element, "element"), self._solver.algorithm
        if slot == ABSENT:
            return None
        return self._label(next(filter(algorithm.are_chosen, algorithm.store.vertices_of(slot))))

    def covering_sets(self, elements: Any) -> Array:
        """`covering_set` for many elements, in an array that is masked at the absent ones."""
        return masked_where_missing(*self._covering_sets(read_labels(elements, "elements")))

    @figure
    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} ({self._name}): {self.size:,} sets of cost {self.cost:,}"
            f" cover {self.num_elements:,} elements>"
        )
