"""The three-index model, as in Ropke and Cordeau (2009): equations 1 to 12."""

from dataclasses import dataclass, field
from typing import ClassVar

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import Model
from pdptw_exp.modelling.graph import Graph, incidence
from pdptw_exp.modelling.graphs import per_vehicle_graph, vehicle_types
from pdptw_exp.modelling.resource import loads, start_times
from pdptw_exp.modelling.rows import leave_and_return, pickup_first
from pdptw_exp.modelling.side_constraints import (
    duration_limits,
    last_in_first_out,
    left_out,
    more_loads,
    penalties,
    ride_limits,
)
from pdptw_exp.modelling.strengthen import Strengthen
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.network import Network


@dataclass(frozen=True)
class ThreeIndex:
    """The three-index model of Ropke and Cordeau, with a copy of the network for each vehicle.

    x_ijk = 1 if vehicle k drives from i to j.
    """

    strengthen: Strengthen = field(default_factory=Strengthen)
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True
    copies_vehicles: ClassVar[bool] = True

    def prepare(self) -> None:
        self.strengthen.prepare()

    def nonzeros(self, network: Network) -> int:
        per_arc = 9 + 3 * (len(network.more_loads) + network.lifo)
        return per_arc * int(network.arcs.sum()) * len(vehicle_types(network))

    def build(self, network: Network) -> Model:
        graph = per_vehicle_graph(network)
        x = cp.Variable(graph.arcs, boolean=True)  # (12)
        u, time, load = left_out(network), start_times(graph), loads(graph)
        rows = [
            _served(graph, x) == 1 - u,  # (2)
            _same_vehicle(graph, x),
            *leave_and_return(graph, x),  # (4), (5)
            _flow(graph, x),
            *self.strengthen.propagation(time, x),  # (7), (10)
            *self.strengthen.propagation(load, x),  # (8), (11)
            *pickup_first(graph, x, time),  # (9)
            *ride_limits(graph, time),
            *duration_limits(graph, x, time),
            *(row for more in more_loads(graph) for row in self.strengthen.propagation(more, x)),
            *last_in_first_out(graph, x),
            *self.strengthen.fleet_rows(graph, x),
            *self.strengthen.symmetry_rows(graph, _serves(graph, x)),
        ]
        return Model(
            cp.Problem(cp.Minimize(graph.cost @ x + penalties(network, u)), rows),  # (1)
            routes=lambda: graph.routes(x),
            encode=lambda routes: {x: graph.encode(routes)},
            separate=self.strengthen.separator(graph, x),
            separate_every=0,
            graph=graph,
            variables={"x": x, "time": time.value, "load": load.value},
        )


def _served(graph: Graph, x: cp.Variable) -> cp.Expression:
    """How many vehicles leave each pickup."""
    network = graph.network
    return incidence(graph.node[graph.tail], network.size)[network.pickups] @ x


def _same_vehicle(graph: Graph, x: cp.Variable) -> cp.Constraint:
    """(3) A vehicle that visits a pickup visits its delivery."""
    return (graph.leaving[graph.pickups] - graph.leaving[graph.deliveries]) @ x == 0


def _flow(graph: Graph, x: cp.Variable) -> cp.Constraint:
    """(6) A vehicle leaves each customer that it enters."""
    return (graph.entering - graph.leaving)[graph.customers] @ x == 0


def _serves(graph: Graph, x: cp.Variable) -> cp.Expression:
    """Whether each vehicle serves each request."""
    pickup = graph.vertex[:, : graph.network.n].ravel()
    return cp.multiply(pickup >= 0, graph.leaving[np.maximum(pickup, 0)] @ x)
