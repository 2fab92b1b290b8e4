"""The state of a local search: a route in each vehicle's slot."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..kernels import Indices, inlined, inner_kernel
from ..per_network import for_kernels, reversed_time
from ..resources.compiled import fits, service_start
from ..resources.more_loads import MoreLoads, more_loads_of
from ..resources.ride_times import RideLimits, ride_limits_of
from ..resources.time_and_load import fleet_resources
from ..resources.whole_route import first_fault, first_overload, has_schedule
from .rules import surcharge


class ProblemData(NamedTuple):
    """The network. ``latest`` and ``capacity`` hold the tolerance.

    ``cost_into`` and ``time_into`` are transposed, so that an insertion reads only rows.
    ``capacity`` and ``fixed_cost`` go by a vehicle's start depot. ``rules`` is the address of a
    ``RouteRules``.
    """

    n: int
    cost: Floats
    time: Floats
    cost_into: Floats
    time_into: Floats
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

    ``home`` is the slot that each request last had. The fields after it are scratch space. A
    slot's cost includes the absolute value of its ``surcharge``.
    """

    stops: Indices
    length: Indices
    slot_of: Indices
    cost: Floats
    surcharge: Floats
    first_start: Floats
    last_start: Floats
    aboard: Floats
    leg_cost: Floats
    leg_time: Floats
    home: Indices
    trial: Indices
    open_rides: Floats
    detours: Floats
    by_node: Floats


class Annealing(NamedTuple):
    """How one search runs. ``absences`` counts how often each request was left out, in any."""

    iterations: int
    most_routes: int
    first_temperature: float
    cooling: float
    seed: int
    absences: Floats
    stop: Bools


def problem_data(network: Network, neighbours: Indices) -> ProblemData:
    resources, rides = fleet_resources(network), ride_limits_of(network)
    capacity, fixed_cost = np.zeros((2, network.size))
    for vehicles in network.fleet:
        capacity[vehicles.start] = vehicles.capacity + NETWORK_TOLERANCE
        fixed_cost[vehicles.start] = vehicles.fixed_cost
    return ProblemData(
        network.n,
        for_kernels(network.cost),
        resources.time,
        network.cost.T.copy(),
        reversed_time(network),
        resources.load,
        resources.earliest,
        resources.latest,
        neighbours,
        capacity,
        fixed_cost,
        np.array(network.penalty),
        bool(rides.width or len(network.more_loads)),
        rides,
        more_loads_of(network),
    )


def empty_plan(data: ProblemData, slots: int) -> Plan:
    size = 2 * data.n + 2
    first_start, last_start, aboard, leg_cost, leg_time = np.zeros((5, slots, size))
    return Plan(
        np.zeros((slots, size), np.int32),
        np.zeros(slots, np.int32),
        np.zeros(data.n, np.int32),
        np.zeros(slots),
        np.zeros(slots),
        first_start,
        last_start,
        aboard,
        leg_cost,
        leg_time,
        np.zeros(data.n, np.int32),
        np.zeros(size, np.int32),
        np.zeros(data.rides.width),
        np.zeros(size),
        np.zeros((2, len(data.load))),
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
    if data.rides.lifo:
        return bool(first_fault(data.rides, data.more_loads, data.time, path, plan.open_rides))
    return bool(first_overload(data.more_loads, path)) or (
        data.rides.width > 0 and not has_schedule(data.rides, data.time, path, plan.by_node)
    )


@inner_kernel
def refresh(data: ProblemData, plan: Plan, slot: int) -> None:
    """Works out a slot's times, loads and cost, which is infinite if it breaks a rule."""
    stops, first_start, last_start = plan.stops[slot], plan.first_start[slot], plan.last_start[slot]
    aboard, leg_cost, leg_time = plan.aboard[slot], plan.leg_cost[slot], plan.leg_time[slot]
    end, before, load = plan.length[slot] - 1, np.uintp(stops[0]), 0.0
    clock, cost, capacity = data.earliest[before], data.fixed_cost[before], data.capacity[before]
    first_start[0], aboard[0], is_feasible = clock, load, True
    for place in range(end):
        node = np.uintp(stops[place + 1])
        leg_cost[place], leg_time[place] = data.cost[before, node], data.time[before, node]
        clock = service_start(data, clock + leg_time[place], node)
        load, cost = load + data.load[node], cost + leg_cost[place]
        first_start[place + 1], aboard[place + 1] = clock, load
        is_feasible &= (clock < np.inf) & fits(load, capacity)
        if stops[place + 1] < data.n:
            plan.slot_of[node] = plan.home[node] = slot
        before = node
    if not is_feasible or (
        data.has_side_constraints and breaks_side_constraint(data, plan, stops[: end + 1])
    ):
        cost = np.inf
    if data.rules:
        charge = surcharge(data.rules, stops[: end + 1]) if end > 1 and cost < np.inf else 0.0
        cost, plan.surcharge[slot] = cost + abs(charge), charge if charge < np.inf else 0.0
    plan.cost[slot] = cost if end > 1 else 0.0
    last_start[end] = clock = data.latest[stops[end]]
    for place in range(end - 1, -1, -1):
        last_start[place] = clock = min(clock - leg_time[place], data.latest[stops[place]])
