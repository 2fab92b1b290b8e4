"""The two-index model of Furtado, Munari and Morabito (2017), for identical vehicles."""

from dataclasses import dataclass, field
from typing import ClassVar

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import Model
from pdptw_exp.modelling.graph import Graph, incidence
from pdptw_exp.modelling.graphs import pooled_graph
from pdptw_exp.modelling.resource import loads, start_times
from pdptw_exp.modelling.rows import pickup_first, vehicles_used, visit_once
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
class TwoIndexFmm:
    """The two-index model of Furtado, Munari and Morabito, for identical vehicles.

    x_ij = 1 if j directly follows i. A label that is propagated along each route pairs the stops.
    """

    strengthen: Strengthen = field(default_factory=Strengthen)
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True

    def prepare(self) -> None:
        self.strengthen.prepare()

    def nonzeros(self, network: Network) -> int:
        more = len(network.more_loads) + network.lifo + ("max_duration" in network.features)
        return (15 + 3 * more) * int(network.arcs.sum())

    def build(self, network: Network) -> Model:
        graph = pooled_graph(network)
        x = cp.Variable(graph.arcs, boolean=True)
        u, time, load = left_out(network), start_times(graph), loads(graph)
        rows = [
            *visit_once(graph, x, u),
            vehicles_used(graph, x) <= len(graph.types),
            *self.strengthen.propagation(time, x),  # (7), (10)
            *self.strengthen.propagation(load, x),  # (8), (11)
            *pickup_first(graph, x, time),  # (9)
            *_same_route(graph, x),
            *ride_limits(graph, time),
            *duration_limits(graph, x, time),
            *(row for more in more_loads(graph) for row in self.strengthen.propagation(more, x)),
            *last_in_first_out(graph, x),
            *self.strengthen.fleet_rows(graph, x),
        ]
        return Model(
            cp.Problem(cp.Minimize(graph.cost @ x + penalties(network, u)), rows),
            routes=lambda: graph.routes(x),
            encode=lambda routes: {x: graph.encode(routes)},
            separate=self.strengthen.separator(graph, x),
            separate_every=0,
            graph=graph,
            variables={"x": x, "time": time.value, "load": load.value},
        )


def _same_route(graph: Graph, x: cp.Variable) -> list[cp.Constraint]:
    """v_i is the number of the first stop on i's route, the same at both ends of a request."""
    n = graph.network.n
    v = cp.Variable(2 * n, bounds=[0, n])
    is_first = incidence(graph.head, graph.size, graph.first)[graph.pickups] @ x
    own_number = cp.multiply(np.arange(1, n + 1), is_first)
    a = np.flatnonzero(graph.inner)
    change = v[graph.head[a]] - v[graph.tail[a]]
    return [
        v[graph.deliveries] == v[graph.pickups],
        v[graph.pickups] >= own_number,
        v[graph.pickups] <= own_number + n * (1 - is_first),
        change <= n * (1 - x[a]),
        change >= -n * (1 - x[a]),
    ]
