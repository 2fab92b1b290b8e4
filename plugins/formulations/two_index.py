"""The two-index model of Lu and Dessouky (2004): equations 13 to 32.

All routes are chained into one tour. Its nodes are the 2n customers and m + 1 depots: vehicle k
leaves depot k and ends at depot k + 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import Model
from pdptw_exp.modelling.graph import Graph, incidence
from pdptw_exp.modelling.graphs import own_depots_graph, vehicle_types
from pdptw_exp.modelling.resource import start_times
from pdptw_exp.modelling.rows import leave_and_return, visit_once
from pdptw_exp.modelling.side_constraints import (
    duration_limits,
    last_in_first_out,
    ride_limits,
)
from pdptw_exp.modelling.strengthen import Strengthen
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.network import Bools, Ints, Network
from pdptw_exp.problem.route import Route


@dataclass(frozen=True)
class TwoIndex:
    """The two-index model of Lu and Dessouky, with all routes chained into one tour.

    x_ij = 1 if j directly follows i on the tour, and b_ij = 1 if i comes anywhere before j.
    """

    strengthen: Strengthen = field(default_factory=Strengthen)
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES) - {"optional"}
    takes_rules: ClassVar[bool] = True
    copies_vehicles: ClassVar[bool] = True

    def prepare(self) -> None:
        self.strengthen.prepare()

    def nonzeros(self, network: Network) -> int:
        customers, vehicles = 2 * network.n, len(vehicle_types(network))
        arcs = int(network.arcs[:customers, :customers].sum()) + (customers + 1) * vehicles
        return 6 * arcs * (customers + vehicles + 2)

    def build(self, network: Network) -> Model:
        graph = own_depots_graph(network)
        x = cp.Variable(graph.arcs, boolean=True)  # (32)
        b, time = _order_variable(graph), start_times(graph)
        rows = [
            *visit_once(graph, x),  # (14), (15) at customers
            *leave_and_return(graph, x),  # (14), (15) at depots
            *_order_follows_arcs(graph, x, b),
            _same_vehicle(graph, b),
            *(_capacity(graph, b, dimension) for dimension in range(len(network.loads))),
            *self.strengthen.propagation(time, x),  # (28) to (31)
            *ride_limits(graph, time),
            *duration_limits(graph, x, time),
            *last_in_first_out(graph, x),
            *self.strengthen.fleet_rows(graph, x),
            *self.strengthen.symmetry_rows(graph, _serves(graph, b)),
        ]
        return Model(
            cp.Problem(cp.Minimize(graph.cost @ x), rows),  # (13)
            routes=lambda: graph.routes(x),
            encode=lambda routes: {x: graph.encode(routes), b: _encode_order(graph, routes)},
            separate=self.strengthen.separator(graph, x),
            separate_every=0,
            graph=graph,
            variables={"x": x, "b": b, "time": time.value},
        )


def _depots(graph: Graph) -> Ints:
    return len(graph.customers) + np.arange(len(graph.types) + 1)


def _tour_nodes(graph: Graph) -> Ints:
    """The tour's node for each vertex: one vehicle's end is the next one's start."""
    nodes, depots = np.arange(graph.size), _depots(graph)
    nodes[graph.starts], nodes[graph.ends] = depots[:-1], depots[1:]
    return nodes


def _order_variable(graph: Graph) -> cp.Variable:
    """b, with the rows that fix its entries as bounds."""
    pickups, deliveries, depots = graph.pickups, graph.deliveries, _depots(graph)
    size = depots[-1] + 1
    lower, upper = np.zeros((size, size)), 1 - np.eye(size)  # (19)
    upper[deliveries, pickups] = 0  # (20)
    lower[pickups, deliveries] = 1  # (21)
    upper[:, depots[0]] = 0  # (24)
    among_depots = np.ix_(depots, depots)
    lower[among_depots] = upper[among_depots] = depots[:, None] < depots  # (25), (26)
    lower[:-1, depots[-1]] = 1  # (27)
    return cp.Variable((size, size), integer=True, bounds=[lower, upper])


def _order_follows_arcs(graph: Graph, x: cp.Variable, b: cp.Variable) -> list[cp.Constraint]:
    """(16), (17) Across a used arc (i, j), all but i keep their side. (18) i is before j."""
    nodes = _tour_nodes(graph)
    i, j = nodes[graph.tail], nodes[graph.head]
    a, k = np.nonzero(i[:, None] != np.arange(b.shape[0]))
    # b[k, j] - b[k, i] as one matrix, which compiles faster than indexing does.
    first = k * b.shape[0]
    change = (incidence(first + j[a], b.size) - incidence(first + i[a], b.size)).T @ cp.vec(b, "C")
    unused = 1 - incidence(a, graph.arcs).T @ x
    return [change >= -unused, change <= unused, x <= b[i, j]]


def _same_vehicle(graph: Graph, b: cp.Variable) -> cp.Constraint:
    """(22) No depot lies between a pickup and its delivery."""
    n = graph.network.n
    return b[:n, 2 * n :] == b[n : 2 * n, 2 * n :]


def _capacity(graph: Graph, b: cp.Variable, dimension: int) -> cp.Constraint:
    """(23) The load after each pickup fits. A depot's load fills what its vehicle lacks."""
    network = graph.network
    capacities = np.array([network.fleet[k].capacities[dimension] for k in graph.types])
    lacking = capacities.max() - capacities
    load = np.r_[network.loads[dimension, network.customers], np.diff(lacking, prepend=0), 0]
    return load[: network.n] + load @ b[:, : network.n] <= capacities.max()


def _serves(graph: Graph, b: cp.Variable) -> cp.Expression:
    """Whether each vehicle serves each request: the pickup lies between its two depots."""
    before_depot = b[: graph.network.n, len(graph.customers) :]
    return cp.vec(before_depot[:, 1:] - before_depot[:, :-1], order="F")


def _encode_order(graph: Graph, routes: Sequence[Route]) -> Bools:
    tour = _tour_nodes(graph)[np.concatenate([path[:-1] for path in graph.paths(routes)])]
    position = np.full(_depots(graph)[-1] + 1, len(tour))
    position[tour] = np.arange(len(tour))
    return position[:, None] < position
