"""The state of a local search: a route in each vehicle's slot."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Ints, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..kernels import Indices, inlined, inner_kernel
from ..per_network import for_kernels
from ..resources.compiled import service_start
from ..resources.more_loads import MoreLoads, more_loads_of
from ..resources.ride_times import RideLimits, ride_limits_of
from ..resources.time_and_load import fleet_resources
from ..resources.whole_route import first_fault
from .rules import surcharge


class ProblemData(NamedTuple):
    """The network, and a slot for each vehicle. ``latest`` and ``capacity`` hold the tolerance.

    ``rules`` is the address of a ``RouteRules``.
    """

    n: int
    cost: Floats
    time: Floats
    load: Floats
    earliest: Floats
    latest: Floats
    neighbours: Indices
    capacity: Floats
    fixed_cost: Floats
    penalty: Floats
    has_side_constraints: bool
    rides: RideLimits
    more_loads: MoreLoads
    rules: int = 0


class Plan(NamedTuple):
    """Each slot's path from depot to depot, with the times and loads along it.

    ``trial`` and ``open_rides`` are scratch space for a path and for its check. A slot's cost
    includes the absolute value of its ``surcharge``.
    """

    stops: Indices
    length: Indices
    slot_of: Indices
    cost: Floats
    surcharge: Floats
    first_start: Floats
    last_start: Floats
    aboard: Floats
    trial: Indices
    open_rides: Floats


class Annealing(NamedTuple):
    """How one search runs. ``absences`` counts how often each request was left out, in any."""

    iterations: int
    most_routes: int
    first_temperature: float
    seed: int
    absences: Floats
    stop: Bools


def problem_data(network: Network, types: Ints, neighbours: Indices) -> ProblemData:
    """With a slot for each of these vehicle types."""
    resources, rides, fleet = fleet_resources(network), ride_limits_of(network), network.fleet
    return ProblemData(
        network.n,
        for_kernels(network.cost),
        resources.time,
        resources.load,
        resources.earliest,
        resources.latest,
        neighbours,
        np.array([fleet[k].capacity + NETWORK_TOLERANCE for k in types], float),
        np.array([fleet[k].fixed_cost for k in types], float),
        np.array(network.penalty),
        bool(rides.width or len(network.more_loads)),
        rides,
        more_loads_of(network),
    )


def empty_plan(data: ProblemData, slots: int) -> Plan:
    size = 2 * data.n + 2
    first_start, last_start, aboard = np.zeros((3, slots, size))
    return Plan(
        np.zeros((slots, size), np.int32),
        np.zeros(slots, np.int32),
        np.zeros(data.n, np.int32),
        np.zeros(slots),
        np.zeros(slots),
        first_start,
        last_start,
        aboard,
        np.zeros(size, np.int32),
        np.zeros(data.rides.width),
    )


@inner_kernel
def uniform() -> float:
    return np.random.random()  # noqa: NPY002 - Numba's own generator


@inner_kernel
def copy_slots(
    stops: Indices, length: Indices, to_stops: Indices, to_length: Indices, which: Bools
) -> None:
    for slot in range(len(length)):
        if which[slot]:
            to_length[slot] = length[slot]
            for place in range(length[slot]):
                to_stops[slot, place] = stops[slot, place]


@inner_kernel
def restore(data: ProblemData, plan: Plan, stops: Indices, length: Indices, touched: Bools) -> None:
    for request in range(data.n):
        if plan.slot_of[request] >= 0 and touched[plan.slot_of[request]]:
            plan.slot_of[request] = -1
    copy_slots(stops, length, plan.stops, plan.length, touched)
    for slot in range(len(length)):
        if touched[slot]:
            refresh(data, plan, slot)


@inlined
def breaks_side_constraint(data: ProblemData, plan: Plan, path: Indices) -> bool:
    return bool(first_fault(data.rides, data.more_loads, data.time, path, plan.open_rides))


@inner_kernel
def refresh(data: ProblemData, plan: Plan, slot: int) -> None:
    """Works out a slot's times, loads and cost, which is infinite if it breaks a rule."""
    stops, first_start, last_start, aboard = (
        plan.stops[slot],
        plan.first_start[slot],
        plan.last_start[slot],
        plan.aboard[slot],
    )
    end = plan.length[slot] - 1
    first_start[0], aboard[0], cost = data.earliest[stops[0]], 0.0, data.fixed_cost[slot]
    for place in range(1, end + 1):
        before, node = stops[place - 1], stops[place]
        arrival = first_start[place - 1] + data.time[before, node]
        first_start[place] = service_start(data, arrival, node)
        aboard[place] = aboard[place - 1] + data.load[node]
        cost += data.cost[before, node] if first_start[place] < np.inf else np.inf
        if node < data.n:
            plan.slot_of[node] = slot
    if data.has_side_constraints and breaks_side_constraint(data, plan, stops[: end + 1]):
        cost = np.inf
    if data.rules:
        charge = surcharge(data.rules, stops[: end + 1]) if end > 1 and cost < np.inf else 0.0
        cost, plan.surcharge[slot] = cost + abs(charge), charge if charge < np.inf else 0.0
    plan.cost[slot] = cost if end > 1 else 0.0
    last_start[end] = data.latest[stops[end]]
    for place in range(end - 1, -1, -1):
        node = stops[place]
        last_start[place] = min(
            last_start[place + 1] - data.time[node, stops[place + 1]], data.latest[node]
        )
