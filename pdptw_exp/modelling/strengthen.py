"""Rows beyond the published ones, for any model over a ``Graph``, with a switch for each family."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..contracts import Context, CutFamily
from ..problem.errors import InputError
from ..problem.instance import FEATURES, TOLERANCE
from ..problem.network import Ints, Network
from ..problem.pairs import largest_clique, pairs_of
from ..separation.families import CapacityCuts, PathCuts, PrecedenceCuts
from .added_rows import FlowCuts
from .graph import Graph, incidence
from .resource import NEGLIGIBLE, Resource
from .rows import vehicles_used

__all__ = ["Strengthen"]
__path__: list[str] = []  # Python looks for the modules in released.py only below a package

_TIME_SHARE = 0.15


@dataclass(frozen=True)
class Strengthen:
    """Switches for rows beyond the published ones. docs/formulations.md describes each."""

    fleet_cliques: bool = False
    fleet_routes: bool = False
    symmetry: bool = False
    lifting: bool = False
    arc_bounds: bool = False
    precedence_cuts: bool = False
    capacity_cuts: bool = False
    path_cuts: bool = False
    # Every family is valid under all five. One that is not must take its features out of this.
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)
    takes_rules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), bool):
                raise InputError(f"strengthen.{field.name} must be true or false, not {value!r}")

    def prepare(self) -> None:
        """Compiles what the switches need, off the clock."""
        if self.fleet_routes:
            # Imported late, here and below: a run without this bound does not wait for Numba.
            from ..routing.column_generation import compile_kernels

            compile_kernels()

    def extra_modules(self) -> list[str]:
        """Only runs that price routes go stale with an edit to pricing."""
        return ["pdptw_exp.routing.column_generation"] if self.fleet_routes else []

    def propagation(self, resource: Resource, x: cp.Expression) -> list[cp.Constraint]:
        """The rows of ``Resource.propagation``, or stronger ones."""
        rows = _lifted_rows(resource, x) if self.lifting else resource.propagation(x)
        return rows + (_arc_bounds(resource, x) if self.arc_bounds else [])

    handed_on = propagation  # its name in the first release

    def fleet_rows(self, graph: Graph, x: cp.Expression) -> list[cp.Constraint]:
        """A lower bound on the number of routes."""
        if not self.fleet_cliques:
            return []
        return [vehicles_used(graph, x) >= largest_clique(pairs_of(graph.network))]

    def least_vehicles(self, network: Network, context: Context) -> int:
        """What the two fleet switches prove, for a method that has no ``Graph``."""
        least = largest_clique(pairs_of(network)) if self.fleet_cliques else 0
        return max(least, _route_bound(network, context)) if self._counts_routes(network) else least

    def _counts_routes(self, network: Network) -> bool:
        """Where vehicles are free, a bound on their number seldom raises the objective's."""
        return self.fleet_routes and any(vehicles.fixed_cost for vehicles in network.fleet)

    def symmetry_rows(self, graph: Graph, serves: cp.Expression) -> list[cp.Constraint]:
        """Orders equal vehicles. ``serves`` is 1 at k * n + i if vehicle k serves request i."""
        return _in_order_of_requests(graph.types, serves) if self.symmetry else []

    def separator(self, graph: Graph, x: cp.Expression) -> Callable[[Context], list] | None:
        """The model's ``separate``."""
        families: dict[str, CutFamily] = {
            name: family
            for name, family, is_on in (
                ("precedence", PrecedenceCuts(), self.precedence_cuts),
                ("capacity", CapacityCuts(), self.capacity_cuts),
                ("paths", PathCuts(), self.path_cuts),
            )
            if is_on
        }
        cuts = FlowCuts(graph, x, families)
        if not self._counts_routes(graph.network):
            return cuts if families else None
        fleet = _RouteBound(graph.network, vehicles_used(graph, x))
        # A further vehicle changes the flow so much that cuts found without it are of little use.
        return lambda context: fleet.rows(context) or cuts(context)


def _route_bound(network: Network, context: Context) -> int:
    """A lower bound on the fleet from the route relaxation, which column generation solves."""
    from ..routing.column_generation import least_vehicles

    least = least_vehicles(network, context, context.remaining() * _TIME_SHARE)
    context.note(least_vehicles=least)
    return least


@dataclass(eq=False)
class _RouteBound:
    """Gives the row ``used >= least vehicles`` in the first round of cuts, if the LP breaks it."""

    network: Network
    used: cp.Expression
    tried: bool = False

    def rows(self, context: Context) -> list[cp.Constraint]:
        known = len(context.routes) if context.routes else math.inf
        used = np.asarray(self.used.value).item() + TOLERANCE
        if self.tried or used >= known:
            return []
        self.tried = True
        least = _route_bound(self.network, context)
        return [self.used >= least] if used < least else []


def _lifted_rows(resource: Resource, x: cp.Expression) -> list[cp.Constraint]:
    """The row of arc (i, j), made tight also where (j, i) is used (Desrochers and Laporte 1991).

    These rows and the arc bounds hold if each stop is served as early as its route and its limits
    allow and each load is exact, which loses no route.
    """
    graph, a = resource.graph, np.flatnonzero(resource.big_m)
    if not len(a):
        return []
    back = graph.find(graph.head[a], graph.tail[a])
    spare = resource.big_m[a] - resource.step[a] - resource.longest_step[back]
    spare = np.where((back >= 0) & (spare > NEGLIGIBLE), spare, 0.0)
    return [resource.slack(x, a) >= cp.multiply(spare, x[np.maximum(back, 0)])]


def _arc_bounds(resource: Resource, x: cp.Expression) -> list[cp.Constraint]:
    """A customer's incoming arc raises its lower bound, and its outgoing arc cuts the upper."""
    graph, lower, upper = resource.graph, resource.lower, resource.upper

    def by_arc(vertex: np.ndarray, amount: np.ndarray) -> cp.Expression:
        weights = np.where(resource.arcs & (amount > NEGLIGIBLE), amount, 0.0)
        return incidence(vertex, graph.size, weights)[graph.customers] @ x

    raised = by_arc(graph.head, lower[graph.tail] + resource.step - lower[graph.head])
    lowered = by_arc(graph.tail, upper[graph.tail] + resource.step - upper[graph.head])
    value = resource.value[graph.customers]
    return [value >= lower[graph.customers] + raised, value <= upper[graph.customers] - lowered]


def _in_order_of_requests(types: Ints, serves: cp.Expression) -> list[cp.Constraint]:
    """A request goes to vehicle k or a later one only if vehicle k - 1 has a lower request.

    ``serves`` is 1 at k * n + i if vehicle k serves request i. Idle vehicles come last.
    """
    m, n = len(types), serves.size // len(types)
    followers = np.flatnonzero(types[1:] == types[:-1]) + 1
    if not len(followers):
        return []
    from_here_on = (types[followers, None] == types) & (followers[:, None] <= np.arange(m))
    previous = followers[:, None] - 1 == np.arange(m)
    later = sparse.kron(from_here_on.astype(float), sparse.eye(n), format="csr")
    lower = sparse.kron(previous.astype(float), np.tri(n, k=-1), format="csr")
    y = cp.Variable(m * n, bounds=[0, 1])
    return [y == serves, (later - lower) @ y <= 0]
