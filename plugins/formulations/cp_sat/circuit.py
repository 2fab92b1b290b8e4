"""The circuit model. Its whole numbers are rounded so that it is a relaxation of the instance.

Times, loads and costs are scaled by powers of two, which is exact, and rounded down. A feasible
route's schedule, rounded down, meets every row, since floor(a + b) >= floor(a) + floor(b).
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from pdptw_exp.contracts import OPTIMALITY_TOLERANCE
from pdptw_exp.problem.network import Floats, Network, path_of
from pdptw_exp.problem.precision import NETWORK_TOLERANCE
from pdptw_exp.problem.route import Route

_STEPS = 2**22
"""The horizon and the capacity are divided into about this many steps."""

Item = TypeVar("Item")
Solution = cp_model.CpSolver | cp_model.CpSolverSolutionCallback


class Circuit:
    """x_ij = 1 if j directly follows i. The objective is the cost times ``cost_scale``."""

    def __init__(
        self,
        network: Network,
        least_vehicles: int,
        remaining: Callable[[], float],
    ) -> None:
        """Raises ``TimeoutError`` once no seconds remain."""
        self.model = cp_model.CpModel()
        self._network, self._remaining = network, remaining
        arcs = network.arcs.copy()
        for vehicles in network.fleet:
            if not vehicles.count:
                arcs[vehicles.start] = arcs[:, vehicles.end] = False
        self._x = {
            (i, j): self.model.new_bool_var("")
            for i, heads in self._in_time(enumerate(arcs), every=1)
            for j in np.flatnonzero(heads).tolist()
        }
        self._customers = range(2 * network.n)
        self._tours(least_vehicles)
        self._same_route()
        self._times()
        for dimension, load in enumerate(network.loads):
            self._loads(load, [vehicles.capacities[dimension] for vehicles in network.fleet])
        if network.lifo:
            self._stack()
        self.cost_scale = self._objective()

    def routes(self, solution: Solution) -> list[Route]:
        used = [arc for arc, x in self._x.items() if solution.boolean_value(x)]
        following = dict(used)
        types = {vehicles.start: k for k, vehicles in enumerate(self._network.fleet)}
        routes = []
        for start, at in used:
            if start in types:
                nodes = []
                while at in self._customers:
                    nodes.append(at)
                    at = following[at]
                routes.append(Route(types[start], tuple(nodes)))
        return routes

    def hint(self, routes: Sequence[Route]) -> None:
        used = set(self._arcs_of(routes))
        self.model.clear_hints()
        for arc, x in self._x.items():
            self.model.add_hint(x, arc in used)

    def exclude(self, routes: Sequence[Route]) -> None:
        """No solution may hold all of these routes."""
        self.model.add_bool_or([~self._x[arc] for arc in self._arcs_of(routes)])

    def _arcs_of(self, routes: Sequence[Route]) -> list[tuple[int, int]]:
        return [arc for route in routes for arc in pairwise(path_of(self._network, route))]

    def _in_time(self, items: Iterable[Item], every: int = 1000) -> Iterator[Item]:
        for index, item in enumerate(items):
            if not index % every and not self._remaining():
                raise TimeoutError("the time ran out while the model was built")
            yield item

    def _inner(self) -> Iterator[tuple[int, int, cp_model.IntVar]]:
        stops = len(self._customers)
        return ((i, j, x) for (i, j), x in self._in_time(self._x.items()) if max(i, j) < stops)

    def _leaving(self, node: int) -> list[tuple[int, cp_model.IntVar]]:
        return [(j, self._x[node, j]) for j in self._customers if (node, j) in self._x]

    def _entering(self, node: int) -> list[tuple[int, cp_model.IntVar]]:
        return [(i, self._x[i, node]) for i in self._customers if (i, node) in self._x]

    def _tours(self, least_vehicles: int) -> None:
        """Circuits through vertex 0, which stands for every depot, visit each stop once."""
        vertex = [node + 1 if node in self._customers else 0 for node in range(self._network.size)]
        arcs = [(vertex[i], vertex[j], x) for (i, j), x in self._in_time(self._x.items())]
        if {tail for tail, _, _ in arcs} == set(vertex):
            self.model.add_multiple_circuit(arcs)
        else:  # CP-SAT would refuse a vertex without arcs, or overlook it if it is the last
            self.model.add_bool_or([])
        for vehicles in self._network.fleet:
            self.model.add(sum(x for _, x in self._leaving(vehicles.start)) <= vehicles.count)
        if least_vehicles:
            first_arcs = [x for v in self._network.fleet for _, x in self._leaving(v.start)]
            self.model.add(sum(first_arcs) >= least_vehicles)

    def _same_route(self) -> None:
        """Both stops of a request bear one label: k n + the first stop, for vehicle type k."""
        model, n, fleet = self.model, self._network.n, self._network.fleet
        label = [model.new_int_var(0, n * len(fleet) - 1, "") for _ in range(n)] * 2
        for i, j, x in self._inner():
            if j != n + i:
                model.add(label[i] == label[j]).only_enforce_if(x)
        for k, vehicles in enumerate(fleet):
            for j, x in self._leaving(vehicles.start):
                model.add(label[j] == k * n + j).only_enforce_if(x)
            for i, x in self._entering(vehicles.end):
                model.add_linear_constraint(label[i], k * n, k * n + n - 1).only_enforce_if(x)

    def _times(self) -> None:
        model, network, n = self.model, self._network, self._network.n
        scale = _power_of_two(_STEPS / (network.latest.max() + 1))
        # One step more covers the rounding error in tightened windows and shortest times.
        first, last = (
            _down(network.earliest, scale),
            _down(network.latest + NETWORK_TOLERANCE, scale) + 1,
        )
        time = _down(network.time, scale)
        start = [model.new_int_var(first[i], last[i], "") for i in self._customers]
        for i, j, x in self._inner():
            if last[i] + time[i, j] > first[j]:
                model.add(start[i] + time[i, j] <= start[j]).only_enforce_if(x)
        for vehicles in network.fleet:
            out, back = vehicles.start, vehicles.end
            for j, x in self._leaving(out):
                model.add(first[out] + time[out, j] <= start[j]).only_enforce_if(x)
            for i, x in self._entering(back):
                model.add(start[i] + time[i, back] <= last[back]).only_enforce_if(x)
        ride = np.maximum(
            _down(network.shortest[network.pickups, network.deliveries], scale) - 1, 0
        )
        for i in range(n):
            model.add(start[i] + ride[i] <= start[n + i])
        if instant := np.flatnonzero(ride == 0).tolist():
            self._order(instant)
        for i in np.flatnonzero(network.max_ride < np.inf).tolist():
            model.add(start[n + i] - start[i] <= _limit(network.max_ride[i], scale))
        if "max_duration" in network.features:
            self._durations(start, time, scale)

    def _durations(self, start: list[cp_model.IntVar], time: np.ndarray, scale: float) -> None:
        """Both stops of a request bear the time at which their route left."""
        model, network = self.model, self._network
        closes = _limit(network.latest.max(), scale)
        left = [model.new_int_var(0, closes, "") for _ in range(network.n)] * 2
        for i, j, x in self._inner():
            if j != network.n + i:
                model.add(left[i] == left[j]).only_enforce_if(x)
        for vehicles in (v for v in network.fleet if v.max_duration < np.inf):
            out, back, limit = vehicles.start, vehicles.end, _limit(vehicles.max_duration, scale)
            for j, x in self._leaving(out):
                model.add(left[j] + time[out, j] <= start[j]).only_enforce_if(x)
            for i, x in self._entering(back):
                model.add(start[i] + time[i, back] <= left[i] + limit).only_enforce_if(x)

    def _stack(self) -> None:
        """A delivery leaves as many requests on board as its pickup found."""
        n = self._network.n
        below = [self.model.new_int_var(0, n - 1, "") for _ in range(n)] * 2
        for i, j, x in self._inner():
            if j != n + i:
                self.model.add(below[i] + (i < n) == below[j] + (j >= n)).only_enforce_if(x)

    def _order(self, requests: list[int]) -> None:
        """Ranks the stops, as times do not put a pickup first where the ride takes none."""
        model, n = self.model, self._network.n
        rank = [model.new_int_var(0, 2 * n - 1, "") for _ in self._customers]
        for i, j, x in self._inner():
            model.add(rank[i] + 1 == rank[j]).only_enforce_if(x)
        for i in requests:
            model.add(rank[i] < rank[n + i])

    def _loads(self, changes: Floats, capacities: Sequence[float]) -> None:
        """A smaller vehicle sets out loaded with what it lacks of the largest capacity."""
        model, network, n = self.model, self._network, self._network.n
        counts = [vehicles.count for vehicles in network.fleet]
        scale = _power_of_two(_STEPS / (max(compress(capacities, counts), default=0) + 1))
        loads = _down(changes[:n], scale)
        room = _down(np.add(capacities, NETWORK_TOLERANCE), scale)
        unit = int(np.gcd.reduce(loads)) or 1
        change, room = np.r_[loads, -loads] // unit, room // unit
        most = room.max()
        load = [model.new_int_var(max(q, 0), most + min(q, 0), "") for q in change]
        for i, j, x in self._inner():
            model.add(load[i] + change[j] == load[j]).only_enforce_if(x)
        for vehicles, lacks in zip(network.fleet, most - room, strict=True):
            for j, x in self._leaving(vehicles.start):
                model.add(load[j] == lacks + change[j]).only_enforce_if(x)
            for i, x in self._entering(vehicles.end):
                model.add(load[i] == lacks).only_enforce_if(x)

    def _objective(self) -> float:
        """Rounding loses a tenth of the tolerance at most, unless 64 bits cannot hold that."""
        network = self._network
        cost = network.cost.copy()
        for vehicles in network.fleet:
            cost[vehicles.start] += vehicles.fixed_cost
        costs = np.array([cost[arc] for arc in self._in_time(self._x)])
        fine = 2 * 3 * network.n / (OPTIMALITY_TOLERANCE / 10)
        scale = _power_of_two(min(fine, 2**60 / (costs.sum() + 1)))
        terms = list(self._x.values()), _down(costs, scale).tolist()
        self.model.minimize(cp_model.LinearExpr.weighted_sum(*terms))
        return scale


def _power_of_two(at_most: float) -> float:
    return 2.0 ** math.floor(math.log2(at_most))


def _limit(span: float, scale: float) -> int:
    """The most by which two times, each rounded down, differ if the true ones do by this."""
    return math.floor((span + NETWORK_TOLERANCE) * scale) + 2


def _down(values: ArrayLike, scale: float) -> np.ndarray:
    return np.floor(np.multiply(values, scale)).astype(np.int64)
