"""Looks for good solutions, from scratch or from the routes of an LP solution."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...problem.instance import Instance
from ...problem.layout import lay_out
from ...problem.network import Bools, Floats, Ints, Network, path_of
from ...problem.preprocess import who_serves
from ...problem.route import Route
from ..kernels import Indices
from ..limits import stop_after
from ..master.columns import Columns
from ..tiny import tiny_network
from .plan import Annealing, Plan, empty_plan, problem_data
from .ruin_recreate import improve
from .rules import RouteRules

_NEIGHBOURS = 1000
_SLOWDOWN_BY_PLAIN_TESTS = 10


class LocalSearch:
    """Ruin and recreate on one network. The same seed and the same calls give the same routes."""

    def __init__(self, network: Network, seed: int) -> None:
        self._network = network
        self._random = np.random.default_rng(seed)
        self._types = np.repeat(np.arange(len(network.fleet)), [v.count for v in network.fleet])
        self._absences = np.ones(network.n)
        self._data = problem_data(network, self._types, _neighbours(network))
        self._rules = RouteRules(network)

    def improve(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        temperature: float = 1.5,
    ) -> list[Route] | None:
        """The best solution found, or None if none serves every request that must be served.

        The ``start`` need not serve them all. ``stop`` is the flag of ``stop_after``, and
        ``temperature`` is the first of the annealing, in mean arcs of the start.

        The rules' hooks stand in for their plain tests until a result shows that they do not.
        """
        routes, cost = self._improve(start, iterations, most_routes, stop, temperature)
        if routes and self._network.rules and not self._rules.calls_plain_tests:
            if self.cost(routes) <= cost * (1 + 1e-9) + 1e-9:
                return routes
            self._rules = RouteRules(self._network, calls_plain_tests=True)
            again, _ = self._improve(start, iterations, most_routes, stop, temperature)
            feasible = [r for r in (again, routes) if r is not None and self.cost(r) < np.inf]
            return min(feasible, key=self.cost, default=None)
        return routes

    def _improve(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        temperature: float,
    ) -> tuple[list[Route] | None, float]:
        network, rules = self._network, self._rules
        if rules.calls_plain_tests:
            iterations = max(iterations // _SLOWDOWN_BY_PLAIN_TESTS, min(iterations, 100))
        start = sorted(start, key=lambda route: -len(route.nodes))[:most_routes]
        # With one type, slots past the limit on routes would only be scanned in vain.
        types = self._types[:most_routes] if len(network.fleet) == 1 else self._types
        plan = self._plan(start, types)
        columns = Columns.of_routes(network, start)
        legs = sum(len(route.nodes) + 1 for route in start)
        temperature *= columns.total(network.cost).sum() / max(legs, 1)
        seed = int(self._random.integers(2**31))
        annealing = Annealing(iterations, most_routes, temperature, seed, self._absences, stop)
        cost, stops, length = improve(self._data._replace(rules=rules.address), plan, annealing)
        rules.raise_fault()
        routes = (Route(k, stops[s, 1 : length[s] - 1]) for s, k in enumerate(types))
        return None if cost == np.inf else [route for route in routes if route.nodes], cost

    def cost(self, routes: Sequence[Route]) -> float:
        """The objective of a solution, with its penalties. It is infinite if it breaks a rule."""
        network, columns = self._network, Columns.of_routes(self._network, routes)
        fixed = sum(network.fleet[route.vehicle_type].fixed_cost for route in routes)
        penalties = network.penalty[~columns.serves(network.n).any(axis=0)].sum()
        surcharges = columns.surcharges(network).sum() if network.rules else 0.0
        return float(fixed + columns.total(network.cost).sum() + penalties + surcharges)

    def rounded(self, support: Columns, values: Floats) -> list[Route]:
        """Routes of an LP solution that overlap little, each less the requests of those before."""
        n, left = self._network.n, [vehicles.count for vehicles in self._network.fleet]
        serves, served = support.serves(n), np.zeros(n, dtype=bool)
        priority = values * self._random.random(len(values))
        routes = []
        while len(fresh := np.flatnonzero(2 * (serves & served).sum(axis=1) < serves.sum(axis=1))):
            chosen = fresh[np.argmin((serves[fresh] & served).sum(axis=1) - priority[fresh])]
            (route,) = support[chosen : chosen + 1].routes(n)
            if not left[route.vehicle_type]:
                break
            left[route.vehicle_type] -= 1
            routes.append(
                Route(route.vehicle_type, tuple(v for v in route.nodes if not served[v % n]))
            )
            served |= serves[chosen]
        return routes

    def _plan(self, routes: Sequence[Route], types: Ints) -> Plan:
        network, plan = self._network, empty_plan(self._data, len(types))
        waiting = [[r for r in routes if r.vehicle_type == k] for k in range(len(network.fleet))]
        for slot, k in enumerate(types):
            path = path_of(network, waiting[k].pop() if waiting[k] else Route(k, ()))
            plan.stops[slot, : len(path)], plan.length[slot] = path, len(path)
        return plan


def _neighbours(network: Network) -> Indices:
    """For each stop, the nearest stops in space and time, in order. Rows go singly, for memory."""
    stops = 2 * network.n
    centre = (network.earliest + network.latest)[:stops] / 2
    neighbours = np.empty((stops, min(stops, _NEIGHBOURS)), np.int32)
    for stop in range(stops):
        apart = network.time[stop, :stops] + 0.2 * abs(centre - centre[stop])
        nearest = np.sort(np.argpartition(apart, neighbours.shape[1] - 1)[:_NEIGHBOURS])
        neighbours[stop] = nearest[np.argsort(apart[nearest], kind="stable")]
    return neighbours


def search_from_scratch(
    instance: Instance, seed: int, seconds: float, iterations: int
) -> list[Route] | None:
    """Routes under any side constraints and rules, or None. Call ``compile_local_search`` first.

    ``iterations`` is the length of each phase. A seed repeats its routes, unless the time runs out.
    """
    if not instance.requests:
        return []
    with stop_after(seconds) as stop:
        network = lay_out(instance, seconds)
        if not (who_serves(network).any(axis=0) | network.optional).all():
            return None
        search, most = LocalSearch(network, seed), network.n
        if (best := search.improve([], iterations, most, stop)) is None:
            return None
        while best and any(vehicles.fixed_cost for vehicles in network.fleet):
            fewer = search.improve(best, iterations, len(best) - 1, stop)
            if fewer is None or search.cost(fewer) >= search.cost(best):
                break
            best, most = fewer, len(fewer)
        last = search.improve(best, iterations, most, stop)
    return best if last is None else min(best, last, key=search.cost)


@cache
def compile_local_search() -> None:
    """Compiles or loads the kernels of local search. Call it off the clock."""
    with stop_after(60) as stop:
        search = LocalSearch(tiny_network(), 0)
        search.cost(search.improve([], 2, 3, stop) or [])
