"""Looks for good solutions, from scratch or from the routes of an LP solution."""

from collections.abc import Callable, Sequence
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
from ..per_network import once_per_network
from ..tiny import tiny_network
from .plan import Plan, ProblemData, empty_plan, problem_data
from .recreate import Annealing
from .ruin_recreate import Paths, improve
from .rules import RouteRules

_NEIGHBOURS = 1000
_ITERATIONS_PER_REQUEST, _COMPLETING_TEMPERATURE = 20, 2.0
_SLOWDOWN_BY_PLAIN_TESTS = 10
_SPARE_SLOTS, _MOST_IDLE_STOPS = 4, 2_000_000


class LocalSearch:
    """Ruin and recreate on one network. The same seed and the same calls give the same routes.

    The rules' hooks stand in for their plain tests until a result shows that they do not.

    Attributes
    ----------
    current
        The routes at which the last search ended. They need not be a solution.
    iterations
        Those of ruin and recreate so far.
    """

    def __init__(self, network: Network, seed: int) -> None:
        self.network = network
        self.random = np.random.default_rng(seed)
        self._weights = np.ones(network.n)
        self._data = problem_data(network, _neighbours(network))
        self._rules = RouteRules(network)
        self.current: list[Route] = []
        self.iterations = 0

    def improve(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        temperature: float = 1.5,
        cooling: float = 0.1,
        origins: Sequence[int] = (),
    ) -> list[Route] | None:
        """The best solution found, or None if none serves every request that must be served.

        The ``start`` need not serve them all. ``stop`` is the flag of ``stop_after``.
        ``temperature`` is the first of the annealing, in mean arcs of the start, and the last is
        ``cooling`` times that. Ruins are around the requests in ``origins``, if there are any.
        """
        network, self.iterations = self.network, self.iterations + iterations
        start = sorted(start, key=lambda route: -len(route.nodes))[:most_routes]
        types = self._slots(start, most_routes)
        n, around = network.n, np.array(origins or range(network.n), np.int32)
        # Leaving a request out must not pay for a vehicle, an optional request or a broken rule.
        penalty = self._data.penalty
        price = penalty.max(where=penalty < np.inf, initial=0.0) + self._rules.penalty
        if len(start) < min(most_routes, len(types)):
            price += self._data.fixed_cost.max()

        def search(data: ProblemData, iterations: int) -> tuple[list[Route] | None, float]:
            plan, seed = self._plan(start, types), int(self.random.integers(2**31))
            annealing = Annealing(
                iterations,
                most_routes,
                float(temperature),
                float(cooling),
                float(price),
                seed,
                around,
                self._weights,
                stop,
                touched=np.zeros(len(types), bool),
                absent=np.zeros(n, np.int32),
                waiting=np.zeros(n, np.int32),
                keys=np.zeros(n),
            )
            best, last = (Paths(plan.stops.copy(), plan.length.copy()) for _ in range(2))
            cost = improve(data, plan, empty_plan(data, len(types)), annealing, best, last)
            self.current = _routes(types, *last)
            return None if cost == np.inf else _routes(types, *best), cost

        return self._under_rules(search, iterations)

    def construct(self, start: Sequence[Route], iterations: int, stop: Bools) -> list[Route] | None:
        """As ``improve``, but it opens as many routes as a large instance needs."""
        n = self.network.n
        routes = self.improve(start, iterations, n, stop)
        return self.complete(self.current, n, 0, stop) if routes is None else routes

    def complete(
        self, start: Sequence[Route], most_routes: int, iterations: float, stop: Bools
    ) -> list[Route] | None:
        """A solution from routes that lack requests, or None if so many iterations find none."""
        self.current, routes, each = list(start), None, _ITERATIONS_PER_REQUEST * self.network.n
        opened = len(start) if start else -1
        while routes is None and len(self.current) > opened:  # insertion may run out of slots
            opened = len(self.current)
            routes = self.improve(self.current, 1, most_routes, stop)
        while routes is None and iterations > 0 and not stop[0]:
            iterations -= each
            routes = self.improve(self.current, each, most_routes, stop, _COMPLETING_TEMPERATURE, 1)
        self._weights.fill(1.0)
        return routes

    def with_a_route_less(
        self, routes: Sequence[Route], iterations: float, stop: Bools
    ) -> list[Route] | None:
        """Drops a random route, most often a short one, and completes the rest.

        An optional request must stay served if its penalty is at least the cost of that vehicle.
        """
        network, data = self.network, self._data
        rest = sorted(routes, key=lambda route: len(route.nodes))
        dropped = rest.pop(int(self.random.random() ** 3 * len(rest)))
        stays = Columns.of_routes(network, routes).serves(network.n).any(axis=0)
        stays &= data.penalty >= network.fleet[dropped.vehicle_type].fixed_cost
        self._data = data._replace(penalty=np.where(stays, np.inf, data.penalty))
        try:
            return self.complete(rest, len(rest), iterations, stop)
        finally:
            self._data = data

    def requests_near(self, node: int, count: int) -> list[int]:
        """The requests of so many of the stops that are nearest in space and time."""
        return [int(near) % self.network.n for near in self._data.neighbours[node, :count]]

    def _under_rules(
        self,
        search: Callable[[ProblemData, int], tuple[list[Route] | None, float]],
        iterations: int,
    ) -> list[Route] | None:
        rules = self._rules
        if rules.calls_plain_tests:
            iterations = max(iterations // _SLOWDOWN_BY_PLAIN_TESTS, min(iterations, 100))
        routes, cost = search(self._data._replace(rules=rules.address), iterations)
        rules.raise_fault()
        if not routes or not rules.address or rules.calls_plain_tests:
            return routes
        if self.cost(routes) <= cost * (1 + 1e-9) + 1e-9:
            return routes
        self._rules = RouteRules(self.network, calls_plain_tests=True)
        found = self._under_rules(search, iterations), routes
        feasible = [each for each in found if each is not None and self.cost(each) < np.inf]
        return min(feasible, key=self.cost, default=None)

    def cost(self, routes: Sequence[Route]) -> float:
        """The objective of a solution, with its penalties. It is infinite if it breaks a rule."""
        network, columns = self.network, Columns.of_routes(self.network, routes)
        fixed = sum(network.fleet[route.vehicle_type].fixed_cost for route in routes)
        penalties = network.penalty[~columns.serves(network.n).any(axis=0)].sum()
        surcharges = columns.surcharges(network).sum() if network.rules else 0.0
        return float(fixed + columns.total(network.cost).sum() + penalties + surcharges)

    def rounded(self, support: Columns, values: Floats) -> list[Route]:
        """Routes of an LP solution that overlap little, each less the requests of those before."""
        n, left = self.network.n, [vehicles.count for vehicles in self.network.fleet]
        serves, served = support.serves(n), np.zeros(n, dtype=bool)
        priority = values * self.random.random(len(values))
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

    def _slots(self, start: Sequence[Route], most_routes: int) -> Ints:
        """The vehicle type of each slot. Idle slots take time and memory, so they are few."""
        n, counts = self.network.n, np.array([vehicles.count for vehicles in self.network.fleet])
        used = np.bincount([route.vehicle_type for route in start], minlength=len(counts))
        absent = n - sum(len(route.nodes) for route in start) // 2
        room = _MOST_IDLE_STOPS // ((2 * n + 2) * max(int(np.count_nonzero(counts)), 1))
        idle = min(absent + _SPARE_SLOTS, max(room, 1))
        return np.repeat(
            np.arange(len(counts)), np.minimum(counts, used + idle).clip(max=most_routes)
        )

    def _plan(self, routes: Sequence[Route], types: Ints) -> Plan:
        network, plan = self.network, empty_plan(self._data, len(types))
        waiting = [[r for r in routes if r.vehicle_type == k] for k in range(len(network.fleet))]
        for slot, k in enumerate(types):
            path = path_of(network, waiting[k].pop() if waiting[k] else Route(k, ()))
            plan.stops[slot, : len(path)], plan.length[slot] = path, len(path)
        return plan


def _routes(types: Ints, stops: Indices, length: Indices) -> list[Route]:
    return [
        Route(types[slot], stops[slot, 1 : length[slot] - 1].tolist())
        for slot in np.flatnonzero(length > 2)
    ]


@once_per_network
def _neighbours(network: Network) -> Indices:
    """For each stop, the nearest stops in space and time, in order."""
    stops = 2 * network.n
    centre = (network.earliest + network.latest)[:stops] / 2
    neighbours = np.empty((stops, min(stops, _NEIGHBOURS)), np.int32)
    for rows in np.array_split(np.arange(stops), 1 + stops // 256):  # to save memory
        apart = network.time[rows, :stops] + 0.2 * abs(centre - centre[rows, None])
        nearest = np.sort(np.argpartition(apart, neighbours.shape[1] - 1)[:, :_NEIGHBOURS])
        order = np.argsort(np.take_along_axis(apart, nearest, axis=1), kind="stable")
        neighbours[rows] = np.take_along_axis(nearest, order, axis=1)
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
        if (best := search.construct([], iterations, stop)) is None:
            return None
        while len(best) > 1 and any(vehicles.fixed_cost for vehicles in network.fleet):
            fewer = search.with_a_route_less(best, iterations, stop)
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
