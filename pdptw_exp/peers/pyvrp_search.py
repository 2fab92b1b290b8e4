"""PyVRP's iterated local search, with a phase that minimises the fleet.

Its moves shift a request or two, so a fixed cost alone seldom empties a long route.
"""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pyvrp
from numpy.typing import ArrayLike
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, compute_neighbours

from ..problem.check import check
from ..problem.instance import TOLERANCE, Instance
from ..problem.layout import lay_out
from ..problem.network import Floats, Ints, Network
from ..problem.preprocess import who_serves
from ..problem.route import Route

_PENALTIES = pyvrp.PenaltyParams(
    solutions_between_updates=20,
    penalty_increase=1.5,
    penalty_decrease=0.8,
    target_feasible=0.5,
    min_penalty=0.1,
    max_penalty=1e4,
)
_FIRST_PENALTY = 10.0
_OPENING_SHARE = 0.1
_FLEET_SHARE = 0.6
_ARC = 10**8
"""What a typical arc costs and takes, and what the largest vehicle holds, after scaling.

One size for all three lets one range of penalties suit every instance.
"""

_LONGEST = 10**4 * _ARC
# Any larger, and saving a vehicle would be worth more than the penalty for a late route.
_LARGEST_FIXED_COST = 30 * _ARC


def find_routes(
    instance: Instance,
    seed: int,
    seconds: float,
    iterations: float = math.inf,
    start: Sequence[Route] | None = None,
    on_routes: Callable[[Sequence[Route]], object] | None = None,
) -> Sequence[Route] | None:
    """The best checked routes found within both limits. ``on_routes`` gets each new best."""
    budget = _Budget(seconds, iterations)
    if not instance.requests:
        return []
    network = lay_out(instance, seconds=0)  # the search needs no least times
    if not who_serves(network).any(axis=0).all():
        return None
    search = _Search(instance, _problem_data(network), seed, budget, on_routes)
    if start is not None:
        search.offer(start)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        search.run()
    return search.best


class _Budget:
    """Iterations and seconds. Phases end by iterations if those are limited, so runs repeat."""

    def __init__(self, seconds: float, iterations: float) -> None:
        self._started = time.perf_counter()
        self._seconds, self.iterations = seconds, iterations
        self.done = 0

    def has_spent(self, share: float) -> bool:
        elapsed = time.perf_counter() - self._started
        if self.iterations == math.inf:
            return elapsed >= share * self._seconds
        return elapsed >= self._seconds or self.done >= share * self.iterations


class _Search(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(
        self,
        instance: Instance,
        data: pyvrp.ProblemData,
        seed: int,
        budget: _Budget,
        on_routes: Callable[[Sequence[Route]], object] | None,
    ) -> None:
        self.best: Sequence[Route] | None = None
        self._objective = math.inf
        self._instance = instance
        self._data = self._running = data
        self._budget, self._on_routes = budget, on_routes
        self._rng = pyvrp.RandomNumberGenerator(seed=seed)
        self._neighbours = compute_neighbours(data)

    def run(self) -> None:
        self._improve(self._data, self.best, _OPENING_SHARE)
        if self.best is None:  # costs draw the search towards routes that are only just late
            free = [
                v.replace(fixed_cost=0, unit_distance_cost=0) for v in self._data.vehicle_types()
            ]
            self._improve(self._data.replace(vehicle_types=free), None, 1.0, first=True)
        while self.best is not None and not self._budget.has_spent(_FLEET_SHARE):
            if not self._drop_vehicle(self.best):
                break
        if not self._budget.has_spent(1.0):
            self._improve(self._data, self.best, 1.0)

    def offer(self, routes: Sequence[Route]) -> None:
        replay = check(self._instance, routes)
        if replay.feasible and replay.objective < self._objective:
            self.best, self._objective = routes, replay.objective
            if self._on_routes is not None:
                self._on_routes(routes)

    def on_best(self, best: pyvrp.Solution) -> None:
        self.offer(_read_routes(self._running, best))

    def _drop_vehicle(self, routes: Sequence[Route]) -> bool:
        """Removes the vehicle with the highest fixed cost per stop. Returns whether that helped."""
        fleet = self._instance.fleet
        routes = sorted(routes, key=lambda r: fleet[r.vehicle_type].fixed_cost / len(r.nodes))
        *kept, dropped = routes
        if not kept or not fleet[dropped.vehicle_type].fixed_cost:
            return False
        counts = Counter(route.vehicle_type for route in kept)
        smaller = [
            vehicles.replace(num_available=counts[int(vehicles.name)], fixed_cost=0)
            for vehicles in self._data.vehicle_types()
            if counts[int(vehicles.name)]
        ]
        before = self._objective
        self._improve(self._data.replace(vehicle_types=smaller), kept, _FLEET_SHARE, first=True)
        return self._objective < before

    def _improve(
        self,
        data: pyvrp.ProblemData,
        routes: Sequence[Route] | None,
        share: float,
        first: bool = False,
    ) -> None:
        """Searches until a share of the budget is spent, or the ``first`` feasible solution."""
        self._running = data
        local_search = LocalSearch(data, self._rng, self._neighbours, PerturbationManager())
        for operator in OPERATORS:
            if operator.supports(data):
                local_search.add_operator(operator(data))
        largest = max(vehicles.fixed_cost for vehicles in data.vehicle_types())
        penalty = _FIRST_PENALTY * (1 + largest / _ARC)
        penalties = pyvrp.PenaltyManager(([penalty], penalty, penalty), _PENALTIES)
        solution = _write_routes(data, list(routes or ()))
        if not solution.is_complete():
            solution = local_search(solution, penalties.max_cost_evaluator(), exhaustive=True)
            self.on_best(solution)

        def stop(best_cost: int) -> bool:
            self._budget.done += 1
            return self._budget.has_spent(share) or (first and best_cost < 2**63 - 1)

        # PyVRP's own memory of 300 solutions would accept nearly anything for a whole short run.
        memory = int(min(300, 1 + self._budget.iterations / 6))
        params = pyvrp.IteratedLocalSearchParams(history_length=memory, callbacks=self)
        algorithm = pyvrp.IteratedLocalSearch(data, penalties, local_search, solution, params)
        algorithm.run(stop, collect_stats=False)


def _problem_data(network: Network) -> pyvrp.ProblemData:
    """The network in whole numbers, with a location for each node.

    Half of the checker's tolerance absorbs the rounding.
    """
    n = network.n
    usable = network.arcs & (network.time <= network.latest - network.earliest[:, None] + TOLERANCE)
    per_cost = _ARC / _typical(network.cost[usable])
    per_time = min(_ARC / _typical(network.time[usable]), _LONGEST / (network.latest.max() + 1))
    per_load = _ARC / (network.capacity or 1.0)

    distance, duration = _whole(network.cost, per_cost), _whole(network.time, per_time)
    np.fill_diagonal(distance, 0)
    np.fill_diagonal(duration, 0)
    for vehicles in network.fleet:  # an idle vehicle goes nowhere
        distance[vehicles.start, vehicles.end] = duration[vehicles.start, vehicles.end] = 0
    early = _whole(network.earliest, per_time).tolist()
    late = _whole(network.latest + TOLERANCE / 2, per_time).tolist()
    loads = np.floor(network.load[:n] * per_load).astype(int).tolist()

    shipments = [
        pyvrp.Shipment(i, n + i, early[i], late[i], 0, early[n + i], late[n + i], 0, [loads[i]])
        for i in range(n)
    ]
    largest = max(vehicles.fixed_cost for vehicles in network.fleet) * per_cost
    per_fixed_cost = per_cost * min(1.0, _LARGEST_FIXED_COST / (largest or 1.0))
    vehicle_types = [
        pyvrp.VehicleType(
            vehicles.count,
            [int(np.ceil(vehicles.capacity * per_load))],
            start_depot=vehicles.start - 2 * n,
            end_depot=vehicles.end - 2 * n,
            fixed_cost=round(vehicles.fixed_cost * per_fixed_cost),
            tw_early=early[vehicles.start],
            tw_late=late[vehicles.end],
            name=str(index),
        )
        for index, vehicles in enumerate(network.fleet)
        if vehicles.count
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(network.size)],
        clients=[],
        depots=[pyvrp.Depot(node) for node in range(2 * n, network.size)],
        vehicle_types=vehicle_types,
        distance_matrices=[distance],  # type: ignore[list-item]  # its stubs take int for a shape
        duration_matrices=[duration],  # type: ignore[list-item]
        shipments=shipments,
    )


def _read_routes(data: pyvrp.ProblemData, solution: pyvrp.Solution) -> list[Route]:
    """A vehicle type's name is its index in the instance, as PyVRP takes no empty type."""
    n = data.num_shipments
    return [
        Route(
            int(data.vehicle_type(route.vehicle_type()).name),
            tuple(stop.idx + n * stop.is_delivery() for stop in route if stop.is_shipment()),
        )
        for route in solution.routes()
    ]


def _write_routes(data: pyvrp.ProblemData, routes: list[Route]) -> pyvrp.Solution:
    n = data.num_shipments
    kinds = (pyvrp.ActivityType.PICKUP, pyvrp.ActivityType.DELIVERY)
    types = {int(vehicles.name): index for index, vehicles in enumerate(data.vehicle_types())}
    written = [
        pyvrp.Route(
            data,
            [pyvrp.Activity(kinds[node // n], node % n) for node in route.nodes],
            types[route.vehicle_type],
        )
        for route in routes
    ]
    return pyvrp.Solution(data, written)


def _typical(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 1.0


def _whole(values: ArrayLike, scale: float) -> Ints:
    return np.rint(np.minimum(np.multiply(values, scale), _LONGEST)).astype(np.int64)
