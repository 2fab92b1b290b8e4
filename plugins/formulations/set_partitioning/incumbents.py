"""Looks for good solutions, from scratch or from the routes of an LP solution."""

from collections.abc import Sequence

import numpy as np

from pdptw_exp.problem.instance import TOLERANCE
from pdptw_exp.problem.network import Bools, Floats, Ints, Network
from pdptw_exp.problem.route import Route

from .columns import Columns
from .ruin_recreate import Plan, Terrain, improve

HEAT = 1.5
"""The first temperature of a search, in mean arcs of its start."""


class Incumbents:
    def __init__(self, network: Network, seed: int) -> None:
        self._network = network
        self._random = np.random.default_rng(seed)
        fleet, customers = network.fleet, np.ix_(network.customers, network.customers)
        self._types = np.repeat(np.arange(len(fleet)), [vehicles.count for vehicles in fleet])
        self._absences = np.ones(network.n)
        centre = (network.earliest + network.latest)[network.customers] / 2
        apart = network.time[customers] + 0.2 * abs(centre - centre[:, None])
        self._terrain = Terrain(
            network.n,
            np.array(network.cost),
            np.array(network.time),
            np.array(network.load),
            np.array(network.earliest),
            network.latest + TOLERANCE,
            np.argsort(apart, axis=1, kind="stable").astype(np.int32),
            np.array([fleet[k].capacity + TOLERANCE for k in self._types]),
            np.array([fleet[k].fixed_cost for k in self._types]),
        )

    def search(
        self,
        start: Sequence[Route],
        iterations: int,
        most_routes: int,
        stop: Bools,
        heat: float = HEAT,
    ) -> list[Route] | None:
        """The best solution of at most so many routes found from a start, which may be partial."""
        network = self._network
        start = sorted(start, key=lambda route: -len(route.nodes))[:most_routes]
        # With one type, slots past the limit on routes would only be scanned in vain.
        types = self._types[:most_routes] if len(network.fleet) == 1 else self._types
        plan = self._plan(start, types)
        columns = Columns.of_routes(network, start)
        legs = sum(len(route.nodes) + 1 for route in start)
        hottest = heat * columns.total(network.cost).sum() / max(legs, 1)
        seed = int(self._random.integers(2**31))
        cost, stops, length = improve(
            self._terrain, plan, iterations, most_routes, hottest, self._absences, seed, stop
        )
        if cost == np.inf:
            return None
        return [Route(k, stops[s, 1 : length[s] - 1]) for s, k in enumerate(types) if length[s] > 2]

    def rounded(self, support: Columns, values: Floats) -> list[Route]:
        """Routes of an LP solution that overlap little, each less the requests of those before."""
        n, left = self._network.n, [vehicles.count for vehicles in self._network.fleet]
        serves, served = support.serves(n), np.zeros(n, dtype=bool)
        liking = values * self._random.random(len(values))
        routes = []
        while len(fresh := np.flatnonzero(2 * (serves & served).sum(axis=1) < serves.sum(axis=1))):
            chosen = fresh[np.argmin((serves[fresh] & served).sum(axis=1) - liking[fresh])]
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
        network, slots = self._network, len(types)
        stops, length = np.zeros((slots, 2 * network.n + 2), np.int32), np.zeros(slots, np.int32)
        waiting = [
            [r.nodes for r in routes if r.vehicle_type == k] for k in range(len(network.fleet))
        ]
        for slot, k in enumerate(types):
            path = (
                network.fleet[k].start,
                *(waiting[k].pop() if waiting[k] else ()),
                network.fleet[k].end,
            )
            stops[slot, : len(path)], length[slot] = path, len(path)
        times = [np.zeros(stops.shape) for _ in range(3)]
        return Plan(stops, length, np.zeros(network.n, np.int32), np.zeros(slots), *times)
