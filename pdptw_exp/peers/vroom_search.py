"""VROOM's search, on whole numbers that are rounded so that its plans are feasible."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta

import numpy as np
import vroom
from numpy.typing import ArrayLike

from ..problem.instance import Instance
from ..problem.layout import lay_out
from ..problem.network import Ints, Network
from ..problem.route import Route

_LARGEST = 2**31  # VROOM takes 32-bit numbers, and refuses costs whose sum might overflow them
_SEARCHES = (4, 8, 12, 16, 24, 32)  # at each exploration level
_SHARE_OF_TIME = 0.9
_LONGEST_SECONDS = 1e6


def plans(
    instance: Instance,
    level: int,
    threads: int,
    remaining: Callable[[], float],
    start: Sequence[Route] | None = None,
) -> Iterator[list[Route]]:
    """The plans that serve all requests: one from VROOM's construction, and one from its search.

    VROOM reports nothing until it ends, and its time limit does not stop its constructions. So
    those of the lowest level are timed first, and the level is lowered until they fit.
    A ``start`` takes the place of the constructions.
    """
    network = lay_out(instance, seconds=0)  # the search needs no least times
    types = [k for k, vehicles in enumerate(network.fleet) for _ in range(vehicles.count)]

    def solved(level: int, seconds: float, first: Sequence[Route] = ()) -> Iterator[list[Route]]:
        timeout = timedelta(seconds=min(max(seconds, 0.0), _LONGEST_SECONDS))
        solution = _problem(network, types, first).solve(level, threads, timeout)
        if not solution.unassigned:
            steps = solution.routes
            stops = steps[steps["type"].isin(["pickup", "delivery"])]
            by_vehicle = stops.groupby("vehicle_id")["location_index"]
            yield [Route(types[vehicle], tuple(nodes)) for vehicle, nodes in by_vehicle]

    if start:
        with suppress(vroom._vroom.VroomInputException):  # rounding has made it infeasible
            yield from solved(level, _SHARE_OF_TIME * remaining(), start)
            return
    before = remaining()
    yield from solved(0, 0.0)
    left = remaining()
    each = (before - left) / _SEARCHES[0]
    if fitting := [lower for lower in range(level + 1) if 2 * each * _SEARCHES[lower] < left]:
        yield from solved(fitting[-1], _SHARE_OF_TIME * left - each * _SEARCHES[fitting[-1]])


def _problem(network: Network, types: list[int], first: Sequence[Route]) -> vroom.Input:
    """Each node is a location. Times and loads are rounded up, windows and capacities inward."""
    n, fleet, problem = network.n, network.fleet, vroom.Input()
    horizon = network.latest.max() + 1
    per_time = _scale(horizon)
    closes = _down(network.latest, per_time)
    opens = np.minimum(_up(network.earliest, per_time), closes)
    windows = [
        vroom.TimeWindow(*ends) for ends in zip(opens.tolist(), closes.tolist(), strict=True)
    ]
    dearest = max(network.cost.max(axis=0).sum(), network.cost.max(axis=1).sum())
    dearest += len(types) * 2 * network.cost.max()
    per_cost = _LARGEST / (max(dearest, *(vehicles.fixed_cost for vehicles in fleet)) or 1.0)
    durations = _up(np.minimum(network.time, horizon), per_time)
    costs = np.rint(network.cost * per_cost)
    for matrix in (durations, costs):
        np.fill_diagonal(matrix, 0)
    problem.set_durations_matrix("car", np.ascontiguousarray(durations))
    problem.set_costs_matrix("car", np.ascontiguousarray(costs))

    capacities = np.array([vehicles.capacities for vehicles in fleet])
    per_load = [_scale(most) for most in np.r_[capacities, network.loads.T].max(axis=0)]
    routes = [iter([r.nodes for r in first if r.vehicle_type == k]) for k in range(len(fleet))]
    for number, k in enumerate(types):
        start, end, nodes = fleet[k].start, fleet[k].end, next(routes[k], ())
        vehicle = vroom.Vehicle(
            number,
            start,
            end,
            capacity=_down(capacities[k], per_load).tolist(),
            time_window=vroom.TimeWindow(int(min(opens[start], closes[end])), int(closes[end])),
            costs=vroom.VehicleCosts(round(fleet[k].fixed_cost * per_cost)),
            steps=[(vroom.VehicleStepDelivery, vroom.VehicleStepPickup)[v < n](v) for v in nodes],
        )
        problem.add_vehicle(vehicle)
    for request, load in enumerate(_up(network.loads.T[:n], per_load).tolist()):
        steps = (
            vroom.ShipmentStep(v, v, time_windows=[windows[v]]) for v in (request, n + request)
        )
        problem.add_shipment(*steps, vroom.Amount(load))
    return problem


def _scale(largest: float) -> float:
    """A power of ten, so that numbers with a few decimals stay exact."""
    return 10.0 ** math.floor(math.log10(_LARGEST / (largest or 1.0)))


def _up(values: ArrayLike, scale: ArrayLike) -> Ints:
    return np.ceil(np.multiply(values, scale) - 1e-6).astype(np.int64)


def _down(values: ArrayLike, scale: ArrayLike) -> Ints:
    return np.floor(np.multiply(values, scale) + 1e-6).astype(np.int64)
