"""The arc model of Ropke, Cordeau and Laporte (2007), with a switch for each family of cuts."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import cvxpy as cp
import numpy as np

from pdptw_exp.contracts import Context, Limits, Model, Rows
from pdptw_exp.modelling.graphs import pooled_graph
from pdptw_exp.modelling.rows import vehicles_used, visit_once
from pdptw_exp.modelling.strengthen import Strengthen
from pdptw_exp.problem.instance import FEATURES, Instance
from pdptw_exp.problem.network import Network
from pdptw_exp.routing.column_generation import compile_kernels
from pdptw_exp.routing.limits import stop_after
from pdptw_exp.routing.local_search import LocalSearch, compile_rules

from .separation import FAMILIES, Separation

_TIME_SHARE = 0.1
_ITERATIONS_A_REQUEST = 200


@dataclass(frozen=True)
class BranchAndCut:
    """Ropke, Cordeau and Laporte's model with arc variables alone, for identical vehicles.

    x_ij = 1 if j directly follows i. All else, side constraints too, is lazy rows. Each switch
    says whether a family is separated from fractional solutions; docs/branch_and_cut.md has them.
    """

    precedence: bool = True
    capacity: bool = True
    paths: bool = True
    subtours: bool = True
    order: bool = True
    forks: bool = True
    reachability: bool = True
    fleet: bool = True
    upper_bound: bool = True
    enumerates: ClassVar[bool] = True
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES) - {"optional"}
    takes_rules: ClassVar[bool] = True

    def prepare(self) -> None:
        if self.fleet or self.upper_bound:
            compile_kernels()

    def prepare_for_run(self, instance: Instance, limits: Limits) -> None:
        if self.upper_bound:
            compile_rules(instance)

    def nonzeros(self, network: Network) -> int:
        """Each request's masks over the arcs take as much room as a few rows."""
        return 2 * int(network.arcs.sum()) + network.n * network.size**2 // 100

    def build(self, network: Network, context: Context) -> Model:
        graph = pooled_graph(network)
        if self.upper_bound:
            _report_first_routes(network, context)
        x = cp.Variable(graph.arcs, boolean=True)
        vehicles = cp.Variable(integer=True, bounds=[1, len(graph.types)])  # to branch on
        rows = [*visit_once(graph, x), vehicles_used(graph, x) == vehicles]
        separation = Separation(graph, x, [name for name in FAMILIES if getattr(self, name)])
        # Not in the paper: cuts on arcs are slow to rule out a fleet that is too small.
        least_vehicles = cache(
            lambda: Strengthen(fleet_routes=self.fleet).least_vehicles(network, context)
        )

        def separate(context: Context) -> list[Rows]:
            # A further vehicle changes the flow so much that cuts found without it are of no use.
            if np.asarray(vehicles.value) < (least := least_vehicles()) - 1e-4:
                context.note(cuts_fleet=1)
                return [Rows([1], vehicles, lower=least)]
            return separation.cuts(context)

        return Model(
            cp.Problem(cp.Minimize(graph.cost @ x), rows),
            routes=lambda: graph.routes(x),
            encode=lambda routes: {x: graph.encode(routes)},
            separate=separate,
            lazy=separation.lazy_rows,
            graph=graph,
            variables={"x": x, "vehicles": vehicles},
        )


def _report_first_routes(network: Network, context: Context) -> None:
    """Takes vehicles away while that succeeds and pays, and then shortens the best routes.

    The paper, too, starts from a neighbourhood search's solution.
    """
    n, search = network.n, LocalSearch(network, context.seed)
    iterations = min(_ITERATIONS_A_REQUEST, n * n) * n
    vehicles_cost = any(vehicles.fixed_cost for vehicles in network.fleet)
    with context.stage("heuristic"), stop_after(_TIME_SHARE * context.remaining()) as stop:
        routes = search.improve(context.routes or [], 5 * n, n, stop)
        while routes and context.report_routes(routes) and vehicles_cost and len(routes) > 1:
            routes = search.improve(routes, iterations, len(routes) - 1, stop)
        if best := context.routes:
            most = len(best) if vehicles_cost else n
            context.report_routes(search.improve(best, iterations, most, stop) or best)
