"""The one way that every batch takes, and what it asks of an algorithm."""

from batchdyn._core.solver.algorithm import Algorithm, Rebuild
from batchdyn._core.solver.answers import masked_where_missing
from batchdyn._core.solver.catalogue import AlgorithmSpec, Catalogue, configured
from batchdyn._core.solver.dynamic import Dynamic, figure, query
from batchdyn._core.solver.dynamic_graph import DynamicGraph
from batchdyn._core.solver.dynamic_hypergraph import DynamicHypergraph
from batchdyn._core.solver.graph_algorithm import GraphAlgorithm
from batchdyn._core.solver.sequential import one_by_one
from batchdyn._core.solver.transaction import Transaction
