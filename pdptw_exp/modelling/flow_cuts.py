"""Cuts on the flow between nodes, as rows of a model over a ``Graph``."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..contracts import Context, CutFamily, Rows
from ..problem.cut import as_matrix
from .graph import Graph, incidence


@dataclass(frozen=True, eq=False)
class FlowCuts:
    """Separates the values of x, with these families or else with the run's."""

    graph: Graph
    x: cp.Expression
    families: Mapping[str, CutFamily] | None = None

    def __call__(self, context: Context) -> list[cp.Constraint | Rows]:
        network = self.graph.network
        flow = (self._to_flow @ self.x.value).reshape(network.arcs.shape)
        if not (cuts := context.separate(network, flow, self.families)):
            return []
        matrix = as_matrix(cuts, network.size) @ self._to_flow
        limits = np.array([cut.limit for cut in cuts])
        if self.families is None and isinstance(self.x, cp.Variable):
            return [Rows(matrix, self.x, upper=limits)]
        return [matrix @ self.x <= limits]

    @cached_property
    def _to_flow(self) -> sparse.csr_array:
        """Adds up the vehicles' arcs, into a flat matrix over the network's nodes."""
        graph, size = self.graph, self.graph.network.size
        pairs = graph.node[graph.tail] * size + graph.node[graph.head]
        return incidence(pairs, size**2, ~graph.idle)
