"""One switch for each family."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar

import cvxpy as cp

from ...contracts import Context, CutFamily
from ...problem.errors import InputError
from ...problem.instance import FEATURES
from ...problem.network import Network
from ...problem.pairs import largest_clique, pairs_of
from ...separation.families import CapacityCuts, PathCuts, PrecedenceCuts
from ..flow_cuts import FlowCuts
from ..graph import Graph
from ..resource import Resource
from ..rows import vehicles_used
from .fleet import COLUMN_GENERATION, RouteBound, compile_kernels, route_bound
from .lifting import arc_bounds, lifted_rows
from .symmetry import in_order_of_requests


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

    def __post_init__(self) -> None:
        for field in fields(self):
            if not isinstance(value := getattr(self, field.name), bool):
                raise InputError(f"strengthen.{field.name} must be true or false, not {value!r}")

    def prepare(self) -> None:
        """Compiles what the switches need, off the clock."""
        if self.fleet_routes:
            compile_kernels()

    def extra_modules(self) -> list[str]:
        """Only runs that price routes go stale with an edit to pricing."""
        return [COLUMN_GENERATION] if self.fleet_routes else []

    def propagation(self, resource: Resource, x: cp.Expression) -> list[cp.Constraint]:
        """The rows of ``Resource.propagation``, or stronger ones."""
        rows = lifted_rows(resource, x) if self.lifting else resource.propagation(x)
        return rows + (arc_bounds(resource, x) if self.arc_bounds else [])

    handed_on = propagation  # its name in the first release

    def fleet_rows(self, graph: Graph, x: cp.Expression) -> list[cp.Constraint]:
        """A lower bound on the number of routes."""
        if not self.fleet_cliques:
            return []
        return [vehicles_used(graph, x) >= largest_clique(pairs_of(graph.network))]

    def least_vehicles(self, network: Network, context: Context) -> int:
        """What the two fleet switches prove, for a method that has no ``Graph``."""
        least = largest_clique(pairs_of(network)) if self.fleet_cliques else 0
        return max(least, route_bound(network, context)) if self._counts_routes(network) else least

    def _counts_routes(self, network: Network) -> bool:
        """Where vehicles are free, a bound on their number seldom raises the objective's."""
        return self.fleet_routes and any(vehicles.fixed_cost for vehicles in network.fleet)

    def symmetry_rows(self, graph: Graph, serves: cp.Expression) -> list[cp.Constraint]:
        """Orders equal vehicles. ``serves`` is 1 at k * n + i if vehicle k serves request i."""
        return in_order_of_requests(graph.types, serves) if self.symmetry else []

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
        fleet = RouteBound(graph.network, vehicles_used(graph, x))
        # A further vehicle changes the flow so much that cuts found without it are of little use.
        return lambda context: fleet.rows(context) or cuts(context)
